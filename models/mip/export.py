"""A model as a file for any solver, with a legend at its head."""

import json
import textwrap
import warnings
from collections.abc import Iterator
from pathlib import Path

from models.bounds.harbour.network import Network
from models.contract.budget import Clock
from models.contract.incumbent import Incumbent
from models.contract.scaling import refuse_large_values
from models.contract.support import TooLarge
from models.mip.formulations import refuse_large, strong_flows, textbook_model
from models.mip.harbour_strong import StrongHarbour
from models.mip.model import Mip
from models.problem.decimals import plain
from models.problem.errors import InputError, unknown, whole
from models.problem.harbour import harbour_of
from models.problem.instance import Instance
from models.problem.objectives import Objective, is_harbour
from models.reductions.dispatch import first_ready_first_served
from models.reductions.periods import Periods

_FORMULATIONS = ("textbook", "strong")
_WIDTH = 96  # some readers refuse long lines, in comments too
_CLOSED = (
    "This strong model leaves out schedules that are no better than others, or than first come, "
    "first served. With a constraint added, its optimum or its infeasibility may be false."
)


def export_model(
    instance: Instance,
    objective: Objective,
    path: Path,
    suffix: str,
    formulation: str | None = None,
    horizon: int | None = None,
) -> None:
    """Write a model to `path`: in LP format if the `suffix` is ".lp", and otherwise as MPS.

    With no `formulation` it is the textbook's, unless that is too large. `horizon` is the minute by
    which all work ends; by default, one that leaves nothing out.
    """
    if objective.is_own:
        raise InputError(f"a function such as {objective} has no model: export a sum of terms")
    refuse_large_values(instance, objective)
    in_steps, step = objective.in_whole_numbers(instance)
    formulation = _chosen(instance, in_steps, formulation)
    model, scope = _whole_model(instance, in_steps, formulation, horizon)
    lines = [f"Tug scheduling, to minimise {objective}. {scope}"]
    if step != 1:
        model.problem.setObjective(float(step) * model.value)
        lines.append(
            f"The variable {model.value.name} counts the objective in steps of {plain(step)}."
        )
    if doubt := model.doubt():
        lines.append(f"A solver may give a false optimum: {doubt}.")
        warnings.warn(lines[-1], stacklevel=1)
    lines += [f"Time counts from minute {instance.first_arrival}, the first arrival.", ""]
    lines += [f"{name}: {meaning}" for name, meaning in model.legend().items()]
    lines += ["", *_numbering(instance)]
    is_lp = suffix.lower() == ".lp"
    (model.problem.writeLP if is_lp else model.problem.writeMPS)(str(path))
    mark = "\\" if is_lp else "*"
    wrapped = (part for line in lines for part in textwrap.wrap(line, _WIDTH) or [""])
    legend = "".join(f"{mark} {line}".rstrip() + "\n" for line in wrapped)
    path.write_text(legend + path.read_text())


def _chosen(instance: Instance, objective: Objective, formulation: str | None) -> str:
    if formulation not in (None, *_FORMULATIONS):
        raise unknown("formulation", formulation, _FORMULATIONS)
    for choice in [formulation] if formulation else _FORMULATIONS:
        try:
            refuse_large(instance, objective, len(instance.ships), choice)
        except TooLarge as error:
            cause = error
            continue
        if choice != (formulation or "textbook"):
            warnings.warn(f"The textbook model would be too large. {_CLOSED}", stacklevel=1)
        return choice
    raise InputError(f"{cause}: export fewer ships; from a call list, with --from and --to")


def _whole_model(
    instance: Instance, objective: Objective, formulation: str, horizon: int | None
) -> tuple[Mip, str]:
    """The model, and a sentence on which schedules it admits."""
    if formulation == "strong" and horizon is not None:
        raise InputError("--horizon is for the textbook model: the strong one sets its own")
    if formulation == "strong" and (model := _strong_model(instance, objective)):
        return model, _CLOSED
    end = harbour_of(instance).horizon
    end = end if horizon is None else whole(horizon, "--horizon", end)
    scope = (
        f"The model admits every schedule that ends by minute {end}, which is time for any teams "
        "in any order. So constraints on teams and order may be added. With one that holds a ship "
        "back, or another objective, a solver's verdict covers only the schedules that end by that "
        "minute: choose it with --horizon."
    )
    return textbook_model(instance, objective, end, Clock()), scope


def _strong_model(instance: Instance, objective: Objective) -> Mip | None:
    """It admits the value of `fcfs`. It cannot be stated where a movement has no team."""
    if is_harbour(instance, objective):
        first = first_ready_first_served(harbour_of(instance))
        most = None if first is None else objective.value(instance, first)
        network = Network(harbour_of(instance), objective, most)
        return None if network.is_empty else StrongHarbour(network, 0, Clock())
    best = Incumbent(instance, objective)
    best.lower(Periods(instance, objective).value + 1)
    subproblem = strong_flows(best, Clock())
    return subproblem.model if subproblem else None


def _numbering(instance: Instance) -> Iterator[str]:
    """Ids are quoted as in JSON, so that none can end its comment."""
    yield from (f"ship {n} is {json.dumps(s.id)}" for n, s in enumerate(instance.ships, start=1))
    yield from (f"tug {n} is {json.dumps(t.id)}" for n, t in enumerate(instance.tugs, start=1))
    for n, resource in enumerate(instance.resources, start=1):
        yield f"resource {n} is {json.dumps(resource.id)}"
    if "rosters" in instance.features:
        shifts = ((i, hours) for i, t in enumerate(instance.tugs, start=1) for hours in t.roster)
        for n, (i, hours) in enumerate(shifts, start=1):
            yield f"shift {n} is {json.dumps(hours)} of tug {i}"
