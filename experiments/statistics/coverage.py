"""What a pooled figure rests on: which instances, and which share of the runs."""

from typing import NamedTuple

import pandas as pd


class Block(NamedTuple):
    """Methods that have all run these instances, so that their figures can be compared."""

    instances: list[str]
    methods: list[str]

    def of(self, frame: pd.DataFrame) -> pd.DataFrame:
        return frame[frame["instance"].isin(self.instances) & frame["method"].isin(self.methods)]


def blocks(cells: pd.DataFrame) -> list[Block]:
    """From rows of `instance` and `method`: what all methods share, and then each one's own set.

    With every method on every instance, there is one block.
    """
    by_method = cells.groupby("method", sort=False)["instance"]
    ran = {str(method): frozenset(instances) for method, instances in by_method}
    if not ran:
        return []
    shared = frozenset.intersection(*ran.values())
    order = list(cells["instance"].unique())
    return [
        Block([x for x in order if x in chosen], [m for m in ran if ran[m] >= chosen])
        for chosen in dict.fromkeys([shared, *sorted(ran.values(), key=len, reverse=True)])
        if chosen
    ]


def success(cells: pd.DataFrame) -> float:
    """The share of the runs that gave a schedule, in some rows of a summary. With none, NaN."""
    ended = cells["runs"].sum() + cells["unsolved"].sum()
    return float(cells["runs"].sum() / ended) if ended else float("nan")


def success_text(share: float) -> str:
    """In whole per cent, but never rounded to all or to none."""
    percent = round(100 * share)
    return f"{min(max(percent, 1), 99) if 0 < share < 1 else percent}%"
