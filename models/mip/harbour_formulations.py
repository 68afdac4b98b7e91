"""Which model of a harbour is built, and how large it may be."""

from models.bounds.network import Network
from models.mip.harbour_mip import HarbourMip
from models.mip.harbour_strong import StrongHarbour
from models.mip.harbour_textbook import TextbookHarbour
from models.problem.errors import InputError
from models.problem.harbour import harbour_of
from models.problem.instance import Instance
from models.problem.objectives import Objective
from models.reductions.harbour_dispatch import first_ready_first_served

MOST_LEGS = 30_000  # pairs of movements, times tugs


def refuse_large_harbour(instance: Instance) -> None:
    if len(instance.ships) ** 2 * len(instance.tugs) > MOST_LEGS:
        raise InputError(
            f"a big-M model of {len(instance.ships):,} movements and {len(instance.tugs)} tugs "
            "is too large to be of use: use auto or local-search"
        )


def harbour_model(
    instance: Instance, objective: Objective, formulation: str, least: int, most: int | None
) -> HarbourMip | None:
    """It holds an optimum, if that is at most `most`. None where plainly no schedule is."""
    if formulation == "textbook":
        return TextbookHarbour(harbour_of(instance), objective)
    network = Network(harbour_of(instance), objective, most)
    return None if network.is_empty else StrongHarbour(network, least)


def whole_harbour_model(instance: Instance, objective: Objective, formulation: str) -> HarbourMip:
    """As `export` writes it. The strong model cannot be stated where a movement has no team."""
    refuse_large_harbour(instance)
    first = first_ready_first_served(harbour_of(instance))
    most = None if first is None else objective.value(instance, first)
    model = harbour_model(instance, objective, formulation, 0, most)
    return model or TextbookHarbour(harbour_of(instance), objective)
