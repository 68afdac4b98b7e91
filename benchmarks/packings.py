"""`auto` on ships that all differ, and that fill a rectangle of tugs and minutes exactly.

The file has a JSON object a line, with `instance` and `optimum`: the strip-packing instances of
Hopper and Turton. More rectangles are cut at random, from the seed.

    python -m benchmarks.packings [FILE] [--seconds 10] [--seed 0]
"""

import random
from statistics import mean
from typing import NamedTuple

from benchmarks.common import file_and_seed, gap, reference_rows, target
from models.contract.budget import Budget
from models.problem.members import Ship, Tug
from models.problem.objectives import MAKESPAN
from workbench import Instance
from workbench.methods import built_in_method

_HORSEPOWER = 1000
_SHORTEST = 10  # minutes
_PINWHEEL_SHARE = 0.5


class Piece(NamedTuple):
    tugs: int
    minutes: int


class Rectangle(NamedTuple):
    ships: int
    tugs: int
    minutes: int
    guillotine: bool


RECTANGLES = (
    Rectangle(40, 20, 600, True),
    Rectangle(40, 60, 400, False),
    Rectangle(60, 30, 1000, False),
    Rectangle(80, 100, 500, True),
    Rectangle(100, 16, 2400, True),
    Rectangle(120, 60, 900, False),
    Rectangle(160, 120, 700, True),
    Rectangle(200, 40, 2000, False),
)


def halves(piece: Piece, rng: random.Random) -> list[Piece]:
    """One straight cut, or none if the piece is too small for the one that was drawn."""
    tugs, minutes = piece
    if rng.random() < 0.5:
        if tugs < 2:
            return [piece]
        cut = rng.randint(1, tugs - 1)
        return [Piece(cut, minutes), Piece(tugs - cut, minutes)]
    if minutes < 2 * _SHORTEST:
        return [piece]
    cut = rng.randint(_SHORTEST, minutes - _SHORTEST)
    return [Piece(tugs, cut), Piece(tugs, minutes - cut)]


def pinwheel(piece: Piece, rng: random.Random) -> list[Piece]:
    """Four pieces round a fifth, which no straight cut separates."""
    tugs, minutes = piece
    if tugs < 3 or minutes <= 3 * _SHORTEST:
        return [piece]
    low, high = sorted(rng.sample(range(1, tugs), 2))
    early, late = sorted(rng.sample(range(_SHORTEST, minutes - 2 * _SHORTEST + 1), 2))
    late += _SHORTEST
    return [
        Piece(high, early),
        Piece(tugs - high, late),
        Piece(tugs - low, minutes - late),
        Piece(low, minutes - early),
        Piece(high - low, late - early),
    ]


def cut_at_random(rectangle: Rectangle, seed: int) -> Instance:
    """Larger pieces are likelier to be cut. The optimum is the rectangle's minutes."""
    rng = random.Random(f"{rectangle} {seed}")
    pieces = [Piece(rectangle.tugs, rectangle.minutes)]
    while len(pieces) < rectangle.ships:
        [chosen] = rng.choices(range(len(pieces)), [p.tugs * p.minutes**2 for p in pieces])
        turns = not rectangle.guillotine and len(pieces) + 4 <= rectangle.ships
        cut = pinwheel if turns and rng.random() < _PINWHEEL_SHARE else halves
        pieces += cut(pieces.pop(chosen), rng)
    rng.shuffle(pieces)
    ships = (
        Ship(f"J{j}", None, 0, tugs=tugs, horsepower=tugs * _HORSEPOWER, duration=minutes)
        for j, (tugs, minutes) in enumerate(pieces, 1)
    )
    fleet = (Tug(f"T{i}", _HORSEPOWER) for i in range(1, rectangle.tugs + 1))
    name = "guillotine" if rectangle.guillotine else "pinwheels"
    return Instance(tuple(ships), tuple(fleet), name=name)


def measure(
    title: str, cases: list[tuple[Instance, int]], most_gap: float, seconds: float, seed: int
) -> None:
    print(f"{'instance':12}{'ships':>6}{'tugs':>6}{'optimum':>9}{'auto':>7}{'seconds':>9}")
    gaps = []
    for instance, optimum in cases:
        result = built_in_method("auto", MAKESPAN)(instance, Budget(seconds), seed)
        if result.value is None:
            raise RuntimeError(f"auto gave no schedule for {instance.name}")
        gaps.append(gap(result.value, optimum))
        sizes = f"{instance.name:12}{len(instance.ships):6}{len(instance.tugs):6}"
        print(f"{sizes}{optimum:9}{result.value:7}{result.seconds:9.2f}", flush=True)
    text = f"{title}: {mean(gaps):.2f}% over the optimum on average, within {most_gap}%"
    target(f"{text} ({gaps.count(0)} of {len(gaps)} found)", mean(gaps) <= most_gap)


def main() -> None:
    options = file_and_seed(__doc__)
    if options.file:
        rows = reference_rows(str(options.file.resolve()))
        published = [(row["instance"], row["optimum"]) for row in rows]
        measure(options.file.name, published, 0.5, options.seconds, options.seed)
    cut = [(cut_at_random(each, options.seed), each.minutes) for each in RECTANGLES]
    measure("cut rectangles", cut, 0.5, options.seconds, options.seed)


if __name__ == "__main__":
    main()
