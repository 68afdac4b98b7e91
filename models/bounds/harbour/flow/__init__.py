"""The bound from a flow of tugs over places and minutes. docs/exact-methods.md has the argument.

Each movement picks a minute and a team, and pays a price to each tug. Each tug picks a path on
which it earns those prices. Any prices give a bound, and the best give that of the flow's LP.
"""
