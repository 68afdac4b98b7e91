"""Textbook metaheuristics over plans. docs/opponents.md has their operators and sources."""
