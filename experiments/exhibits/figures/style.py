"""One look for all figures, and saving them at a journal's column widths."""

import re
import textwrap
import warnings
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.lines import Line2D
from matplotlib.textpath import text_to_path

from experiments.exhibits.escaping import for_plot
from models.problem.objectives import Objective

COLUMN, PAGE = 3.35, 6.9  # inches: 85 and 175 mm
WIDTHS = {"column": COLUMN, "page": PAGE, None: None}
REFERENCE_KEYS = {"optimal": "optimum", "bound": "lower bound", "best-known": "best known"}
SMALL = 7
# Okabe and Ito's colours, with a darker yellow, in an order that alternates dark and light.
_COLOURS = ("#0072B2", "#E69F00", "#000000", "#56B4E9", "#D55E00", "#009E73", "#CC79A7", "#8C7A00")
_MARKERS = "os^DvPX*<"
_PATTERNS = ((4, 1.5), (1, 1), (5, 1.2, 1, 1.2), (2.5, 2.5), (8, 1.5), (4, 1, 1, 1, 1, 1))
_DASHES = ("-", *((0, pattern) for pattern in _PATTERNS))
_LEGEND_POINTS = 225  # the widest that a column takes
_HANDLE = 2.6  # font sizes
_SETTINGS: Any = {
    "font.family": "DejaVu Sans",
    "font.size": 8,
    "axes.titlesize": 8,
    "xtick.labelsize": SMALL,
    "ytick.labelsize": SMALL,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.linewidth": 0.6,
    "axes.formatter.useoffset": False,
    "text.usetex": False,
    "pdf.fonttype": 42,
    "svg.hashsalt": "tugbench",
}


def look(position: int, **changes: Any) -> dict[str, Any]:
    """A method's line, by its place in the study. Marker and dashes tell it apart in greyscale."""
    return {
        "color": _COLOURS[position % len(_COLOURS)],
        "marker": _MARKERS[position % len(_MARKERS)],
        "linestyle": _DASHES[position % len(_DASHES)],
        "linewidth": 1.1,
        "markersize": 3.5,
        **changes,
    }


def wrapped(text: str, width: int) -> str:
    """A user's text for a plot, in up to three lines of so many letters."""
    return "\n".join(map(for_plot, textwrap.wrap(text, width, max_lines=3, placeholder="…")))


def objective_label(objective: Objective) -> str:
    """An axis's label. Only minutes are named: other units are the user's own."""
    unit = " (min)" if objective.unit == "min" else ""
    return wrapped(objective.title + unit, 30)


def axes_or_new(ax: Axes | None) -> Axes:
    """The given axes, or else those of a new pyplot figure."""
    if ax is not None:
        return ax
    import matplotlib.pyplot as plt

    return plt.subplots(layout="constrained")[1]


def is_narrow(ax: Axes) -> bool:
    """Whether the axes are about a column wide, and not a page."""
    return bool(ax.bbox.width / ax.figure.dpi < 4)


def legend(ax: Axes, methods: Iterable[str], extra: Sequence[tuple[Any, str]] = ()) -> None:
    """A key for each method, and the `extra` ones: beside wide axes, and above narrow ones."""
    entries = [(Line2D([], [], **look(k)), wrapped(name, 34)) for k, name in enumerate(methods)]
    handles, labels = zip(*entries, *extra, strict=True)
    place: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (1.01, 1)}
    if is_narrow(ax):
        # From the right, so that a wide legend runs over the axis's labels, and not off the page.
        room = min(_LEGEND_POINTS, 1.25 * 72 * ax.bbox.width / ax.figure.dpi)
        place = {"loc": "lower right", "bbox_to_anchor": (1, 1.01), "ncols": _columns(labels, room)}
    ax.legend(
        handles,
        labels,
        frameon=False,
        fontsize=SMALL,
        handlelength=_HANDLE,
        borderaxespad=0,
        columnspacing=1,
        **place,
    )


def _columns(labels: Sequence[str], room: float = _LEGEND_POINTS) -> int:
    """The most, up to three, that fit in so many points."""
    font = FontProperties(family=["DejaVu Sans"], size=SMALL)
    measure = text_to_path.get_text_width_height_descent
    with warnings.catch_warnings(action="ignore"):  # of missing letters, which `save` reports
        texts = [max(measure(line, font, False)[0] for line in x.split("\n")) for x in labels]
    widths = np.array(texts) + (_HANDLE + 1.8) * SMALL  # with the gaps after handle and text
    for count in (3, 2):
        if sum(column.max(initial=0) for column in np.array_split(widths, count)) <= room:
            return count
    return 1


def size_for(methods: Sequence[str], width: float | None = None) -> tuple[float, float]:
    """With no `width`: a column where the legend is short, or the page with the legend beside."""
    if width != PAGE and len(methods) <= 4 and max(map(len, methods)) <= 17:
        return COLUMN, 2.7
    labels = [wrapped(name, 34) for name in methods]
    lines = sum(label.count("\n") + 1.4 for label in labels)
    if width == COLUMN:
        return COLUMN, 2.5 + 0.115 * lines / _columns([*labels, "lower bound"])
    return PAGE, max(2.8, 0.115 * lines + 0.9)


def drawn(draw: Callable[[Axes], object], size: tuple[float, float]) -> Figure:
    """A figure of `size` inches in our style, on whose axes `draw` has drawn."""
    with mpl.rc_context(_SETTINGS):
        figure = Figure(figsize=size, layout="constrained")
        draw(figure.subplots())
    return figure


def save(figure: Figure, paths: Iterable[Path]) -> None:
    """Write a figure in each path's format. It holds no date, so equal results give equal files."""
    undated: dict[str, Any] = {".pdf": {"CreationDate": None}, ".svg": {"Date": None}}
    with mpl.rc_context(_SETTINGS), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        for path in paths:
            figure.savefig(path, dpi=300, metadata=undated.get(path.suffix.lower()))
            figure.set_layout_engine("none")  # the first layout serves every format
    lacking = "the figures' font lacks some letters of your names; they show as boxes"
    for message in {re.sub(r"^Glyph .*", lacking, str(each.message)) for each in caught}:
        warnings.warn(message, stacklevel=1)
