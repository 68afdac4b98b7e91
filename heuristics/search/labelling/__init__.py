"""Exact labelling for one deadline: `search` extends the labels, and `dominance` thins them."""
