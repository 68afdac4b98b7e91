"""A stored study read back: its runs, audited bounds, frames and comparisons."""
