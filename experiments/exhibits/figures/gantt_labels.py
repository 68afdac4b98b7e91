"""One kind of label for all of a Gantt chart's bars: the movements' names, or else numbers."""

from collections.abc import Iterable, Mapping, Sequence
from string import ascii_letters
from typing import Any, NamedTuple

from matplotlib.axes import Axes
from matplotlib.transforms import offset_copy

from experiments.exhibits.escaping import for_plot
from experiments.exhibits.figures.gantt_axes import LEAST_POINTS, short
from experiments.exhibits.figures.style import is_narrow

_LETTER, _DIGIT, _HEIGHT = 0.68, 0.64, 0.75  # of the font's size
_SHORT_NAME = 9  # letters: with its number, no wider than a tug's label


class Bar(NamedTuple):
    start: float
    end: float
    row: float
    ship: str


def bar_labels(
    ax: Axes, bars: Sequence[Bar], numbers: Mapping[str, int], points: float
) -> dict[str, str]:
    """Names where each fits its bar, but for bars that the chart's edge cuts; and else numbers."""
    low, high = ax.get_xlim()
    scale, digits = _points_per_minute(ax, numbers), len(str(max(numbers.values())))
    fit = all(
        _width(bar.ship) * points <= (bar.end - bar.start) * scale
        for bar in bars
        if low <= bar.start and bar.end <= high
    )
    longest = max(map(len, numbers))
    if longest <= digits or (fit and longest <= _most_letters(ax)):
        return {ship: ship for ship in numbers}
    return {ship: str(number) for ship, number in numbers.items()}


def row_labels(ax: Axes, labels: Mapping[str, str]) -> dict[str, str]:
    """The names, each with its bars' label unless all show that already, as "J7" shows 7."""
    shown = all(label in (ship, ship.lstrip(ascii_letters)) for ship, label in labels.items())
    return {
        ship: short(ship, _most_letters(ax)) + ("" if shown else f"  [{label}]")
        for ship, label in labels.items()
    }


def label_bars(
    ax: Axes, bars: Iterable[Bar], labels: Mapping[str, str], points: float, inches: float
) -> None:
    """On a short bar the label shrinks, and then turns. `inches` is the height of a bar."""
    low, high = ax.get_xlim()
    scale = _points_per_minute(ax, labels)
    for bar in bars:
        start, end, text = max(bar.start, low), min(bar.end, high), labels[bar.ship]
        room = (end - start) * scale
        size, turn = min(points, room / _width(text)), 0
        if size < LEAST_POINTS:
            size, turn = LEAST_POINTS, 90
            if room < _HEIGHT * size or _width(text) * size > 72 * inches:
                continue
        place: dict[str, Any] = {"rotation": turn, "rotation_mode": "anchor", "ha": "center"}
        _write(ax, (start + end) / 2, bar.row, text, fontsize=size, **place)


def label_markers(ax: Axes, marks: Iterable[tuple[float, float, str]]) -> None:
    """On shared rows, the label stands before the mark of the ready time."""
    before = offset_copy(ax.transData, ax.get_figure(root=True), x=-2, units="points")
    for minute, row, text in marks:
        at = max(minute, ax.get_xlim()[0])
        _write(ax, at, row, text, fontsize=LEAST_POINTS, ha="right", transform=before)


def _write(ax: Axes, x: float, y: float, text: str, **look: Any) -> None:
    ax.text(x, y, for_plot(text), va="center_baseline", in_layout=False, **look)


def _most_letters(ax: Axes) -> int:
    return 14 if is_narrow(ax) else 24


def _width(text: str) -> float:
    return max(len(text), 1) * (_DIGIT if text.isdigit() else _LETTER)


def _points_per_minute(ax: Axes, ships: Iterable[str]) -> float:
    """Before the layout, which takes the rows' labels off the width."""
    low, high = ax.get_xlim()
    inches = (0.8 if is_narrow(ax) else 0.98) * ax.bbox.width / ax.figure.dpi
    if max(map(len, ships)) > _SHORT_NAME:
        inches *= 0.9
    return float(72 * inches / (high - low))
