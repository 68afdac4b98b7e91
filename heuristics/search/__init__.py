"""`local-search` and `auto`: searches that are free of the hybrid rule."""
