"""A beam that fills the fleet up to a deadline, one ship at a time, and wastes as little as it can.

Ships start in order of time, so the tugs that are free by each later minute form a staircase. A
partial schedule is good if it has wasted little, has few steps, and has left easy ships for last.
It proves nothing: it tries one team for a ship, and drops states on estimates.
"""
