"""What a method is: its budget, what it hands back, and how that is checked."""
