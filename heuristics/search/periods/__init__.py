"""The strategy in one busy period: which engine to run next, at what target and width.

A strategy is a generator of `Step`s. Its caller takes each step's schedule and bound into the
period before it asks for the next, so a strategy reads the period's value and bound anew after
every `yield`. Other periods, CP-SAT or a second thread may thus work between any two steps.
"""
