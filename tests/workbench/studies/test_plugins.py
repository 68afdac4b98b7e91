import functools
import random

import numpy as np
import pytest

from tests.support import MATRIX_9, ROOT, make_instance
from workbench import Job, MethodError, run_study, solve
from workbench.plugins.pickled import PickledFunction

EXAMPLE = make_instance()


def test_the_example_climbs_within_its_budget_and_repeats():
    first, again = (
        solve(EXAMPLE, f"{ROOT}/examples/my_search.py:solve", seed=1, evaluations=900) for _ in "ab"
    )
    assert (first.value, first.evaluations, first.schedule) == (145, 900, again.schedule)


def test_batches_are_scored_counted_and_cut_at_the_budget():
    seen = []

    def search(instance, rng, evaluate):
        batch = [np.zeros((4, 5)), np.ones((4, 5)), np.ones((4, 5))]
        seen.extend(evaluate(batch))
        try:
            evaluate([batch[0], MATRIX_9, MATRIX_9])
        except Exception:
            seen.append("the end of the budget was swallowed")

    result = solve(EXAMPLE, search, evaluations=5)
    assert seen == [np.inf, 275, 275]
    assert [(point.evaluations, point.value) for point in result.trace] == [(2, 275), (5, 145)]
    assert result.evaluations == 5


def test_a_plugin_may_return_a_matrix_or_jobs():
    assert solve(EXAMPLE, lambda *_: MATRIX_9).value == 145
    assert (
        solve(make_instance([(90, 3)]), lambda *_: [Job("J1", ("T1",), 5, 45)]).total_waiting == 2
    )


@pytest.mark.parametrize(
    ("returned", "cause"),
    [
        (None, "returned nothing"),
        (145, "must return"),
        (np.zeros((4, 5)), "tug-count"),
        (np.ones((5, 4)), "4 rows"),
        ([], "missing-ship"),
    ],
)
def test_wrong_returns_are_refused(returned, cause):
    with pytest.raises(MethodError, match=cause):
        solve(EXAMPLE, lambda *_: returned)


def test_the_global_generators_repeat_and_are_put_back():
    def careless(instance, rng, evaluate):
        evaluate(evaluate.repair(np.random.random(evaluate.shape) < random.random()))

    state = random.getstate()
    assert solve(EXAMPLE, careless, seed=4).schedule == solve(EXAMPLE, careless, seed=4).schedule
    assert random.getstate() == state


def test_a_callables_fingerprint_follows_its_code_and_data():
    def defined(text, **scope):
        scope["__name__"] = "__main__"
        exec(text, scope)
        return PickledFunction.of(functools.partial(scope["f"], 1)).fingerprint

    code = "def g(): return K\ndef f(x): return g() + 1"
    assert defined(code, K=1) == defined("\n\n" + code, K=1)
    assert len({defined(code, K=1), defined(code, K=2), defined(code.replace("K", "-K"), K=1)}) == 3


def test_a_closure_runs_in_a_study(tmp_path):
    matrix = np.array(MATRIX_9)
    design = {"instances": [EXAMPLE], "runs": 2, "reference": False}
    study = run_study(design, tmp_path, methods={"mine": lambda *_: matrix}, jobs=1, report=False)
    assert study.runs[["method", "value"]].to_numpy().tolist() == [["mine", 145]] * 2
    assert study.result("example", "mine", 2).schedule[0].ship == "J1"


def test_changed_helper_code_never_mixes_with_old_results(tmp_path):
    (tmp_path / "mine.py").write_text("import helper\ndef solve(*_): return helper.MATRIX")
    design = {
        "instances": [EXAMPLE],
        "methods": [f"{tmp_path}/mine.py:solve"],
        "runs": 1,
        "reference": False,
    }

    def value_with(matrix):
        (tmp_path / "helper.py").write_text(f"MATRIX = {matrix}")
        return (
            run_study(design, tmp_path / "out", jobs=1, report=False)
            .runs[["value", "seconds"]]
            .to_numpy()
            .tolist()
        )

    first = value_with(MATRIX_9)
    with pytest.warns(UserWarning, match="1 stored runs belong to earlier"):
        assert [row[0] for row in value_with([[1] * 5] * 4)] == [275]
    with pytest.warns(UserWarning, match="earlier"):
        assert value_with(MATRIX_9) == first
