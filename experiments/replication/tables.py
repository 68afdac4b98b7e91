"""The replication's tables: the printed figures beside ours, and beside the optima."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from experiments.exhibits.report import Section
from experiments.exhibits.table import Table, figure
from experiments.replication.claims import REPRODUCED, UNTESTED, Verdict, verdicts
from experiments.replication.trials import METHODS, RECOVERED, STAND_IN, Trial, Trials

TOLERANCE_PERCENT = 10
_STAND_IN_NOTE = (
    " ‡ The paper's 9th and 10th ships could not be inferred, so this row has stand-ins. Our "
    "values cannot be compared with the printed ones, and count in no average or verdict."
)
_UNITS = (
    "Makespans are in minutes. Size is ships × tugs, with the number of tugs of each horsepower in "
    "brackets, weakest first."
)
_OFF_NOTE = f" * Our ratio differs from the printed one by over {TOLERANCE_PERCENT}%."


def claims_table(found: list[Verdict]) -> Table:
    """A row per claim, with its verdict and evidence."""
    return Table(
        "claims",
        "The claims of Wang et al. (2014), judged on this study's runs.",
        ("Claim", "Verdict", "Evidence"),
        found,
        pd.DataFrame(found, columns=Verdict._fields),
        3,
        (0.22, 0.13, 0.53),
        title="The paper's claims",
    )


def reproduction_data(trials: Trials) -> pd.DataFrame:
    """Per row of Table 6 and method: the printed figures, ours, and our mean's interval."""
    cells = pd.concat([trials.paper.cells, trials.stand_ins.cells])
    reference = cells["reference"].astype(float)
    return cells[
        ["instance", "row", "algorithm", "runs", "printed_best", "best", "printed_mean", "mean"]
    ].assign(
        mean_low=reference + cells["gap_minutes_low"],
        mean_high=reference + cells["gap_minutes_high"],
        difference_percent=100 * (cells["mean"] / cells["printed_mean"] - 1),
        stand_in=cells["suite"] == STAND_IN,
    )


def reproduction_table(trials: Trials) -> Table:
    """`reproduction_data`, to print."""
    data = reproduction_data(trials)
    rows = [
        (
            row_name(x.row, x.stand_in) if x.algorithm == data["algorithm"].iloc[0] else "",
            str(x.algorithm),
            *(figure(x.printed_best), figure(x.best), figure(x.printed_mean, 2), figure(x.mean, 2)),
            "–" if pd.isna(x.mean_low) else f"{x.mean_low:.1f}–{x.mean_high:.1f}",
            "other ships" if x.stand_in else figure(x.difference_percent, 1),
        )
        for x in data.itertuples()
    ]
    caption = (
        f"{_UNITS} Interval is the 95% bootstrap confidence interval of our mean. "
        "Difference = 100 × (our mean − printed mean) / printed mean."
    ) + _stand_in_note(trials)
    header = (
        *("Size", "Method", "Printed best", "Our best", "Printed mean", "Our mean"),
        *("Interval", "Difference (%)"),
    )
    title = "How far our means are from Table 6's"
    return Table("reproduction", caption, header, rows, data, 2, title=title)


def shares_data(trial: Trial) -> pd.DataFrame:
    """Gaps in per cent of the optimum. Without a proven optimum there are none."""
    cells = trial.cells
    optimum = cells["reference"].astype(float).where(cells["reference_status"] == "optimal")
    data = cells[["instance", "row", "algorithm"]].assign(
        optimum=optimum,
        rule_optimum=cells["rule_optimum"],
        rule_percent=100 * (cells["rule_optimum"] - optimum) / optimum,
    )
    for name in ("printed_best", "best", "printed_mean", "mean"):
        data[f"{name}_gap_percent"] = 100 * (cells[name] - optimum) / optimum
        data[f"{name}_search_percent"] = 100 * (cells[name] - cells["rule_optimum"]) / optimum
    return data


def shares_table(trials: Trials) -> Table:
    """The printed figures of a stand-in row are on other ships, so they have no gap."""
    stand_ins = shares_data(trials.stand_ins).assign(stand_in=True)
    stand_ins[stand_ins.filter(like="printed").columns] = np.nan
    data = pd.concat([shares_data(trials.paper).assign(stand_in=False), stand_ins])
    rows = []
    for x in data.itertuples():
        head = (
            row_name(x.row, x.stand_in),
            figure(x.optimum),
            figure(x.rule_optimum),
            figure(x.rule_percent, 1),
        )
        shares = (
            *(x.printed_best_search_percent, x.best_search_percent),
            *(x.printed_mean_search_percent, x.mean_search_percent),
        )
        name, *optima = head if x.algorithm == data["algorithm"].iloc[0] else [""] * len(head)
        rows.append((name, str(x.algorithm), *optima, *(figure(share, 1) for share in shares)))
    caption = (
        "Gap to the optimum = rule's share + search's share. Rule's share = 100 × (rule optimum − "
        "optimum) / optimum, and search's share = 100 × (value − rule optimum) / optimum. The rule "
        "optimum is the best value that the hybrid rule allows. Optima are in minutes. "
        "A dash: not measured."
    ) + _stand_in_note(trials)
    header = (
        *("Size", "Method", "Optimum", "Rule optimum", "Rule's share"),
        *(f"Search: {x}" for x in ("printed best", "our best", "printed mean", "our mean")),
    )
    title = "The rule's and the search's share of each gap"
    return Table("distance-to-optimum", caption, header, rows, data, 2, title=title)


def survival_table(trials: Trials) -> Table:
    """The verdicts on the paper's experiment, and on each variation of it."""
    rows, records = [], []
    for trial in filter(None, [trials.paper, *trials.variations]):
        found = [each for each in verdicts(trial) if each.claim != "GA is fastest"]
        words = {REPRODUCED: "holds", UNTESTED: "not measured"}
        rows.append(
            (
                trial.name,
                *(
                    words.get(x.verdict, x.verdict).replace("not reproduced", "does not hold")
                    for x in found
                ),
            )
        )
        records += [(trial.name, *each) for each in found]
    return Table(
        "survival",
        "Each row tests the claims on one experiment. Only the first is the paper's. The others "
        "show what a claim depends on; the authors did not make it for those conditions.",
        ("Experiment", *(each.claim for each in found)),
        rows,
        pd.DataFrame(records, columns=["experiment", *Verdict._fields]),
        5,
        (0.16,) * 5,
        title="The claims under other conditions",
    )


def ratios_data(trial: Trial) -> pd.DataFrame:
    """Each rival's mean over IDPSO's, and each method's mean over its own on the first row."""
    ours, printed = trial.of("mean"), trial.of("printed_mean")
    parts = [
        (f"{name} / IDPSO", printed[name] / printed["IDPSO"], ours[name] / ours["IDPSO"])
        for name in METHODS[1:]
    ] + [
        (f"{name} growth", printed[name] / printed[name].iloc[0], ours[name] / ours[name].iloc[0])
        for name in METHODS
    ]
    data = pd.concat(
        pd.DataFrame({"row": trial.per_instance("row"), "ratio": name, "printed": a, "ours": b})
        for name, a, b in parts
    ).reset_index()
    data["difference_percent"] = 100 * (data["ours"] / data["printed"] - 1)
    data["differs"] = data["difference_percent"].abs() > TOLERANCE_PERCENT
    return data


def ratio_tables(trial: Trial) -> list[Table]:
    """`ratios_data` as two tables: between the methods, and across the sizes."""
    data = ratios_data(trial)
    growth = data["ratio"].str.endswith("growth")
    ships = (
        " The printed ratios are for the paper's ships, which it does not give; ours are for "
        "random ships."
    )
    return [
        _ratios(
            "table7-ratios",
            "Ratios between the methods on Table 7's sizes, with other ships",
            "Ratio = the method's mean makespan / IDPSO's." + ships,
            data[~growth],
        ),
        _ratios(
            "table7-growth",
            "Growth with size on Table 7's sizes, with other ships",
            "Growth = the method's mean makespan / its mean makespan on the first row." + ships,
            data[growth],
        ),
    ]


def _ratios(name: str, title: str, caption: str, data: pd.DataFrame) -> Table:
    def cells(x: Any) -> Sequence[str]:
        return figure(x.printed, 2), figure(x.ours, 2, "*" if x.differs else "")

    rows = [
        (row_name(row), *(cell for x in group.itertuples() for cell in cells(x)))
        for row, group in data.groupby("row", sort=False)
    ]
    header = ["Size", *(text for x in data["ratio"].unique() for text in (f"{x}, printed", "Ours"))]
    return Table(name, caption + _OFF_NOTE, header, rows, data, title=title)


def _stand_in_note(trials: Trials) -> str:
    return _STAND_IN_NOTE if trials.stand_ins else ""


def row_name(row: object, stand_in: object = False) -> str:
    """A row such as "7x6-2211" as the paper prints it. A stand-in has a sign."""
    size, _, fleet = str(row).partition("-")
    return f"{size.replace('x', '×')} ({','.join(fleet)}){'‡' if stand_in else ''}"


_OTHER_NAMES = {"table6": "best-and-mean-up-to-10", "table7": "best-and-mean-over-10"}
_NOT_THE_PAPERS = (
    " These runs use our default settings on random ships, and are not the paper's experiment."
)


def table_6(trials: Trials) -> Table:
    """The paper's Table 6 beside our runs under its reading, never another experiment's."""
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
        "The paper's experiment, on the ships that we infer from its Table 6 and with the settings "
        f"that best reproduce it. {_UNITS} Time is the mean of our runs."
        f"{_bound_note(data)}{_stand_in_note(trials)}"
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
    """The paper's Table 7 beside our runs under its reading, which are on other ships."""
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
        "The paper does not give the ships of its Table 7, so this is not a rerun. The last two "
        "columns are from Table 7. The others are for random ships, with the settings that best "
        f"reproduce Table 6. Compare ranks and ratios only. {_UNITS}{_bound_note(data)}"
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
