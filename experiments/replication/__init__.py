"""What belongs to the replication of Wang et al. (2014) alone."""
