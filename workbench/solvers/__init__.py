"""Methods that join parts of several packages: bounds, search and exact models."""
