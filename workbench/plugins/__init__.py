"""Users' own algorithms, as methods that can travel to another process or machine."""
