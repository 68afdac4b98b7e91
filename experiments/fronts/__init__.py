"""The fronts that a study of two objectives has stored, and their indicators."""
