"""The flow's bound, its certificate and the dynamic program, against enumeration."""

import copy
import itertools
import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from models.bounds.harbour.flow import bound as flow_module
from models.bounds.harbour.flow import relaxation
from models.bounds.harbour.flow.bound import FlowBound
from models.bounds.harbour.flow.proof import Proof
from models.bounds.harbour.network import Network
from models.contract.budget import Clock
from models.contract.incumbent import Incumbent
from models.dp import tables
from models.dp.program import Program
from models.problem.harbour import harbour_of
from models.problem.objectives import as_objective
from models.problem.resources import Resource, Use
from tests.enumeration import optimum
from tests.harbours import drawn_harbour, drawn_port, rostered_harbour, weighted_task
from tests.magnitudes import wide_harbour
from tests.support import run_command
from workbench import (
    InputError,
    Instance,
    Ship,
    Tug,
    check,
    generate_harbour,
    read_instance,
    record,
    solve,
)
from workbench.certificates import certificate_of, check_certificate

pytestmark = pytest.mark.xdist_group("harbour")


@pytest.fixture(autouse=True)
def few_columns(monkeypatch):
    """Windows of many days would only slow the verifier down."""
    monkeypatch.setattr(flow_module, "_MOST_COLUMNS", 3000)


def tasks(seeds):
    """Short cuts, chains, rates of 0, twins, rosters, and numbers of every size."""
    for seed in seeds:
        yield weighted_task(seed)
        yield drawn_harbour(seed), ("cost", "waiting")[seed % 2]
        yield wide_harbour(seed), ("waiting", "cost")[seed % 2]
        yield rostered_harbour(seed), "cost"
        yield rostered_harbour(seed + 100), "cost + 40*tugs"
        yield rostered_harbour(seed + 200), ("9*makespan + waiting", "tugs + makespan")[seed % 2]


def ports(seeds):
    objectives = "cost", "tardiness", "waiting + 3*tardiness + makespan", "cost + 0.5*tardiness"
    return [(drawn_port(seed), objectives[seed % 4]) for seed in seeds]


def without_resources(instance):
    return replace(instance, ships=[replace(s, uses=()) for s in instance.ships], resources=())


def relaxed(instance, text, steps):
    objective, step = as_objective(text).in_whole_numbers(instance)
    if flow := FlowBound.of(harbour_of(instance), objective, Clock()):
        list(flow.cool(steps, Clock()))
    return flow if flow and flow.proof else None, objective, step


def finished(steps):
    try:
        while True:
            next(steps)
    except StopIteration as end:
        return end.value


def assert_certified(instance, text, proof):
    """The verifier proves just what the solver claims, and that is no more than the optimum."""
    certificate = certificate_of(instance, as_objective(text), proof)
    least = optimum(instance, text)
    assert least is None or certificate["lower_bound"] <= least
    assert check_certificate(instance, certificate) == []
    more = certificate["lower_bound"] + max(1e-6, abs(certificate["lower_bound"]) * 1e-15)
    assert check_certificate(instance, certificate | {"lower_bound": more})


@pytest.mark.parametrize("cut", ["whole", "one step", "narrow", "one group", "any multipliers"])
def test_no_multipliers_prove_more_than_the_optimum(cut, monkeypatch):
    if cut == "narrow":
        monkeypatch.setattr(flow_module, "_FIRST_WIDTH", 3)
        monkeypatch.setattr(flow_module, "_TOO_OFTEN_LATE", 2)
    if cut == "one group":
        monkeypatch.setattr(relaxation, "LANES", 1)
    rng = np.random.default_rng(0)
    for instance, text in [*tasks(range(12)), *ports(range(24))]:
        flow, _, _ = relaxed(instance, text, 1 if cut in ("one step", "any multipliers") else 60)
        if flow is not None:
            proof = flow.proof
            if cut == "any multipliers":
                guessed = rng.exponential(20, proof.multipliers.shape)
                proof = Proof(
                    proof.relaxation, proof.grid, guessed, rng.exponential(1, len(proof.prices))
                )
            assert_certified(instance, text, proof)


@pytest.mark.parametrize("steps", [1, 60])
def test_the_program_proves_the_optimum_and_no_narrow_pass_claims_more(steps):
    unshared = [(without_resources(port), text) for port, text in ports(range(16))]
    for instance, text in [*tasks(range(12)), *unshared]:
        flow, objective, step = relaxed(instance, text, steps)
        if flow is None:
            continue
        program = Program(flow.proof, Network(harbour_of(instance), objective, None))
        best, least = Incumbent(instance, objective), optimum(instance, text)
        found = finished(program.search(best, 10_000, Clock()))
        if least is None:
            assert found.infeasible
            continue
        assert (
            float(step * found.lower_bound)
            == as_objective(text).value(instance, found.schedule)
            == least
        )
        for width in (1, 3, 9):
            cut = finished(program.search(best, width, Clock()))
            assert not cut.infeasible
            assert cut.lower_bound <= found.lower_bound


def test_a_pass_that_runs_out_of_time_keeps_a_true_bound():
    class Brief(Clock):
        def check(self):
            if next(looks) >= most:
                raise TimeoutError

    instance = drawn_harbour(7)
    flow, objective, _ = relaxed(instance, "cost", 60)
    program = Program(flow.proof, Network(harbour_of(instance), objective, None))
    bounds = []
    for most in range(5):  # noqa: B007
        looks = itertools.count()
        bounds.append(
            finished(program.search(Incumbent(instance, objective), 99, Brief())).lower_bound
        )
    assert bounds == sorted(bounds)
    assert bounds[0] < flow.proof.bound <= bounds[1] <= bounds[-1] == optimum(instance, "cost")


def test_the_flow_comes_near_the_optimum_of_a_generated_harbour():
    instance = generate_harbour(12, 5, seed=12)
    assert 5700 <= relaxed(instance, "cost", 300)[0].proof.bound <= 5750


def test_a_tug_sails_home_after_each_shift_and_counts_once():
    ships = [
        Ship(
            f"J{day}",
            None,
            1440 * day + 60,
            tugs=1,
            horsepower=1,
            duration=30,
            origin=a,
            destination=b,
            latest_start=1440 * day + 60,
        )
        for day, (a, b) in enumerate([("sea", "quay"), ("quay", "sea")])
    ]
    tug = Tug("T", 1, base="base", at="sea", shifts=[(0, 720), (1440, 2160)])
    sailing = [[0, 20, 5], [20, 0, 15], [5, 15, 0]]
    instance = Instance(ships, [tug], places=["base", "sea", "quay"], sailing=sailing)
    proof = relaxed(instance, "fuel + 100*tugs", 300)[0].proof
    assert proof.bound == (30 + 5) + (5 + 30 + 20) + 100
    assert_certified(instance, "fuel + 100*tugs", proof)


def test_a_week_of_shifts_is_bounded_as_well_as_its_days(monkeypatch):
    monkeypatch.setattr(flow_module, "_MOST_COLUMNS", 30_000)
    day = generate_harbour(8, 4, seed=3, departures=0, shifts=0)

    def bound(days):
        ships = [
            replace(s, id=f"{s.id}-{d}", arrival=s.arrival + 1440 * d, latest_start=None)
            for d in range(days)
            for s in day.ships
        ]
        shifts = [(1440 * d, 1440 * d + 1000) for d in range(days)]
        tugs = [replace(tug, shifts=shifts) for tug in day.tugs]
        return relaxed(replace(day, ships=ships, tugs=tugs), "cost", 300)[0].proof.bound

    assert bound(7) == pytest.approx(7 * bound(1), rel=0.002)


def roomy_port(resource, *ships):
    """Each is an id, an arrival and further fields. There is a tug for each, of 30 minutes."""
    need = {"tugs": 1, "horsepower": 1, "duration": 30}
    ships = [Ship(name, None, arrival, **need, **more) for name, arrival, more in ships]
    return Instance(ships, [Tug(f"T{i}", 1) for i in range(len(ships))], resources=[resource])


def passing(way):
    return {"uses": [Use("R", end=10, direction=way)]}


ONE_WAY = roomy_port(
    Resource("R", 9), ("A", 0, passing("in")), ("B", 0, passing("in")), ("C", 0, passing("out"))
)
HELD = roomy_port(
    Resource("R"),
    ("in", 0, {"uses": [Use("R", until_follower=True, end=0)]}),
    ("out", 200, {"after": "in"}),
    ("next", 10, {"uses": [Use("R", end=300)]}),
)
TIDAL = roomy_port(Resource("R", 9, [(20, 150)]), ("A", 0, {"uses": [Use("R")], "due": 100}))


@pytest.mark.parametrize(
    ("port", "text", "least"),
    [(ONE_WAY, "waiting", 10), (HELD, "waiting", 190), (TIDAL, "waiting + 2*tardiness", 250)],
)
def test_the_bound_sees_directions_holds_and_closures(port, text, least):
    proof = relaxed(port, text, 600)[0].proof
    assert proof.bound == least == optimum(port, text)
    assert_certified(port, text, proof)


@pytest.mark.parametrize("port", [ONE_WAY, HELD, *map(drawn_port, range(1, 12, 2))])
def test_resources_prices_hold_for_any_windows(port):
    """Also where a holder starts after its window and its follower does not, or the reverse."""
    harbour, objective = harbour_of(port), as_objective("waiting")
    rng = np.random.default_rng(0)
    for _ in range(4) if FlowBound.of(harbour, objective, Clock()) else ():
        widths = rng.integers(1, 40, len(port.ships))
        flow = FlowBound(relaxation.relaxation_of(harbour, objective), widths, most_columns=0)
        list(flow.cool(60, Clock()))
        if flow.proof:
            assert_certified(port, "waiting", flow.proof)


def test_prices_of_resources_that_could_prove_too_much_are_refused():
    proof = relaxed(ONE_WAY, "waiting", 60)[0].proof
    good = certificate_of(ONE_WAY, as_objective("waiting"), proof)
    for bad, cause in (
        ({"resource_prices": {"R": [[0, -1]]}}, "must be at least 0"),
        ({"resource_prices": {"R": [[5, 1], [5, 1]]}}, "each minute once"),
        ({"resource_prices": {"R": [[5]]}}, "pairs of a minute and a price"),
        ({"resource_prices": {"S": []}}, "'S'"),
        ({"direction_prices": {"A": []}}, "a list for each of the ship's uses"),
    ):
        with pytest.raises(InputError, match=cause):
            check_certificate(ONE_WAY, good | bad)
    assert check_certificate(ONE_WAY, good | {"direction_prices": {}})
    good = certificate_of(HELD, as_objective("waiting"), relaxed(HELD, "waiting", 1)[0].proof)
    with pytest.raises(InputError, match="a use that has no direction"):
        check_certificate(HELD, good | {"direction_prices": {"in": [[[0, 1]]]}})


def test_the_program_is_not_used_on_a_feature_that_it_does_not_know(monkeypatch):
    harbour = harbour_of(rostered_harbour(1))
    assert tables.fits(harbour)
    monkeypatch.setattr(tables, "FEATURES", tables.FEATURES - {"rosters"})
    assert not tables.fits(harbour)


def test_a_certificate_of_format_1_still_verifies():
    stored = json.loads((Path(__file__).parent / "certificate-1.json").read_text())
    assert (stored["format"], check_certificate(drawn_harbour(7), stored)) == (1, [])


def test_a_certificate_that_is_not_whole_or_has_a_negative_price_is_refused():
    instance = drawn_harbour(7)
    good = certificate_of(instance, as_objective("cost"), relaxed(instance, "cost", 1)[0].proof)
    negative, huge = copy.deepcopy(good), copy.deepcopy(good)
    negative["prices"]["J0"][0][0], huge["prices"]["J0"][0][0] = -1, 10**308
    for bad, cause in (
        (negative, "prices of 'J0', row 1 must be at least 0"),
        (good | {"groups": good["groups"][1:]}, "each tug once"),
        (good | {"prices": {"J0": []}}, "has no 'J"),
        (good | {"unit": "7/3"}, "does not divide"),
        *((good | {"unit": unit}, "unit must be") for unit in (0, "-1", "1e-400", "1e-999999999")),
        (good | {"lower_bound": 10**400}, "lower_bound is too large"),
        (huge, "prices of 'J0', row 1 must be at most"),
        (good | {"format": 3}, "upgrade"),
    ):
        with pytest.raises(InputError, match=cause):
            check_certificate(instance, bad)


@pytest.mark.parametrize("method", ["auto", "fcfs"])
def test_solve_writes_a_certificate_that_check_verifies(method, tmp_path):
    path, flags = (
        tmp_path / "bound.json",
        ("--objective", "fuel + 0.25*waiting", "--method", method),
    )
    source = "harbour:small/h8x4"
    flags += ("--time-limit", 600)  # both end by themselves
    done = run_command("solve", source, *flags, "--certificate", path, "--json")
    claim = json.loads(path.read_text())
    assert (
        0.8 * record(source, "cost").terms["fuel"]
        < claim["lower_bound"]
        <= json.loads(done.stdout)["value"]
    )
    assert f"below {claim['lower_bound']}." in run_command("check", source, path).stdout
    assert check(read_instance(source), path) == []
    path.write_text(json.dumps(claim | {"lower_bound": claim["lower_bound"] + 0.25}))
    refused = run_command("check", source, path)
    assert (refused.exit_code, "its prices prove" in refused.stdout) == (1, True)


def test_a_certificate_holds_where_its_bound_has_more_digits_than_a_float():
    ships = [Ship(f"J{j}", 50, 0, waiting_cost=99_999.999) for j in range(3)]
    instance = Instance(ships, [Tug("T", 4000)])
    for weight in range(999_990, 1_000_000):
        text = f"{weight}.999*delay"
        proof = relaxed(instance, text, 20)[0].proof
        certificate = certificate_of(instance, as_objective(text), proof)
        assert certificate["lower_bound"] > 10**12
        assert check_certificate(instance, certificate) == []


def test_the_makespan_has_no_certificate(tmp_path):
    with pytest.raises(InputError, match="nothing of the makespan alone"):
        solve(drawn_harbour(7), certificate=tmp_path / "bound.json")
