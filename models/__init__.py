"""The problem and its exact methods. Internal: import `workbench`."""
