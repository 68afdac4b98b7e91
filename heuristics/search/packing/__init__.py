"""Heuristics for the makespan where most ships differ, so that counting by group gains little.

The task is then one of packing jobs into the fleet's time before a deadline. `best_fit` and
`filling_beam` take turns in `search`. Neither gives a bound, but each meets the bound on some call
lists where the other does not. Times count from the first arrival.
"""
