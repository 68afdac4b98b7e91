"""Search methods and their compiled kernels. Internal: import `workbench`."""
