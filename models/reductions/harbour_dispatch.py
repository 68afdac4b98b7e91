"""The dispatcher's former place."""

from models.reductions.dispatch import first_ready_first_served

__all__ = ["first_ready_first_served"]
