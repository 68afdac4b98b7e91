"""Putting a whole report together, from the parts in `report` and `replication`."""
