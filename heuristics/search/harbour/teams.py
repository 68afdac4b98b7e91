"""A cheap team from the tugs' offers: enough tugs, and enough horsepower."""

import math

from models.arrays import Array
from models.compiling import inline_kernel, kernel
from models.problem.harbour import NONE


@kernel
def choose_team(tugs: Array, count: int, horsepower: int, seats: int) -> bool:
    """Set `is_chosen`, greedily and then by exchanges. False if the offers make no team."""
    lowest = 0.0
    for tug in tugs:
        tug.is_chosen = False
        if tug.offer != NONE:
            lowest = min(lowest, tug.price)
    size = power = 0
    while size < count or power < horsepower:
        share = max(0, horsepower - power) / max(1, count - size)
        pick = _best_value(tugs, share, lowest)
        if pick == NONE or size == seats:
            return False
        tugs[pick].is_chosen = True
        size, power = size + 1, power + tugs[pick].horsepower
    if horsepower:
        size = _trim(tugs, size, count, power - horsepower)
    for tug in tugs:  # a tug may gain by being carried along
        if tug.offer != NONE and not tug.is_chosen and tug.price < 0 and size < seats:
            tug.is_chosen, size = True, size + 1
    return True


@inline_kernel
def _best_value(tugs: Array, share: float, lowest: float) -> int:
    """The cheapest tug left, where one with less than its `share` of the power counts as less."""
    pick, least = NONE, math.inf
    for i in range(len(tugs)):
        tug = tugs[i]
        if tug.offer != NONE and not tug.is_chosen:
            price = tug.price - lowest
            if tug.horsepower < share:
                price *= share / tug.horsepower
            if price < least:
                pick, least = i, price
    return pick


@inline_kernel
def _trim(tugs: Array, size: int, count: int, surplus: int) -> int:
    """Spend spare horsepower on dropping tugs, or on cheaper ones. Returns the new size."""
    for member in tugs:
        if member.is_chosen and size > count and member.horsepower <= surplus:
            member.is_chosen, size, surplus = False, size - 1, surplus - member.horsepower
    for i in range(len(tugs)):
        if tugs[i].is_chosen:
            pick, needed = i, tugs[i].horsepower - surplus
            for k in range(len(tugs)):
                is_free = tugs[k].offer != NONE and not tugs[k].is_chosen
                if is_free and tugs[k].horsepower >= needed and tugs[k].price < tugs[pick].price:
                    pick = k
            tugs[i].is_chosen = False
            tugs[pick].is_chosen, surplus = True, tugs[pick].horsepower - needed
    return size
