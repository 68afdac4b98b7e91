"""A harbour as a constraint model: a circuit for each tug, and one start for a whole team."""

from functools import cached_property
from itertools import pairwise

from ortools.sat.python import cp_model

from models.bounds.harbour.network import Network, chain_up_to
from models.contract.budget import Clock
from models.problem.costs import Costs
from models.problem.harbour import NONE
from models.problem.schedule import Schedule
from models.problem.timetable import timetable

_Sum = cp_model.LinearExpr
_LARGEST_VALUE = 2**60


class RoutingModel:
    """Admits a best schedule of those in the network. Raises TimeoutError if the clock expires."""

    def __init__(self, network: Network, least: int, clock: Clock) -> None:
        self.model = model = cp_model.CpModel()
        self._network, self._harbour, self._clock = network, network.harbour, clock
        limits = zip(network.earliest, network.latest, strict=True)
        self._start = [model.new_int_var(first, last, "") for first, last in limits]
        self._end = [s + d for s, d in zip(self._start, self._harbour.duration, strict=True)]
        self._serves = [[model.new_bool_var("") for _ in self._harbour.fleet] for _ in self._start]
        self._sails: dict[tuple[int, int], cp_model.IntVar] = {}
        self._sailed: list[cp_model.LinearExpr] = []  # by tug: its minutes of sailing free
        self._works: list[cp_model.LinearExprT] = []
        self._form_teams()
        for tug in self._harbour.fleet:
            clock.check()
            self._route(tug)
        self._keep_stays()
        self._share_fleet()
        self._order_twins()
        self._minimise(least)

    def read(self, solver: cp_model.CpSolver) -> Schedule:
        order = sorted(self._harbour.movements, key=lambda j: solver.value(self._start[j]))
        return timetable(self._harbour, self._teams(solver), order)

    def forbid_useless_spares(self) -> None:
        """A tug that gains nothing by coming along joins only a team that needs it."""
        power = self._network.power
        for j, need in enumerate(self._harbour.instance.needs):
            self._clock.check()
            team, is_oversized = self._serves[j], self.model.new_bool_var("")
            self.model.add(_Sum.sum(team) <= need.tugs).only_enforce_if(~is_oversized)
            self.model.add(_Sum.sum(team) > need.tugs).only_enforce_if(is_oversized)
            strength = _Sum.weighted_sum(team, power)
            for i in self._network.useless_as_spares(j):
                is_needed = strength - power[i] < need.horsepower
                self.model.add(is_needed).only_enforce_if(team[i], is_oversized)

    def search_near(self, schedule: Schedule) -> None:
        routes = self._harbour.routes(schedule)
        for i, route in enumerate(routes):
            for j in self._harbour.movements:
                self.model.add_hint(self._serves[j][i], j in route)
        sailed = {leg for route in routes for leg in pairwise(route)}
        for leg, sails in self._clock.watch(self._sails.items()):
            self.model.add_hint(sails, leg in sailed)

    def _teams(self, solver: cp_model.CpSolver) -> list[list[int]]:
        return [[i for i, x in enumerate(team) if solver.value(x)] for team in self._serves]

    def _form_teams(self) -> None:
        network = self._network
        for j, need in enumerate(self._harbour.instance.needs):
            team = self._serves[j]
            self.model.add(_Sum.sum(team) >= network.fewest_tugs(j))
            self.model.add(_Sum.weighted_sum(team, network.power) >= need.horsepower)
            for serves, windows in zip(team, network.windows, strict=True):
                if j in windows:
                    window = self.model.add_linear_constraint(self._start[j], *windows[j])
                    window.only_enforce_if(serves)
                else:
                    self.model.add(serves == 0)

    def _route(self, tug: int) -> None:
        """A circuit through the base and the tug's movements. A loop leaves a node out."""
        model, harbour, base = self.model, self._harbour, len(self._start)
        stays_home = model.new_bool_var("")
        arcs = [(base, base, stays_home, 0)]
        for j in self._network.windows[tug]:
            first, last = model.new_bool_var(""), model.new_bool_var("")
            out, home = harbour.outward(tug, j), harbour.homeward(j, tug)
            model.add(self._start[j] >= harbour.available_from[tug] + out).only_enforce_if(first)
            model.add(self._end[j] + home <= harbour.available_until[tug]).only_enforce_if(last)
            arcs += [(base, j, first, out), (j, base, last, home)]
        for j, k in self._clock.watch(self._network.legs(tug)):
            arcs.append((j, k, model.new_bool_var(""), harbour.leg(j, k)))
            model.add_implication(arcs[-1][2], self._some_tug_sails(j, k))
        skips = [(j, j, ~team[tug]) for j, team in enumerate(self._serves)]
        model.add_circuit([*(arc[:3] for arc in arcs), *skips])
        self._sailed.append(_Sum.weighted_sum([arc[2] for arc in arcs], [arc[3] for arc in arcs]))
        self._works.append(1 - stays_home)
        if any(costs.per_tug for costs in self._network.costss):
            # Implied, but only by way of the times.
            model.add_max_equality(1 - stays_home, [team[tug] for team in self._serves])

    def _some_tug_sails(self, j: int, k: int) -> cp_model.IntVar:
        if (j, k) not in self._sails:
            sails = self._sails[j, k] = self.model.new_bool_var("")
            there = self._end[j] + self._harbour.leg(j, k)
            self.model.add(self._start[k] >= there).only_enforce_if(sails)
        return self._sails[j, k]

    def _keep_stays(self) -> None:
        for j, before in enumerate(self._harbour.predecessor):
            if before != NONE:
                self.model.add(self._start[j] >= self._end[before] + self._harbour.stay[j])

    def _share_fleet(self) -> None:
        """These follow from the routes, and let the solver see early that a fleet is overbooked."""
        model, harbour, network = self.model, self._harbour, self._network
        times = list(zip(self._start, harbour.duration, strict=True))
        services = [model.new_fixed_size_interval_var(*time, "") for time in times]
        sizes = [network.fewest_tugs(j) for j in harbour.movements]
        at_work = len(harbour.fleet)
        if network.cap and (per_tug := network.costss[1].per_tug):
            at_work = min(at_work, network.cap.most // per_tug)
        model.add_cumulative(services, sizes, at_work)
        powers = [need.horsepower for need in harbour.instance.needs]
        model.add_cumulative(services, powers, sum(sorted(network.power, reverse=True)[:at_work]))
        for i, windows in enumerate(network.windows):
            model.add_no_overlap(
                model.new_optional_fixed_size_interval_var(*times[j], self._serves[j][i], "")
                for j in windows
            )

    def _order_twins(self) -> None:
        first_movements = list(enumerate(reversed(self._harbour.order[:20])))
        for twins in self._network.twins():
            one, other = (sum(2**p * self._serves[j][i] for p, j in first_movements) for i in twins)
            self.model.add(one >= other)

    def _minimise(self, least: int) -> None:
        network, most = self._network, self._network.most
        value = self.model.new_int_var(least, _LARGEST_VALUE if most is None else most, "value")
        self.model.add(value >= self._total(network.costs))
        if network.cap:
            self.model.add(self._total(network.costss[1]) <= network.cap.most)
        self.model.minimize(value)

    def _total(self, costs: Costs) -> cp_model.LinearExpr:
        parts: list[cp_model.LinearExprT] = []
        for i in self._harbour.fleet:
            if costs.has_fuel:
                work = _Sum.weighted_sum([team[i] for team in self._serves], self._harbour.duration)
                parts.append(costs.sailing[i] * self._sailed[i] + costs.working[i] * work)
            if costs.per_tug:
                parts.append(costs.per_tug * self._works[i])
        if any(costs.waiting):
            parts.append(_Sum.weighted_sum(self._waits, costs.waiting))
        if costs.makespan:
            parts.append(costs.makespan * self._makespan)
        return _Sum.sum(parts)

    @cached_property
    def _makespan(self) -> cp_model.LinearExprT:
        first = self._harbour.instance.first_arrival
        last_end = self.model.new_int_var(first, self._harbour.horizon, "")
        for end in self._end:
            self.model.add(last_end >= end)
        return last_end - first

    @cached_property
    def _waits(self) -> list[cp_model.IntVar]:
        model, harbour, latest = self.model, self._harbour, self._network.latest
        waits = [model.new_int_var(0, latest[j] - e, "") for j, e in enumerate(harbour.earliest)]
        for j, before in enumerate(harbour.predecessor):
            since = [self._start[j] - harbour.arrival[j]]
            if before != NONE:
                since.append(self._start[j] - self._end[before] - harbour.stay[j])
                # Implied, but linear where the minimum is not.
                chain = [waits[k] for k in chain_up_to(harbour, j)]
                model.add(_Sum.sum(chain) >= self._start[j] - harbour.earliest[j])
            model.add_min_equality(waits[j], since)
        return waits
