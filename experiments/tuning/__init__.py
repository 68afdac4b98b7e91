"""Choosing methods' parameters on training instances, with the same effort for each."""
