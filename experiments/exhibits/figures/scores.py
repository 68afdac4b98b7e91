"""What the figures of a study share: the score, the instances pooled, and the rates of success."""

from collections.abc import Iterable
from typing import get_args

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from experiments.exhibits.figures.style import SMALL, look
from experiments.results.frames import StudyResults
from experiments.results.views import ObjectiveView
from experiments.results.wording import short_unit
from experiments.statistics.scores import Block, success, success_text
from experiments.studies.design import Measure, check_measure
from models.problem.errors import unknown, whole

LINEAR_UP_TO = 0.01


def spread_integrals(ax: Axes, integrals: pd.Series) -> bool:
    """Make the x axis logarithmic if a few runs with no schedule would crowd the rest at 0."""
    crowded = bool(integrals.max() > 0.5 and integrals.median() < 0.15)
    if crowded:
        ax.set_xscale("symlog", linthresh=LINEAR_UP_TO, linscale=0.5, subs=range(2, 10))
        ax.set_xticks([0, LINEAR_UP_TO, 0.1, 1], ["0", f"{LINEAR_UP_TO:g}", "0.1", "1"])
        ax.set_xlim(-LINEAR_UP_TO / 5, 1.25)
    return crowded


class Score:
    """A study's runs under one `measure`: the gap, the deviation or the primal integral.

    `column` holds it in `runs` and `cells`. A figure's data has the gap under every measure.
    """

    def __init__(self, study: StudyResults, measure: Measure = "gap") -> None:
        if measure not in get_args(Measure):
            raise unknown("measure", measure, get_args(Measure))
        self._study, self.view, self.measure = study, ObjectiveView(study), measure
        check_measure(measure, self.view.policies)
        self.best = study.references.set_index("instance")["best_known"].astype(float)
        view, self.words = self.view, self.view.words_for(measure)
        self.in_percent = bool((self.best.dropna() > 0).all())
        if measure == "gap":
            self.title, self.column = view.gap_word.title(), view.gap
            self.in_percent = view.in_percent
            self.words += f" to {view.reference_word}"
        elif measure == "deviation":
            self.title = "Deviation"
            self.column = "deviation_percent" if self.in_percent else "deviation_absolute"
        else:
            self.title, self.column = "Primal integral", "primal_integral"

    @property
    def counts_misses(self) -> bool:
        """Whether a run with no schedule has a score, and so a place in every mean."""
        return self.measure == "integral"

    @property
    def added(self) -> list[str]:
        """The column that ends a figure's data, unless it is the gap."""
        return [] if self.measure == "gap" else [self.column]

    @property
    def formula(self) -> str:
        """For a caption, after a space. The primal integral has a longer note of its own."""
        if self.measure == "integral":
            return ""
        level = self.view.reference_word if self.measure == "gap" else "the best known value"
        formula = "100 × (value − r) / r" if self.in_percent else "value − r"
        return f" {self.title} = {formula}, where r is {level}."

    def label(self, before: str = "") -> str:
        """An axis's label, with the unit, and with a word such as "Mean" `before` it."""
        unit = "(%)" if self.in_percent else f"({short_unit(self.view.objective)})"
        if self.measure == "integral":
            unit = f"over {self.view.basis.axis}"
        text = f"{before} {self.words} {unit}".lstrip()
        return text[0].upper() + text[1:]

    @property
    def runs(self) -> pd.DataFrame:
        """The study's runs, each with its score."""
        return self._with_deviation(self._study.runs, "value")

    @property
    def cells(self) -> pd.DataFrame:
        """The means of each method on each instance with a known schedule."""
        cells = self.view.cells.rename(columns={"mean_primal_integral": "primal_integral"})
        return self._with_deviation(cells, "mean")

    def deviations(self, values: np.ndarray, best: np.ndarray | float) -> np.ndarray:
        """From the best known values, in per cent if all of those are above 0."""
        return 100 * (values - best) / best if self.in_percent else values - best

    def _with_deviation(self, frame: pd.DataFrame, value: str) -> pd.DataFrame:
        if self.measure != "deviation":
            return frame
        values, best = frame[value].astype(float), frame["instance"].map(self.best)
        return frame.assign(**{self.column: self.deviations(values.to_numpy(), best.to_numpy())})


def chosen_block(study: StudyResults, part: int) -> Block:
    """A set of instances, and the methods that ran them all. `part` counts from 1."""
    found = ObjectiveView(study).blocks or [Block([], [])]
    return found[whole(part, "part", 1, len(found)) - 1]


def block_notes(study: StudyResults, block: Block) -> list[str]:
    """For each method: why it is not drawn, its rate of success, or nothing."""
    cells = block.of(study.summary)
    notes = []
    for method in study.methods:
        if method not in block.methods:
            notes.append("(not run on all)")
        elif (share := success(cells[cells["method"] == method])) < 1:
            notes.append(f"({success_text(share)} solved)")
        else:
            notes.append("")
    return notes


def block_labels(study: StudyResults, block: Block) -> list[str]:
    """The methods' names, each with its note from `block_notes`."""
    pairs = zip(ObjectiveView(study).labels, block_notes(study, block), strict=True)
    return [f"{label} {note}".strip() for label, note in pairs]


def block_line(study: StudyResults, block: Block) -> str:
    """A last line for an axis's label, if the figure leaves instances out."""
    count, total = len(block.instances), len(study.instances)
    return f"\non {count:,} of the {total:,} instances" if count < total else ""


def show_rates(ax: Axes, lines: Iterable[Iterable[tuple[float, float]]]) -> None:
    """Above the axes' data, a row for each line that has failures: its share of success at each x.

    Beside the points they would collide, and a point with no success has no place.
    """
    rows = [
        (position, list(points))
        for position, points in enumerate(map(list, lines))
        if any(share < 1 for _, share in points)
    ]
    if not rows:
        return
    step = min(0.07, 0.5 / (len(rows) + 1))
    low, high = ax.get_ylim()
    ticks = [tick for tick in ax.get_yticks() if low <= tick <= high]
    ax.set_yticks(ticks)
    ax.set_ylim(low, low + (high - low) / (1 - step * (len(rows) + 1)))
    ax.margins(x=0.1)
    rule = 1 - step * (len(rows) + 1)
    ax.plot([0, 1], [rule, rule], "0.8", lw=0.5, transform=ax.transAxes, scalex=False, scaley=False)
    place = ax.get_xaxis_transform()
    title = "Runs that found a schedule"
    ax.text(0.5, 1, title, transform=ax.transAxes, ha="center", va="top", fontsize=SMALL)
    for row, (position, points) in enumerate(rows, start=1):
        height = 1 - step * (row + 0.5)
        key = look(position, linestyle="none", transform=ax.transAxes, clip_on=False)
        ax.plot(-0.04, height, scalex=False, scaley=False, **key)
        for x, share in points:
            if share >= 0:  # NaN where the line has no runs
                text = success_text(share)
                ax.text(x, height, text, transform=place, ha="center", va="center", size=SMALL - 1)
