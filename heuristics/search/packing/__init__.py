"""A search for a short makespan where most ships differ, so that the task is one of packing.

A best-fit decoder turns a ranking of the ships into a schedule aimed at a deadline, and annealing
over the ranking drives the work that is done after the deadline to nothing. It takes turns with the
beam in `filling`. Times count from the first arrival.
"""
