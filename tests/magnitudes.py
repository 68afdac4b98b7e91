"""Instances whose numbers range over all that is accepted, and what may be claimed of them."""

import math
from dataclasses import replace

import numpy as np

from models.contract.scaling import MOST_VALUE, largest_value
from models.problem.members import MAX_ARRIVAL, MAX_RATE, MAX_STAY
from models.problem.objectives import MAX_WEIGHT, as_objective
from models.problem.rules import MAX_DURATION, MAX_HORSEPOWER
from models.problem.validation import MAX_SAILING
from workbench import Instance, Ship, Tug, generate_harbour


class Draws:
    """Each kind of number has a ceiling of its own, and small ones stand beside large ones."""

    def __init__(self, seed):
        self.rng = np.random.default_rng(seed)
        self._ceilings = {}
        self._moments = [0, *(self.anywhere(MAX_ARRIVAL - 10**6) for _ in range(2))]
        self._unit = self.anywhere(MAX_HORSEPOWER // 30) if self.chance(0.5) else 1

    def chance(self, share):
        return self.rng.random() < share

    def anywhere(self, most):
        return int(math.exp(self.rng.uniform(0, math.log(most + 1))))

    def number(self, kind, small, most, least=0):
        if kind not in self._ceilings:
            choices = [small, small, self.anywhere(most), self.anywhere(most), most]
            self._ceilings[kind] = max(small, self.rng.choice(choices))
        ceiling = self._ceilings[kind]
        large = self.rng.integers(ceiling // 4, ceiling + 1)
        return max(least, int(self.rng.choice([0, self.rng.integers(small), large, ceiling - 1])))

    def moment(self):
        return self._moments[self.rng.choice([0, 0, 1, 1, 2])] + int(self.rng.integers(40))

    def horsepower(self):
        return self._unit * int(self.rng.integers(1, 8)) + int(self.rng.integers(2))

    def need(self, tugs):
        """Often just what some team has, or one more."""
        powers = [tug.horsepower for tug in tugs]
        power = sum(power for power in powers if self.chance(0.4)) + int(self.rng.integers(2))
        return {
            "tugs": int(self.rng.integers(1, 3)),
            "horsepower": min(power, sum(powers), MAX_HORSEPOWER),
            "duration": self.number("duration", 30, MAX_DURATION, 1),
        }


def wide_paper_instance(seed):
    draw = Draws(seed)
    tugs = [Tug(f"T{i}", draw.horsepower()) for i in range(draw.rng.integers(2, 5))]
    count = draw.rng.integers(3, 6)
    return Instance(
        [Ship(f"J{j}", None, draw.moment(), **draw.need(tugs)) for j in range(count)], tugs
    )


def wide_harbour(seed):
    draw = Draws(seed)
    places = [f"P{p}" for p in range(draw.rng.integers(1, 5))]

    def place():
        return places[draw.rng.integers(len(places))]

    def rate():
        return draw.number("rate", 8, MAX_RATE)

    def limit(since, chance):
        later = max(since, draw.moment()) + draw.anywhere(10**5)
        return min(later, MAX_ARRIVAL) if draw.chance(chance) else None

    tugs = []
    for i in range(draw.rng.integers(2, 5)):
        begins = draw.moment() if draw.chance(0.5) else None
        shift = {"available_from": begins, "available_until": limit(begins or 0, 0.15)}
        rates = {"sailing_cost": rate(), "working_cost": rate()}
        base = place() if draw.chance(0.7) else None
        tugs.append(Tug(f"T{i}", draw.horsepower(), base=base, **shift, **rates))
    ships = []
    for j in range(draw.rng.integers(3, 5)):
        arrival = draw.moment() if draw.chance(0.5) else int(draw.rng.integers(20))
        own = {"origin": place(), "destination": place(), "latest_start": limit(arrival, 0.15)}
        if j and draw.chance(0.25):
            own |= {"after": f"J{j - 1}", "stay": draw.number("stay", 30, MAX_STAY)}
        else:
            own["waiting_cost"] = rate()
        ships.append(Ship(f"J{j}", None, arrival, **own, **draw.need(tugs)))
    sailing = [[draw.number("leg", 25, MAX_SAILING) for _ in places] for _ in places]
    return Instance(ships, tugs, places=places, sailing=sailing)


def on_a_later_clock(instance, minutes):
    """The same work, so much later. Followers arrive at 0, so the makespan grows by as much."""

    def later(time):
        return None if time is None else time + minutes

    ships = [
        replace(s, arrival=0 if s.after else later(s.arrival), latest_start=later(s.latest_start))
        for s in instance.ships
    ]
    tugs = [
        replace(t, available_from=later(t.available_from), available_until=later(t.available_until))
        for t in instance.tugs
    ]
    return replace(instance, ships=ships, tugs=tugs)


def lopsided_task(seed):
    """A harbour of 20 to 60 movements with a long makespan, and a sum in which one weight dwarfs
    the others. In most, it is within a factor of two of the largest that is accepted."""
    draw = Draws(seed)
    instance = generate_harbour(
        int(draw.rng.integers(20, 61)),
        int(draw.rng.integers(3, 7)),
        seed=seed,
        load=draw.rng.choice([0.1, 0.3, 0.8]),
    )
    if draw.chance(0.5):
        instance = on_a_later_clock(instance, 1000 * draw.anywhere(MAX_ARRIVAL // 2000))
    terms = draw.rng.permutation(["makespan", "waiting", "delay", "fuel", "tugs"]).tolist()
    if draw.chance(0.5):
        terms.sort(key="makespan".__ne__)
    lesser = " + ".join(
        f"{draw.anywhere(draw.rng.choice([1, 1, 10, 1000, 10**6])) / 1000}*{term}"
        for term in terms[1 : draw.rng.integers(2, 5)]
    )
    weight = MAX_WEIGHT if draw.chance(0.7) else draw.anywhere(MAX_WEIGHT)
    while True:
        text = f"{weight}*{terms[0]} + {lesser}"
        if largest_value(instance, as_objective(text)) < MOST_VALUE:
            return instance, text
        weight //= 2


def is_false(result, optimum):
    """Whether a result claims more than is so. With no schedule, the optimum is None."""
    if optimum is None:
        return result.value is not None
    return result.status == "infeasible" or (result.lower_bound or 0) > optimum
