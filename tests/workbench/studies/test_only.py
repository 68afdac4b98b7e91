import pytest

from models.problem.errors import InputError
from workbench import run_study
from workbench.studies.study_file import read_study

INSTANCES = ["paper:small/5x4-1111", "paper:table6/t6-5x4-1111"]


@pytest.mark.usefixtures("blank_figures")
def test_a_method_or_reference_runs_only_where_it_is_told(tmp_path):
    design = {
        "instances": INSTANCES,
        "methods": ["fcfs", {"method": "random", "only": ["paper:table6"]}],
        "reference": {"only": "5x4-1111"},
        "runs": 1,
        "evaluations": 1000,
    }
    assert len(list(read_study(design).tasks())) == 4
    found = run_study(design, tmp_path, jobs=1)
    assert found.runs.query("method == 'random'")["instance"].tolist() == ["t6-5x4-1111"]
    assert found.references["reference_status"].tolist() == ["optimal", "bound"]
    assert "unfinished" not in (tmp_path / "report.html").read_text()


def test_a_plan_without_it_is_stored_as_before():
    plan = read_study({"instances": INSTANCES, "methods": ["ga"]}).plan()
    assert list(plan["methods"][0]) == ["label", "key", "runs", "ships"]


@pytest.mark.parametrize(
    ("only", "says"),
    [([], "must list"), (3, "must list"), (["5x4-111"], "did you mean"), ("large", "has none")],
)
def test_a_choice_of_nothing_is_refused(only, says):
    with pytest.raises(InputError, match=says):
        read_study({"instances": INSTANCES, "methods": [{"method": "ga", "only": only}]})
