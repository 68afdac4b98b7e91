"""The problem: its data, its rules, and the contract that every method keeps."""
