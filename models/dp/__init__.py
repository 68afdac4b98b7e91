"""A dynamic program for small harbours, which serves movements in order of start."""
