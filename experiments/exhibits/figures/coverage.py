"""Saying, inside a figure, which instances it pools and how many runs found a schedule."""

from collections.abc import Iterable

from matplotlib.axes import Axes

from experiments.exhibits.figures.style import SMALL, look
from experiments.results.frames import StudyResults
from experiments.results.views import ObjectiveView
from experiments.statistics.scores import Block, success, success_text
from models.problem.errors import whole

RATE_NOTE = " A percentage is the share of runs that found a schedule, where some did not."
FLATTERS = " The point is over those runs alone, so it flatters the method; at 0% there is none."


def chosen_block(study: StudyResults, part: int) -> Block:
    """`part` counts from 1, as the figures' names do."""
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
