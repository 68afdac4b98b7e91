"""The points that no other yet seen is as good as in both objectives."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from typing import Generic, TypeVar

from models.problem.pair import Values

Item = TypeVar("Item")


class Archive(Generic[Item]):
    """`firsts` rise and `seconds` fall. Of equal points, the earliest stays."""

    def __init__(self) -> None:
        self.firsts: list[float] = []
        self.seconds: list[float] = []
        self.items: list[Item] = []

    def __len__(self) -> int:
        return len(self.items)

    def __iter__(self) -> Iterator[tuple[Values, Item]]:
        return zip(zip(self.firsts, self.seconds, strict=True), self.items, strict=True)

    def __contains__(self, values: Values) -> bool:
        place = bisect_left(self.firsts, values[0])
        return place < len(self) and (self.firsts[place], self.seconds[place]) == values

    def covers(self, values: Values) -> bool:
        """Whether some point is as good in both."""
        place = bisect_right(self.firsts, values[0])
        return place > 0 and self.seconds[place - 1] <= values[1]

    def add(self, values: Values, item: Item) -> bool:
        """Keep it unless it is covered, and say whether it is kept."""
        if self.covers(values):
            return False
        begin = end = bisect_left(self.firsts, values[0])
        while end < len(self) and self.seconds[end] >= values[1]:
            end += 1
        self.firsts[begin:end], self.seconds[begin:end] = [values[0]], [values[1]]
        self.items[begin:end] = [item]
        return True
