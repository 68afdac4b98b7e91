"""A port's case study as a table, a figure and JSON."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import pandas as pd

from experiments.exhibits.escaping import html_sentence
from experiments.exhibits.table import Table, figure
from experiments.exhibits.timetable import shown_terms
from experiments.practice import sentences
from experiments.practice.rows import Row, Rows, Saving
from experiments.statistics.arithmetic import places_for
from models.contract.result import Result
from models.problem.errors import InputError, unknown
from models.problem.objectives import as_objective
from models.problem.schedule import schedule_to_list
from models.problem.terms import Terms

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from experiments.exhibits.figures.gantt_layout import Window

FORMAT = 2
TITLES = {
    "logged": "As logged",
    "retimed": "Port, retimed",
    "dispatch": "Our dispatch",
    "best": "Our best",
}


@dataclass(frozen=True)
class Practice(Rows):
    """The rows `logged`, `retimed`, `dispatch` and `best`, and the `result` with its bound.

    `dispatch_saving` is without hindsight, and `saving` is with it.
    """

    def to_dict(self) -> dict[str, Any]:
        """As `tugbench practice --json` prints it."""
        saving, dispatch_saving = self.saving, self.dispatch_saving
        return {
            "format": FORMAT,
            "objective": self.result.objective,
            "jobs": len(self.instance.ships),
            "logged": _row_to_dict(self.logged),
            "retimed": _row_to_dict(self.retimed),
            "dispatch": _result_to_dict(self.dispatch_result),
            "best": _result_to_dict(self.result),
            "notice": self.notice,
            "dispatch_saving": dispatch_saving._asdict() if dispatch_saving else None,
            "saving": saving._asdict() if saving else None,
            "eased": self.eased,
            "unknown_power": self.unknown_power,
            "verdict": sentences.verdict(self),
            "ways_out": sentences.ways_out(self),
            "cautions": sentences.cautions(self),
        }

    def to_frame(self) -> pd.DataFrame:
        """The four rows. Each of our two has its saving, and the last has the bound."""
        records: list[dict[str, Any]] = [
            {"schedule": name, "objective": self.result.objective}
            | (row.terms | {"value": row.value, "feasible": row.feasible} if row else {})
            | ({"jobs_breaking_rules": len({b.ship for b in row.breaks})} if row else {})
            for name, row in self.named.items()
        ]
        saved = ("saving", "saving_percent", "most_saving", "most_saving_percent")
        ours = (self.dispatch_result, self.dispatch_saving), (self.result, self.saving)
        for record, (result, saving) in zip(records[-2:], ours, strict=True):
            record |= {x: getattr(result, x) for x in ("lower_bound", "status", "found_by")}
            record |= zip(saved, saving or [None] * len(Saving._fields), strict=True)
        figures = (*Terms._fields, "value", "jobs_breaking_rules", "lower_bound", *saved)
        return pd.DataFrame(records).astype(dict.fromkeys(figures, "Float64"))

    def table(self) -> Table:
        """The four rows and the lower bound, with the verdict and cautions as the note."""
        terms = shown_terms(self.instance)
        header = ("Schedule", *map(str.capitalize, terms), "Objective")
        lines: dict[str, list[float | None]] = {}
        for name, row in self.named.items():
            label = TITLES[name] + ("*" if row and not row.feasible else "")
            lines[label] = (
                [*map(row.terms.get, terms), row.value] if row else [None] * len(header[1:])
            )
        bound = self.result.lower_bound
        columns = list(zip(*lines.values(), strict=True))
        columns[-1] += (bound,)
        places = [places_for(x for x in column if x is not None)[0] for column in columns]
        cells = [[label, *map(figure, line, places)] for label, line in lines.items()]
        cells.append(["Lower bound", *[""] * len(terms), figure(bound, places[-1])])
        notes = " ".join([sentences.key(self), sentences.verdict(self), *sentences.cautions(self)])
        title, data = "Practice beside our dispatch and our best in hindsight", self.to_frame()
        return Table("practice", notes, header, cells, data, title=title, footer=1, fitted=True)

    def figure(self, width: str = "page", window: "Window" = None) -> "Figure":
        """The last three rows' charts, for a "page" or "column". `window` is as in `plot_gantt`."""
        from experiments.exhibits.figures import style
        from experiments.exhibits.figures.gantt import stacked_charts

        if not (inches := style.WIDTHS.get(width)):
            raise unknown("width", width, ("page", "column"))
        if self.best is None:
            raise InputError("there is no schedule of ours to draw beside the port's")
        objective = as_objective(self.result.objective)
        name = objective.name if objective.name.isalpha() else "objective"

        def title(words: str, row: Row, standing: str) -> str:
            value = "" if row.value is None else f": {name} {sentences.number(row.value)}"
            return words + value + standing

        port = title(TITLES["retimed"], self.retimed, ", infeasible" if self.unmet else "")
        ours = title(
            f"{TITLES['best']} in hindsight",
            self.best,
            ", optimal" if self.result.status == "optimal" else "",
        )
        titled = {port: self.retimed.schedule}
        if row := self.dispatch:
            titled[title(f"{TITLES['dispatch']} without hindsight", row, "")] = row.schedule
        titled[ours] = self.best.schedule
        return stacked_charts(self.instance, titled, inches, window)

    def _repr_html_(self) -> str:
        table = self.table()
        body = f"{table.html()}<p>{html_sentence(table.caption)}</p>"
        return f'<div class="tex2jax_ignore mathjax_ignore">{body}</div>'


def _result_to_dict(result: Result) -> dict[str, Any]:
    return {key: x for key, x in result.to_dict().items() if key != "trace"}


def _row_to_dict(row: Row) -> dict[str, Any]:
    return {
        "value": row.value,
        "terms": row.terms,
        "feasible": row.feasible,
        "jobs_by_broken_rule": {kind.rule: kind.jobs for kind in sentences.kinds(row)},
        "breaks": [
            {"rule": b.rule, "ship": b.ship, "tug": b.tug, "by": b.amount, "other": b.other}
            for b in row.breaks
        ],
        "schedule": schedule_to_list(row.schedule),
    }
