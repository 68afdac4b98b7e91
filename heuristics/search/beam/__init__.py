"""Beam search over partial schedules, free of the hybrid rule.

A partial schedule is the number of ships served of each group, and the time at which each tug is
free. Ships start in order of time, so no tug counts as free before the latest start. A move gives
the next ship of one group a team. Times count from the first arrival.
"""
