"""Summaries and tests, on SciPy."""
