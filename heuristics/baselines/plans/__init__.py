"""Textbook metaheuristics over plans, to compare a new algorithm with.

They compete on a plug-in's terms: an evaluation is one plan, of which they know no more than
`evaluate.details` tells. docs/reference/methods.md has their parameters and sources.
"""
