"""A dynamic program for small harbours: exact labelling, with the flow as its completion bound.

It serves movements in order of start, each as soon as its team is there. Any schedule with no
needless delay is such a sequence, so the best sequence is optimal. docs/reference/exact-methods.md
lists the states that are left out.

None of them loses an optimum:

- The flow's argument holds for the movements that are left, from where the tugs are. Multipliers of
  movements already served only lower that bound.
- A dominated state can do nothing that the other cannot: see `labels._dominates`.
- Two tugs may change places if they have the same horsepower, rates, shifts and `at`, are allowed
  for the same movements, and have the same base unless they need never pay or hurry to return.
  Either can then finish the other's route.

It takes no resources, since with them a movement may gain by waiting for a later one to go first.
"""
