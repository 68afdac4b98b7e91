"""What no search at all achieves."""
