"""Bounds for the paper's problem, in which ships and tugs can be counted by kind."""
