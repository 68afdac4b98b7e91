"""Exact labelling."""
