"""`local-search` and `auto` in a harbour: ruin and recreate, with teams kept synchronised."""
