"""Generators of random instances, and the bundled suites."""
