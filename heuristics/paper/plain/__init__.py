"""The paper's algorithms in plain Python, to read and to copy. Each file is a working plug-in.

A position is a 0/1 array with a row per tug and a column per ship. Parameters mean what they do in
docs/guides/replicate.md, and default to `reading="paper"`. Given the same random numbers, and
ships listed in arrival order, these make the same moves as the compiled methods.
"""
