"""What a study asks for, and the folder in which its runs are stored."""
