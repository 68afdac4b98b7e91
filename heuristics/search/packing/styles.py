"""The ways in which a round of the search may pack. None is best everywhere, so they take turns."""

from typing import NamedTuple


class Points(NamedTuple):
    """What a waiting ship gains, beside the point that it always has for ending at the deadline."""

    tugs: int = 0  # for taking every idle tug
    power: int = 0  # for needing nearly all the idle horsepower, and again if very nearly
    level: int = 0  # for ending with a running job, which frees many tugs at once


class Style(NamedTuple):
    points: Points
    by_work: bool = False  # the first ranking is by minutes times horsepower, or else by minutes
    ambition: float = 0.1  # how far the deadline lies from the best makespan toward the bound


# With few points the ranking decides, and reaches schedules that a best fit never would.
_PLAIN = Style(Points())
# Where the bound can be reached, ships that end exactly at it are the clue to how.
_AT_THE_BOUND = Style(Points(tugs=1, level=1), ambition=1.0)
EQUAL_TUGS = (
    Style(Points(tugs=1), ambition=0.5),  # levelling misleads where many durations agree by chance
    _AT_THE_BOUND,
    Style(Points(tugs=1, level=1), by_work=True),
    _AT_THE_BOUND,
    _PLAIN,
    _AT_THE_BOUND,
)
MIXED_TUGS = (
    Style(Points(power=1), by_work=True),
    Style(Points(tugs=1, level=1)),
    Style(Points(power=1)),
    _PLAIN,
)
