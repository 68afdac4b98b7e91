"""From values to instances and scores, and from a schedule to its tables."""
