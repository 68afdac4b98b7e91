"""`cpsat` and `rule-exact`: the constraint models, and running CP-SAT."""
