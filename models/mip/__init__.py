"""`milp`: the formulations in PuLP, and reading their solvers."""
