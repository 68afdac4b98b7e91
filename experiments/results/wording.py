"""Words for a study's objective and scores, which captions and axes share."""

import json

import pandas as pd

from experiments.statistics.primal_integral import Basis
from models.problem.objectives import Objective

SCORE_WORDS = {
    "gap": "gap",
    "deviation": "deviation from the best known value",
    "integral": "primal integral",
}
_NOUNS = {
    "makespan": "makespan",
    "waiting": "total waiting",
    "cost": "cost",
    "fuel": "fuel",
    "delay": "cost of delay",
    "tugs": "number of tugs at work",
    "tardiness": "total tardiness",
}
_BRIEF = 0.01  # of the horizon: a run that ends by then loses little for want of a trace


def noun(objective: Objective) -> str:
    """To follow "the" or "its"."""
    return _NOUNS.get(objective.key, f"value of {objective}")


def quantity(objective: Objective) -> str:
    """To begin a caption with. Only minutes are named: other units are the user's own."""
    return f"The {noun(objective)}{' in minutes' if objective.unit == 'min' else ''}"


def unit_words(objective: Objective) -> str:
    """To follow "gap in"."""
    return {"min": "minutes", "tugs": "tugs"}.get(objective.unit, "the objective's unit")


def short_unit(objective: Objective) -> str:
    """To stand in brackets after a gap that is no percentage."""
    return objective.unit if objective.unit in ("min", "tugs") else "absolute"


def integral_note(runs: pd.DataFrame, basis: Basis) -> str:
    """`runs` are those of `Records`."""
    horizons = [basis.horizons[x] for x in runs["instance"].unique() if x in basis.horizons]
    counted = basis.axis == "evaluations"
    ends = [f"{x:,.0f}" if counted or x >= 100 else f"{x:.3g}" for x in sorted(horizons)]
    if not ends:
        span = f"the longest run in {basis.axis}"
    elif ends[0] == ends[-1]:
        span = f"{ends[0]} {basis.axis.removesuffix('s') if ends[0] == '1' else basis.axis}"
    else:
        span = f"the longest budget or run on the instance ({ends[0]} to {ends[-1]} {basis.axis})"
    text = (
        "Primal integral = (area under the primal gap from 0 to T) / T, where T is "
        f"{span} (Berthold 2013). It runs from 0, the best, to 1. Primal gap = |v − b| / "
        "max(|v|, |b|), where v is the run's best value so far and b is the best known value. The "
        "primal gap is 1 before the first schedule, and a run that stops early keeps its last one."
    )
    if (runs["value"] <= 0).any():
        text += " It is 0 if v = b, and 1 if v and b differ in sign or only one is 0."
    if untraced := _untraced(runs, basis):
        text += (
            " These methods record no progress, so their schedule counts only from the end of the "
            f"run: {', '.join(untraced)}."
        )
    if absent := [method for method in runs["method"].unique() if method in basis.uncounted]:
        text += f" Not measured, since they count no evaluations: {', '.join(absent)}."
    return text


def _untraced(runs: pd.DataFrame, basis: Basis) -> list[str]:
    """Methods with a run whose only point is the one that is added when it ends."""
    solved = runs[runs["value"].notna() & ~runs["method"].isin(basis.uncounted)]
    spent, horizons = solved[basis.axis].astype(float), solved["instance"].map(basis.horizons)
    lost = spent - 1 if basis.axis == "evaluations" else spent
    long = solved[lost > _BRIEF * horizons.astype(float)]
    return list(
        dict.fromkeys(
            method
            for method, trace, seconds in long[["method", "trace", "seconds"]].to_numpy()
            if trace.count("[") == 2 and json.loads(trace)[0][1] == seconds
        )
    )
