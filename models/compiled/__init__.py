"""A harbour as arrays, and the one compiled decoder of its plans."""
