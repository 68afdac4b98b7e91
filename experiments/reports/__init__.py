"""Putting a whole report together, from the parts in `exhibits` and `replication`."""
