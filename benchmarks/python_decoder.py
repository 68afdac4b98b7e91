"""Random keys for a harbour in plain Python, as a user of mealpy or pymoo would write them.

It reads keys as `plan-pso` does: the first give the order, and the others hold tugs back.
"""

from collections.abc import Sequence

from heuristics.kernels.harbour_decoder import LATE
from models.problem.harbour import NONE, harbour_of
from workbench import Instance


class PythonDecoder:
    def __init__(self, instance: Instance, minutes: float = 30) -> None:
        self.harbour, self.minutes, self.calls = harbour_of(instance), minutes, 0
        self.rates = [(tug.sailing_cost, tug.working_cost) for tug in instance.tugs]
        self.genes = len(instance.ships) * (1 + len(instance.tugs))

    def cost(self, keys: Sequence[float]) -> float:
        fuel, delay, _, late = self.terms(keys)
        return LATE + late if late else fuel + delay

    def terms(self, keys: Sequence[float]) -> tuple[float, float, int, int]:
        """Fuel, delay, waiting and lateness. The keys are from -1 to 1."""
        self.calls += 1
        h, ships, tugs = self.harbour, len(self.harbour.arrival), len(self.rates)
        turns = [0.0] * ships
        for position, j in enumerate(h.order):
            turns[j] = position + 6 * keys[j]
            if h.predecessor[j] != NONE:
                turns[j] = max(turns[j], turns[h.predecessor[j]] + 1e-6)
        free_at, place, starts = h.available_from.copy(), h.base.copy(), [0] * ships
        fuel = delay = waiting = late = 0
        for j in sorted(h.movements, key=turns.__getitem__):
            ready, legs, duration = h.ready(j, starts), h.sailing_to[h.origin[j]], h.duration[j]
            ranked, home = [], h.sailing[h.destination[j]]
            for i in range(tugs):
                leg = legs[place[i]]
                start = max(ready, free_at[i] + leg)
                is_over = start + duration + home[h.base[i]] > h.available_until[i]
                ranked.append((is_over, start + leg + self.minutes * keys[ships + j * tugs + i], i))
            team = self._team(j, sorted(ranked))
            starts[j] = start = max(ready, *(free_at[i] + legs[place[i]] for i in team))
            for i in team:
                fuel += legs[place[i]] * self.rates[i][0] + duration * self.rates[i][1]
                free_at[i], place[i] = start + duration, h.destination[j]
            waiting += start - ready
            delay += h.waiting_cost[j] * (start - ready)
            late += max(0, start - h.latest_start[j])
        for i in range(tugs):
            if free_at[i] > h.available_from[i]:
                leg = h.sailing[place[i]][h.base[i]]
                fuel += leg * self.rates[i][0]
                late += max(0, free_at[i] + leg - h.available_until[i])
        return fuel, delay, waiting, late

    def _team(self, j: int, ranked: list[tuple[bool, float, int]]) -> list[int]:
        h, team = self.harbour, []
        missing, least = h.least_power[j], h.least_tugs[j]
        for _, _, i in ranked:
            team.append(i)
            missing -= h.power[i]
            if missing <= 0 and len(team) >= least:
                break
        for i in team[-2::-1]:
            if len(team) > least and missing + h.power[i] <= 0:
                team.remove(i)
                missing += h.power[i]
        return team
