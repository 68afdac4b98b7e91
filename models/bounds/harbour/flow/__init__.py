"""The Lagrangian bound from a flow of tugs over places and minutes.

The constraint that is relaxed says that a movement's team is there when it starts. It gets a
multiplier for each movement, minute and group of tugs. The problem then falls apart: each chain of
movements picks its starts and teams and pays the multipliers, and each shift picks a shortest path
on which it earns them. The payments cancel in any schedule, so any multipliers of 0 or more give a
bound (weak duality), and the best give that of the flow's linear program.

`relaxation` states it, `grid` builds its graph, `ascent` guesses multipliers, `proof` works out
what they prove, and `bound` drives these. docs/reference/exact-methods.md has the whole argument.
"""
