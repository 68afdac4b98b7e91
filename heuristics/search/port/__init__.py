"""`auto` where the harbour's annealer cannot go: resources, allowed tugs and tardiness.

- `choice`: which tasks those are, and the search that gives `milp` its first schedule on them.
- `search`: rounds of the annealer over plans.
- `neighbourhoods`: CP-SAT on a few jobs at a time.
- `auto`: how the time is shared between those, the bound and a proof.
"""
