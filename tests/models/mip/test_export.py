import re
import subprocess

import highspy
import pulp
import pytest

from models.contract.cbc_program import find_cbc
from tests.harbours import EXAMPLE, harbour_optima, rostered_harbour
from tests.support import make_instance, run_command
from workbench import Instance, Ship, Tug, generate, write_instance

HARBOUR = Instance.from_dict(EXAMPLE)
ROSTERED = rostered_harbour(1)


@pytest.fixture
def export(tmp_path):
    def written(instance, *flags, suffix="lp"):
        write_instance(instance, tmp_path / "instance.json")
        path = tmp_path / f"model.{suffix}"
        done = run_command("export", tmp_path / "instance.json", "--out", path, *flags)
        assert done.exit_code == 0, done.stderr
        return path

    return written


def optimum_of(path, added=None):
    if added:
        path.write_text(path.read_text().replace("Subject To\n", f"Subject To\nmine: {added}\n"))
    solver = highspy.Highs()
    solver.silent()
    solver.readModel(str(path))
    solver.run()
    is_solved = solver.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return round(solver.getObjectiveValue()) if is_solved else None


@pytest.mark.parametrize("formulation", ["strong", "textbook"])
@pytest.mark.parametrize("suffix", ["lp", "mps"])
def test_an_exported_model_has_the_optimum(export, formulation, suffix):
    flags = "--formulation", formulation
    assert optimum_of(export(make_instance(), *flags, suffix=suffix)) == 145
    path = export(HARBOUR, *flags, "--objective", "cost", suffix=suffix)
    assert optimum_of(path) == harbour_optima(HARBOUR)["cost"]
    assert ("may be false" in " ".join(path.read_text().split())) == (formulation == "strong")


@pytest.mark.parametrize("formulation", ["strong", "textbook"])
def test_shifts_are_numbered_and_have_a_route_each(export, formulation):
    path = export(ROSTERED, "--formulation", formulation, "--objective", "cost")
    assert optimum_of(path) == harbour_optima(ROSTERED)["cost"]
    shifts = sum(len(tug.roster) for tug in ROSTERED.tugs)
    assert re.search(rf"shift {shifts} is .* of tug 3", path.read_text())


def test_an_added_constraint_may_cost_more_than_fcfs_and_tell_twins_apart(export):
    ships = [Ship("A", 90, 0), Ship("B", 90, 0)]
    twins = Instance(ships, [Tug(name, 4000, working_cost=2) for name in "PQ"])
    assert optimum_of(export(twins)) == 40
    assert optimum_of(export(twins), "x_1_1 + x_1_2 = 0") == 80
    assert optimum_of(export(twins, "--objective", "cost"), "x_1_1 + x_1_2 = 0") == 2 * 80 + 40
    assert optimum_of(export(twins, "--objective", "cost"), "x_1_1 + x_2_1 = 2") == 2 * 120 + 40


def test_a_later_horizon_admits_ships_that_are_held_back(export):
    assert "ends by minute 295," in export(make_instance()).read_text()
    assert optimum_of(export(make_instance(), "--horizon", 1000), "S_1 >= 900") == 940


@pytest.mark.parametrize(
    "instance", [make_instance(), HARBOUR, ROSTERED], ids=["paper", "harbour", "rosters"]
)
def test_the_legend_explains_every_name(export, instance):
    legend, _, model = export(instance, "--objective", "waiting").read_text().partition("Minimize")
    rows = re.findall(r"^(\w+):", model, re.MULTILINE)
    words = {re.sub(r"(_\d+)+$", "", name) for name in rows + re.findall(r"\w+_\d+", model)}
    assert {word for word in words if not re.search(rf" {word}(_[ijs]|:)", legend)} == {"OBJ"}
    assert f'ship 2 is "{instance.ships[1].id}"' in legend


@pytest.mark.parametrize("suffix", ["lp", "mps"])
def test_an_id_stays_in_its_comment(export, suffix):
    name = "Å\nEnd *\\ " + "long " * 300
    path = export(Instance([Ship(name, 90, 0)], [Tug("T", 4000)]), suffix=suffix)
    assert optimum_of(path) == 40
    answer = path.with_name("answer")
    subprocess.run(
        [find_cbc().path, path, "-solve", "-solution", answer], check=True, capture_output=True
    )
    assert answer.read_text().startswith("Optimal - objective value 40.0")
    if suffix == "mps":
        assert "S_1" in pulp.LpProblem.fromMPS(str(path))[0]


def test_the_strong_model_stands_in_with_a_warning_where_only_it_fits(tmp_path, monkeypatch):
    monkeypatch.setattr("models.mip.formulations._MOST_PAIR_TERMS", 40)
    write_instance(generate(4, [4000] * 4), tmp_path / "four.json")
    done = run_command("export", tmp_path / "four.json", "--out", tmp_path / "model.lp")
    assert done.exit_code == 0
    assert "With a constraint added" in done.stderr
