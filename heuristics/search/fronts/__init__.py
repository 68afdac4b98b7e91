"""`auto` for two objectives."""
