"""tugbench: a research workbench for tugboat assignment."""
