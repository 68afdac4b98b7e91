"""Studies, statistics and reports. Internal: import `workbench`."""
