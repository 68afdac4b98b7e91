"""`local-search` and `auto` in a harbour: simulated annealing over ruin and recreate.

The search follows SISR (Christiaens and Vanden Berghe 2020), with two additions for tugs: a
movement lies on the routes of a whole team at one start time, and a delay spreads between routes.

`plan` has the arrays, `timing` the start times, and `routes` the changes to routes. On these,
`moves` ruins a plan, `insertion` recreates it, and `annealing` is the loop. `search` runs it within
a budget, and `auto` adds bounds and proofs.
"""
