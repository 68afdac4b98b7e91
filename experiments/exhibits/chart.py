"""A figure with its caption and data, and what the figures of all studies share."""

import re
from collections.abc import Callable, Container
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from experiments.exhibits.figures import (
    style,
)
from experiments.exhibits.table import write_csv
from experiments.results.frames import StudyResults
from experiments.statistics.scores import Block
from experiments.statistics.sentences import listed
from models.problem.errors import counted

MOST_SHOWN_INSTANCES = 4
BOXES = (
    "Each run's {}. A box spans the quartiles and its whiskers the extremes; the line is the "
    "median, and the marker the mean."
)
NO_DIAGRAM = (
    "There is no critical-difference diagram: it needs two methods, and two instances on which "
    "every method has a score."
)


class Chart(NamedTuple):
    """A figure of a report: `draw` fills axes of this `size` in inches, and `data` is its CSV."""

    name: str
    title: str
    caption: str
    draw: Callable[[Axes], object]
    size: tuple[float, float]
    data: pd.DataFrame

    def paths(self, folder: Path) -> dict[str, Path]:
        """Its files in a report's folder, by their suffix."""
        return {
            kind: folder / f"figures/{self.name}.{kind}" for kind in ("pdf", "svg", "png", "csv")
        }

    def save(self, folder: Path) -> None:
        """Draw it, and write it as PDF, SVG and PNG, with its data."""
        *pictures, data = self.paths(folder).values()
        data.parent.mkdir(parents=True, exist_ok=True)
        style.save(style.drawn(self.draw, self.size), pictures)
        write_csv(self.data, data)


def spread_by_size(study: StudyResults, solved: Container[str]) -> list[str]:
    """The few solved instances that get figures of their own, from the smallest up."""
    names = sorted(
        (name for name in study.instances if name in solved),
        key=lambda n: len(study.instances[n].ships),
    )
    places = np.unique(np.linspace(len(names) - 1, 0, MOST_SHOWN_INSTANCES).round().astype(int))
    return [names[place] for place in places] if names else []


def drawn_over(study: StudyResults, block: Block) -> str:
    """A caption's sentence on the instances that a figure pools."""
    text = f" Every method is drawn over the same {counted(len(block.instances), 'instance')}"
    is_part = len(block.instances) < len(study.instances)
    return f"{text}: {listed(block.instances)}." if is_part else f"{text}."


def new_slug(name: str, fallback: str, taken: set[str]) -> str:
    """A part of a file's name, which is added to those `taken`."""
    slug = re.sub(r"[^a-z0-9]+", "-", name.lower()).strip("-")[:60] or fallback
    if slug in taken:
        slug += f"-{len(taken) + 1}"
    taken.add(slug)
    return slug
