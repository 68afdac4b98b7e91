"""A harbour as a constraint model: a circuit for each shift, and one start for a whole team."""

from functools import cached_property
from itertools import pairwise

from ortools.sat.python import cp_model

from models.bounds.harbour.network import Network, chain_up_to
from models.contract.budget import Clock
from models.cp.port import keep_resources
from models.problem.costs import Costs
from models.problem.harbour import NONE
from models.problem.schedule import Schedule
from models.reductions.spans import moved_earlier

_Sum = cp_model.LinearExpr
_LARGEST_VALUE = 2**60
_SORTED_MOVEMENTS = 20  # by which the routes of like shifts are compared


class RoutingModel:
    """Admits a best schedule of those in the network. Raises TimeoutError if the clock expires.

    Attributes:
        start, end: By movement.
        serves: `serves[j][i]` is 1 if tug i is in the team of movement j.
        on_route: `on_route[s][j]` is 1 if it is there in shift s; absent if that cannot be.
        value: What is minimised. It is at least `least`.
    """

    def __init__(self, network: Network, least: int, clock: Clock) -> None:
        self.model = model = cp_model.CpModel()
        self.network, self.harbour, self._clock = network, network.harbour, clock
        limits = zip(network.earliest, network.latest, strict=True)
        self.start = [model.new_int_var(first, last, "") for first, last in limits]
        self.end = [s + d for s, d in zip(self.start, self.harbour.duration, strict=True)]
        self.serves = [[model.new_bool_var("") for _ in self.harbour.fleet] for _ in self.start]
        self.on_route: list[dict[int, cp_model.IntVar]] = [{} for _ in network.windows]
        self._sails: dict[tuple[int, int], cp_model.IntVar] = {}  # by leg: some tug sails it
        self._sailed: list[cp_model.LinearExpr] = []  # by shift: its minutes of sailing free
        self._is_idle: list[cp_model.IntVar] = []  # by shift

        self._form_teams()
        self._choose_shifts()
        for shift in range(len(network.windows)):
            clock.check()
            self._route(shift)
        self._keep_stays()
        keep_resources(model, network, self.start, clock)
        self._share_fleet()
        self._minimise(least)
        self.break_symmetry()
        self.limit_spares()

    def read(self, solver: cp_model.CpSolver) -> Schedule:
        """The solution's routes, with each movement as early as they and its resources allow."""
        movements = self.harbour.movements
        shifts = [
            [s for s, on in enumerate(self.on_route) if j in on and solver.value(on[j])]
            for j in movements
        ]
        return moved_earlier(self.harbour, shifts, [solver.value(start) for start in self.start])

    def hint(self, schedule: Schedule) -> None:
        """Have the search begin near a schedule's routes and, in a port, its starts."""
        if self.harbour.capacity:
            for start, minute in zip(self.start, self.harbour.starts(schedule), strict=True):
                self.model.add_hint(start, minute)
        routes = self.harbour.routes(schedule)
        for route, on_route in zip(routes, self.on_route, strict=True):
            for j, is_on in on_route.items():
                self.model.add_hint(is_on, j in route)
        sailed = {leg for route in routes for leg in pairwise(route)}
        for leg, sails in self._clock.watch(self._sails.items()):
            self.model.add_hint(sails, leg in sailed)
        self._clock.check()

    def break_symmetry(self, whole_tugs: bool = False) -> None:
        """Of two shifts or tugs that can swap routes, the first serves the earlier movements."""
        on = self.on_route
        for digits in self.network.symmetries(_SORTED_MOVEMENTS, whole_tugs):
            self.model.add(sum(w * (on[s][j] - on[t][j]) for w, s, t, j in digits) >= 0)

    def limit_spares(self) -> None:
        """A tug that gains nothing by coming along joins only a team that needs it."""
        model, harbour = self.model, self.harbour
        for j, team in enumerate(self.serves):
            self._clock.check()
            is_oversized = model.new_bool_var("")
            model.add(_Sum.sum(team) <= harbour.least_tugs[j]).only_enforce_if(~is_oversized)
            model.add(_Sum.sum(team) > harbour.least_tugs[j]).only_enforce_if(is_oversized)
            strength = _Sum.weighted_sum(team, harbour.power)
            for i in self.network.useless_as_spares(j):
                is_needed = strength - harbour.power[i] < harbour.least_power[j]
                model.add(is_needed).only_enforce_if(team[i], is_oversized)

    def _form_teams(self) -> None:
        """Constraints (8): enough tugs, and enough horsepower. A fixed team is all there."""
        harbour = self.harbour
        for j, team in enumerate(self.serves):
            self.model.add(_Sum.sum(team) >= self.network.fewest_tugs(j))
            self.model.add(_Sum.weighted_sum(team, harbour.power) >= harbour.least_power[j])
            for i in self.network.fixed.get(j, ()):
                self.model.add(team[i] == 1)

    def _choose_shifts(self) -> None:
        """A tug serves a movement in one of its shifts, and within that shift's window."""
        model, windows = self.model, self.network.windows
        for j, team in enumerate(self.serves):
            for serves, own in zip(team, self.harbour.shifts_of, strict=True):
                able = [s for s in own if j in windows[s]]
                for s in able:
                    is_on = serves if len(able) == 1 else model.new_bool_var("")
                    self.on_route[s][j] = is_on
                    model.add_linear_constraint(self.start[j], *windows[s][j]).only_enforce_if(
                        is_on
                    )
                if len(able) != 1:
                    model.add(serves == sum(self.on_route[s][j] for s in able))

    def _route(self, s: int) -> None:
        """A circuit through the depot and a shift's movements. A loop leaves a node out."""
        model, harbour, depot = self.model, self.harbour, len(self.start)
        shift, is_idle = harbour.shifts[s], model.new_bool_var("")
        arcs = [(depot, depot, is_idle, 0)]
        for j in self.on_route[s]:
            first, last = model.new_bool_var(""), model.new_bool_var("")
            out, home = harbour.outward(s, j), harbour.homeward(j, s)
            model.add(self.start[j] >= shift.begin + out).only_enforce_if(first)
            model.add(self.end[j] + home <= shift.end).only_enforce_if(last)
            arcs += [(depot, j, first, out), (j, depot, last, home)]
        for j, k in self._clock.watch(self.network.legs(s)):
            arcs.append((j, k, model.new_bool_var(""), harbour.leg(j, k)))
            model.add_implication(arcs[-1][2], self._some_tug_sails(j, k))
        skips = [(j, j, ~is_on) for j, is_on in self.on_route[s].items()]
        model.add_circuit([*(arc[:3] for arc in arcs), *skips])
        self._sailed.append(_Sum.weighted_sum([arc[2] for arc in arcs], [arc[3] for arc in arcs]))
        self._is_idle.append(is_idle)

    def _some_tug_sails(self, j: int, k: int) -> cp_model.IntVar:
        """If so, S_k >= T_j + s_jk."""
        if (j, k) not in self._sails:
            sails = self._sails[j, k] = self.model.new_bool_var("")
            there = self.end[j] + self.harbour.leg(j, k)
            self.model.add(self.start[k] >= there).only_enforce_if(sails)
        return self._sails[j, k]

    def _keep_stays(self) -> None:
        """A follower starts once its predecessor has ended, and its stay is over."""
        for j, before in enumerate(self.harbour.predecessor):
            if before != NONE:
                self.model.add(self.start[j] >= self.end[before] + self.harbour.stay[j])

    def _share_fleet(self) -> None:
        """These follow from the routes, and let the solver see early that a fleet is overbooked."""
        model, harbour, network = self.model, self.harbour, self.network
        times = list(zip(self.start, harbour.duration, strict=True))
        services = [model.new_fixed_size_interval_var(*time, "") for time in times]
        at_work = len(harbour.fleet)
        if network.cap and (per_tug := network.all_costs[1].per_tug):
            at_work = min(at_work, network.cap.most // per_tug)
        sizes = [network.fewest_tugs(j) for j in harbour.movements]
        model.add_cumulative(services, sizes, at_work)
        power = sum(sorted(harbour.power, reverse=True)[:at_work])
        model.add_cumulative(services, harbour.least_power, power)
        for i in harbour.fleet:
            model.add_no_overlap(
                model.new_optional_fixed_size_interval_var(*times[j], self.serves[j][i], "")
                for j in harbour.movements
                if i in network.candidates[j]
            )

    def _minimise(self, least: int) -> None:
        """The objective, and the cap on a second one."""
        model, network, most = self.model, self.network, self.network.most
        self.value = model.new_int_var(least, _LARGEST_VALUE if most is None else most, "value")
        model.add(self.value >= self._total(network.costs))
        if network.cap:
            model.add(self._total(network.all_costs[1]) <= network.cap.most)
        model.minimize(self.value)

    def _total(self, costs: Costs) -> cp_model.LinearExpr:
        harbour = self.harbour
        parts: list[cp_model.LinearExprT] = []
        if costs.has_fuel:
            rates = [costs.sailing[shift.tug] for shift in harbour.shifts]
            parts.append(_Sum.weighted_sum(self._sailed, rates))
            for team, duration in zip(self.serves, harbour.duration, strict=True):
                parts.append(duration * _Sum.weighted_sum(team, costs.working))
        if costs.per_tug:
            parts.append(costs.per_tug * self._tugs_at_work)
        if any(costs.waiting):
            parts.append(_Sum.weighted_sum(self._waits, costs.waiting))
        if costs.makespan:
            parts.append(costs.makespan * self._makespan)
        if costs.tardiness:
            parts.append(costs.tardiness * self._tardiness)
        return _Sum.sum(parts)

    @cached_property
    def _tardiness(self) -> cp_model.LinearExpr:
        """At least the sum of max(0, S_j - the due time)."""
        parts = []
        for start, due, last in zip(self.start, self.harbour.due, self.network.latest, strict=True):
            if due < last:
                parts.append(self.model.new_int_var(0, last - due, ""))
                self.model.add(parts[-1] >= start - due)
        return _Sum.sum(parts)

    @cached_property
    def _tugs_at_work(self) -> cp_model.LinearExpr:
        """A tug counts once, in however many shifts it works."""
        model = self.model
        for is_idle, on_route in zip(self._is_idle, self.on_route, strict=True):
            # Implied, but only by way of the times.
            model.add_max_equality(1 - is_idle, [0, *on_route.values()])
        works = [model.new_bool_var("") for _ in self.harbour.fleet]
        for is_at_work, own in zip(works, self.harbour.shifts_of, strict=True):
            model.add_max_equality(is_at_work, [1 - self._is_idle[s] for s in own])
        return _Sum.sum(works)

    @cached_property
    def _makespan(self) -> cp_model.LinearExprT:
        first = self.harbour.instance.first_arrival
        last_end = self.model.new_int_var(first, self.harbour.horizon, "")
        for end in self.end:
            self.model.add(last_end >= end)
        return last_end - first

    @cached_property
    def _waits(self) -> list[cp_model.IntVar]:
        """W_j = min(S_j - r_j, S_j - the predecessor's end - the stay)."""
        model, harbour, latest = self.model, self.harbour, self.network.latest
        waits = [model.new_int_var(0, latest[j] - e, "") for j, e in enumerate(harbour.earliest)]
        for j, before in enumerate(harbour.predecessor):
            since = [self.start[j] - harbour.arrival[j]]
            if before != NONE:
                since.append(self.start[j] - self.end[before] - harbour.stay[j])
                # Implied, but linear where the minimum is not.
                chain = [waits[k] for k in chain_up_to(harbour, j)]
                model.add(_Sum.sum(chain) >= self.start[j] - harbour.earliest[j])
            model.add_min_equality(waits[j], since)
        return waits
