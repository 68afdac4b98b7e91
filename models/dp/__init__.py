"""A dynamic program for small harbours: exact labelling, with the flow as its completion bound.

It serves movements in order of start, each as soon as its team is there. Any schedule with no
needless delay is such a sequence, so the best sequence is optimal. docs/reference/exact-methods.md
says why each state that is left out loses nothing.
"""
