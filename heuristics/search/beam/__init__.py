"""Beam search over partial schedules, free of the hybrid rule (after Ow and Morton, 1988).

The ships of a group are interchangeable, and so are the tugs of a kind. So a *state* is the number
of ships served of each group, the time at which each tug is free, and the waiting so far. A *move*
gives the next ship of one group so many tugs of each kind. Ships start in order of time, so no tug
counts as free before the latest start. Times count from the first arrival.

A *layer* holds the states that have served one number of ships, at most the beam's width of them.
They are ranked by the Lagrangian estimate of what is left to do (`estimates`), and seeded noise
breaks near ties. A run looks only for schedules within a limit, and loses none of the best by
discarding:

- a state whose workload bound or Lagrangian bound, on the ships and capacity left, is over it;
- a state that another with the same ships served dominates. That one's tugs are each free no
  later and it has waited no more, so it can make the same moves, and none of them later;
- a move that starts after another could have ended, since that ship can go first at no cost.

A run that dropped no state for want of room has thus seen a best schedule, or proves that none is
within the limit. This needs all minimal teams. Where a fleet has over 400, a few are made for each
state from the tugs that come free first, and a run proves nothing.
"""
