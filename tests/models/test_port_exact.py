"""`milp` and `cpsat` in ports, against enumeration and against optima proven elsewhere."""

import itertools
import json

import pytest

from models.contract.budget import Clock
from models.contract.incumbent import Incumbent
from models.cp.cpsat import improve
from models.mip import milp as milp_method
from models.mip.export import export_model
from models.problem.checker import check_schedule, checked_terms
from models.problem.errors import InputError
from models.problem.harbour import harbour_of
from models.problem.objectives import COST, MAKESPAN, WAITING, as_objective
from models.problem.resources import Resource, Use
from models.reductions.spans import moved_earlier
from tests.enumeration import optimum
from tests.harbours import drawn_port
from tests.magnitudes import is_false
from tests.models.mip.test_export import optimum_of
from tests.models.test_exact_fronts import assert_exact
from tests.models.test_harbour_exact import cpsat, milp, nothing, rule_exact, run, textbook
from tests.support import ROOT
from workbench import Instance, Job, Ship, Tug, solve

pytestmark = pytest.mark.xdist_group("harbour")

TARDINESS = as_objective("tardiness")
GOALS = (MAKESPAN, WAITING, COST, as_objective("fuel + 5*tardiness + 100*tugs"))
TWINS = [Tug("P", 1), Tug("Q", 1)]


def tow(name, arrival=0, duration=10, **more):
    return Ship(name, None, arrival, tugs=1, horsepower=0, duration=duration, **more)


def proven(solver, instance, objective):
    """The optimum, or None where it is proven that there is no schedule."""
    result = run(solver, instance, objective)
    assert result.status in ("optimal", "infeasible")
    return result.value


def extended(extend):
    def solver(instance, objective, budget, seed, params):
        params = milp_method.Params(extend=extend)
        return milp_method.solve(instance, objective, budget, seed, params, nothing)

    return solver


unchanged = extended(lambda model: None)
EXACT = [cpsat, milp, textbook, unchanged]


@pytest.mark.parametrize(
    ("solver", "seeds", "size"),
    [(cpsat, 12, (4, 3)), (milp, 8, (4, 3)), (textbook, 4, (3, 2)), (unchanged, 4, (3, 2))],
)
def test_drawn_ports_are_proven(solver, seeds, size):
    for seed, objective in zip(range(seeds), itertools.cycle(GOALS)):
        port = drawn_port(seed, *size)
        assert proven(solver, port, objective) == optimum(port, objective.name)


@pytest.mark.parametrize("solver", [cpsat, milp])
def test_a_clock_cut_short_proves_nothing_false(solver):
    for seed, seconds in itertools.product(range(8), (1e-6, 0.01, 0.03)):
        port, objective = drawn_port(seed, 4, 3), GOALS[seed % 4]
        assert not is_false(run(solver, port, objective, seconds), optimum(port, objective.name))


@pytest.mark.parametrize(("solver", "line"), [(cpsat, 3), (cpsat, 11), (milp, 23)])
def test_reference_optima(solver, line):
    row = json.loads((ROOT / "tests/data/ports.jsonl").read_text().splitlines()[line])
    for name, value in row["optima"].items():
        assert proven(solver, Instance.from_dict(row["instance"]), as_objective(name)) == value


@pytest.mark.parametrize("method", ["cpsat", "milp"])
def test_a_front(method):
    assert_exact(method, drawn_port(1, 3, 2), ("fuel", "tardiness"))


@pytest.mark.parametrize("solver", EXACT)
def test_amounts_add_up(solver):
    """Any two fit, and all three do not."""
    ships = [tow(name, uses=[Use("pilots", amount=2)]) for name in "ABC"]
    port = Instance(ships, [*TWINS, Tug("R", 1)], resources=[Resource("pilots", 5)])
    assert proven(solver, port, WAITING) == 10


@pytest.mark.parametrize("solver", EXACT)
@pytest.mark.parametrize("closed", [(), [(0, 50)]])
def test_an_empty_hold_breaks_no_rule(solver, closed):
    """It begins as the ship is done, and ends as the ship moves again."""
    hold = Use("quay", begin=10, end=0, until_follower=True, direction="in")
    ships = [tow("in", uses=[hold]), tow("out", 15, after="in")]
    if not closed:
        ships.append(tow("long", duration=50, uses=[Use("quay", direction="out")]))
    port = Instance(ships, TWINS, resources=[Resource("quay", 1, closed)])
    assert proven(solver, port, WAITING) == 5


@pytest.mark.parametrize("solver", EXACT)
def test_resources_can_leave_no_schedule(solver):
    ships = [tow(name, latest_start=5, uses=[Use("lock")]) for name in "AB"]
    assert proven(solver, Instance(ships, TWINS, resources=[Resource("lock")]), COST) is None


@pytest.mark.parametrize("solver", [*EXACT, rule_exact])
def test_allowed_tugs_tell_twins_apart(solver):
    ships = [tow("A", allowed_tugs=["Q"], due=0), tow("B", 1, allowed_tugs=["Q"], due=4)]
    assert proven(solver, Instance(ships, TWINS), TARDINESS) == 6


@pytest.mark.parametrize("solver", [milp, textbook])
def test_tardiness_counts_the_time_that_is_cut_out(solver):
    ships = [tow("A", due=5), tow("B", due=900_000)]
    instance = Instance(ships, [Tug("T", 1, available_from=900_000)])
    assert proven(solver, instance, TARDINESS) == 899_995 + 10


def test_tardiness_is_exact_in_an_extended_model():
    def at_least_seven(model):
        model.problem += model.terms["tardiness"] >= 7

    result = run(extended(at_least_seven), Instance([tow("A", due=20)], TWINS), WAITING)
    assert (result.status, result.value) == ("optimal", 27)


@pytest.mark.parametrize("formulation", ["strong", "textbook"])
def test_an_exported_port_has_the_optimum(tmp_path, formulation):
    port, path = drawn_port(5, 3, 2), tmp_path / "port.lp"
    export_model(port, GOALS[3], path, ".lp", formulation)
    assert optimum_of(path) == optimum(port, GOALS[3].name)
    assert 'resource 2 is "channel"' in path.read_text()


def test_a_solution_is_moved_as_early_as_its_order_of_uses_allows():
    ships = [tow(name, uses=[Use("lock", begin=-2)]) for name in "AB"]
    port = Instance(ships, TWINS, resources=[Resource("lock", 1, [(15, 30), (60, 70)])])
    moved = moved_earlier(harbour_of(port), [[0], [1]], [200, 100])
    assert moved == (Job("B", ("Q",), 0, 10), Job("A", ("P",), 32, 42))


def test_fixed_jobs_keep_their_teams_and_the_rest_improve():
    """The short ship could go first, were the long one not fixed. Twins must not swap."""
    lengths = {"long": 30, "middle": 20, "short": 10}
    ships = [tow(name, duration=minutes, uses=[Use("lock")]) for name, minutes in lengths.items()]
    port = Instance(ships, TWINS, resources=[Resource("lock")])
    jobs = Job("long", ("Q",), 0, 30), Job("middle", ("P",), 30, 50), Job("short", ("P",), 50, 60)
    best = Incumbent(port, WAITING)
    best.offer(jobs)
    better = improve(best, jobs[:1], Clock(), 1, 0)
    assert not check_schedule(port, better)
    assert (better[0], checked_terms(port, better)["waiting"]) == (jobs[0], 30 + 40)
    assert improve(best, jobs, Clock(), 1, 0) is None


@pytest.mark.parametrize("method", ["cpsat", "milp"])
def test_too_many_closures_are_refused(method):
    tide = Resource("tide", 99, [(100 * n, 100 * n + 10) for n in range(10_000)])
    port = Instance([tow(f"S{j}", uses=[Use("tide")]) for j in range(41)], TWINS, resources=[tide])
    with pytest.raises(InputError, match="41 uses of resources and 10,000 closed intervals"):
        solve(port, method)
