"""Bounds that hold in any harbour."""
