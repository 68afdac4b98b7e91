"""The report of a study of two objectives."""
