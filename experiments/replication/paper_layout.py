"""`table6` and `table7` of a replication: the paper's reading, never another experiment's runs."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from experiments.exhibits.report import Section
from experiments.exhibits.table import Table, figure
from experiments.replication.tables import row_name
from experiments.replication.trials import METHODS, RECOVERED, STAND_IN, Trials

_UNITS = "Makespans in minutes, by ships × tugs (and tugs of each horsepower, rising)."
_OTHER_NAMES = {"table6": "best-and-mean-up-to-10", "table7": "best-and-mean-over-10"}
_NOT_THE_PAPERS = (
    " These are our default readings on ships that we drew, not the paper's experiment."
)


def table_6(trials: Trials) -> Table:
    data = _data(pd.concat([trials.paper.cells, trials.stand_ins.cells]))
    rows = [
        (
            *_head(x),
            *(figure(x.printed_best), figure(x.best)),
            *(figure(x.printed_mean, 2), figure(x.mean, 2), figure(x.seconds, 3)),
        )
        for x in data.itertuples()
    ]
    caption = (
        "The paper's experiment, on the ships that we infer from its Table 6 and under the reading "
        f"that best reproduces it. {_UNITS} The times are ours.{_bound_note(data)}"
    )
    if trials.stand_ins:
        caption += (
            " ‡ Other ships than the paper's: the 9th and 10th are our stand-ins, so the printed "
            "figures do not apply."
        )
    header = (
        *_head_names(data),
        "Printed best",
        "Our best",
        "Printed mean",
        "Our mean",
        "Time (s)",
    )
    return Table("table6", caption, header, rows, data, 2, title="Table 6, printed and rerun")


def table_7(trials: Trials) -> Table:
    data = _data(trials.table_7.cells)
    rows = [
        (
            *(*_head(x), figure(x.best), figure(x.mean, 2)),
            figure(x.published_best_on_other_ships),
            figure(x.published_mean_on_other_ships, 2),
        )
        for x in data.itertuples()
    ]
    caption = (
        "This is no rerun of Table 7, whose ships the paper does not give. The last two columns "
        "are printed there; all others are for ships that we drew, under the reading that best "
        f"reproduces Table 6. Compare ranks and ratios only. {_UNITS}{_bound_note(data)}"
    )
    header = (*_head_names(data), "Our ships: best", "mean", "Paper's ships: best", "mean")
    return Table("table7", caption, header, rows, data, 2, title="Table 7's sizes, on other ships")


def set_apart(
    tables: Iterable[Table], sections: Sequence[Section], on_defaults: bool
) -> list[Table]:
    """A study's usual tables, named and captioned so that none passes for the paper's experiment.

    `on_defaults` says that they show only the default readings on other ships.
    """
    taken = {table.name for section in sections for table in section.tables}
    apart = []
    for table in tables:
        if table.name in taken:
            table = replace(table, name=_OTHER_NAMES[table.name])
        if on_defaults and table.name != "claims":
            table = replace(table, caption=table.caption + _NOT_THE_PAPERS)
        apart.append(table)
    return apart


def _data(cells: pd.DataFrame) -> pd.DataFrame:
    """The columns of any study's `table6`. `printed_` ones hold only figures for the same ships."""
    cells = cells.reset_index(drop=True)
    same = cells["suite"] == RECOVERED
    data = cells[["instance", "method", "reference", "reference_status", "best", "mean", "seconds"]]
    return data.assign(
        size=list(map(row_name, cells["row"], cells["suite"] == STAND_IN)),
        published_best_on_other_ships=cells["printed_best"].mask(same),
        published_mean_on_other_ships=cells["printed_mean"].mask(same),
        algorithm=cells["algorithm"],
        printed_best=cells["printed_best"].where(same),
        printed_mean=cells["printed_mean"].where(same),
    )


def _head(x: Any) -> tuple[str, str, str]:
    reference = figure(x.reference, 0, "†" if x.reference_status == "bound" else "")
    return (
        (x.size, x.algorithm, reference) if x.Index % len(METHODS) == 0 else ("", x.algorithm, "")
    )


def _head_names(data: pd.DataFrame) -> tuple[str, str, str]:
    return "Size", "Method", "Reference" if _bound_note(data) else "Optimum"


def _bound_note(data: pd.DataFrame) -> str:
    has_bound = (data["reference_status"] == "bound").any()
    return " † A lower bound: the optimum is not proven." if has_bound else ""
