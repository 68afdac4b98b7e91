"""The Lagrangian bound from a flow of tugs over places and minutes.

The constraint that is relaxed says that a movement's team is there when it starts. It gets a
multiplier for each movement, minute and group of tugs. The problem then falls apart: each chain of
movements picks its starts and teams and pays the multipliers, and each shift picks a shortest path
on which it earns them. The payments cancel in any schedule, so any multipliers of 0 or more give a
bound (weak duality), and the best give that of the flow's linear program.

A port's resources are relaxed in the same way, with multipliers by the minute.

`relaxation` states it, `grid` builds its graph, `loads` adds the resources, `ascent` guesses
multipliers, `proof` works out what they prove, and `bound` drives these.
docs/reference/exact-methods.md has the argument.

Three details are not stated there:

- Spare tugs are dropped from every team. Tugs move by least times and least costs over legs and
  tows, so that changes no start and raises no cost.
- A team takes only groups with an allowed tug that could come, and be back, within one shift. No
  real team has any other.
- A chain's waiting is a sum of one term for each start. A delay counts for its movement until it
  would delay the follower, and from there on for the follower. Each term rises with its start, as
  tardiness does, so a start after the window may be charged as the first such minute.
"""
