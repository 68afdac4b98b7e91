"""A port's practice beside the optimum."""
