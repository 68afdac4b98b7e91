"""Doing the runs of a study, each in a worker process, here or on a cluster."""
