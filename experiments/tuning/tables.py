"""The table of all trials, and that of the ranges and choices."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from experiments.exhibits.escaping import Bold
from experiments.exhibits.table import Table, figure
from experiments.tuning import scores
from experiments.tuning.design import Design, effort
from experiments.tuning.ranges import shown
from experiments.tuning.search import History

_COMPARED = ("training_gain_percent", "instances_better", "instances_worse")


def trials_frame(history: History) -> pd.DataFrame:
    """A row per trial. Only finalists have a `final_mean_rank`, which is among themselves."""
    trials, finalists, winner = range(len(history.tried)), history.final, history.winner
    final_ranks = scores.mean_ranks(list(finalists.values())).tolist() if finalists else []
    places = {trial: place for place, trial in enumerate(scores.best_first(history.runs), 1)}
    values = {
        f"params.{name}": pd.Series([each[name] for each in history.tried], dtype=object)
        for name in history.method.ranges
    }
    return pd.DataFrame(
        {
            "method": history.method.label,
            "trial": [trial + 1 for trial in trials],
            "place": [places[trial] for trial in trials],
            "mean_rank": scores.mean_ranks(history.runs),
            "deviation_percent": scores.deviations(history.runs),
            "runs_without_schedule": [runs.missed for runs in history.runs],
            "final_mean_rank": pd.Series(final_ranks, list(finalists), float).reindex(trials),
            "is_default": [not trial and history.method.starts_at_defaults for trial in trials],
            "is_chosen": [trial == winner for trial in trials],
            "error": pd.Series(map(history.error, trials), dtype=object),
            **values,
        }
    )


def against_defaults(history: History) -> dict[str, Any]:
    """From the final's runs. It is empty if the defaults did not run."""
    if history.winner is None or history.baseline is None or history.baseline.error:
        return {}
    chosen, defaults = history.final[history.winner], history.baseline
    return {
        "training_gain_percent": scores.gain(chosen, defaults),
        "instances_better": scores.instances_won(chosen, defaults),
        "instances_worse": scores.instances_won(defaults, chosen),
    }


def _gain_words(compared: dict[str, Any], instances: int) -> str:
    if not compared:
        return ""
    won, gain = f"won {compared['instances_better']}/{instances}", compared["training_gain_percent"]
    return f"({won})" if gain is None else f"({figure(gain, 1, '%')}; {won})"


def parameters_table(design: Design, histories: Sequence[History]) -> Table:
    """A method has a row of its own above its parameters, which keeps the table to one column."""
    rows: list[list[str]] = []
    records: list[dict[str, Any]] = []
    for history in histories:
        method, winner, compared = history.method, history.winner, against_defaults(history)
        chosen = {} if winner is None else history.tried[winner]
        gain = _gain_words(compared, len(design.instances))
        rows.append(
            [Bold(method.label), "(defaults kept)" if history.keeps_defaults else gain, "", ""]
        )
        spent = {
            "trials": design.trials,
            "failed_trials": sum(history.error(k) is not None for k in range(design.trials)),
            "instances": len(design.instances),
            "runs": design.runs,
            "finalists": len(history.final),
            "final_runs": design.final_runs,
            "evaluations": method.budget.evaluations,
            "time_limit": method.budget.time_limit,
        }
        for name, values in method.ranges.items():
            pair = {"default": method.defaults.get(name), "chosen": chosen.get(name)}
            cells = ["–" if value is None else shown(value) for value in pair.values()]
            rows.append([name, str(values), *cells])
            named = {"method": method.label, "tuned": True, "parameter": name, "range": str(values)}
            records.append(named | pair | spent | dict.fromkeys(_COMPARED) | compared)
    records += [{"method": label, "tuned": False} for label in design.not_tuned]
    caption = effort(design)
    if any(map(against_defaults, histories)):
        caption += (
            " Beside a method: its mean gain over its defaults in the final, where that is "
            "defined, and the instances on which it won. These are on training data, and so "
            "optimistic."
        )
    if design.not_tuned:
        caption += f" Not tuned: {', '.join(design.not_tuned)}."
    header = ("Parameter", "Range", "Default", "Chosen")
    data = pd.DataFrame(records, dtype=object).convert_dtypes()
    return Table("parameters", caption, header, rows, data, 2, title="Tuning", fitted=True)
