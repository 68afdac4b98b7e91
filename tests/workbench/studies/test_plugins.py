import functools
import os
import pickle
import random
import runpy
import subprocess
import sys

import numpy as np
import pytest

from models.contract.budget import Budget
from models.problem.objectives import MAKESPAN
from tests.support import MATRIX_9, ROOT, make_instance
from workbench import Job, MethodError, run_study, solve
from workbench.methods import find_method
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
        return PickledFunction.of(functools.partial(scope["f"], 1)).origin

    code = "def g(): return K\ndef f(x): return g() + 1"
    assert defined(code, K=1) == defined("\n\n" + code, K=1)
    assert len({defined(code, K=1), defined(code, K=2), defined(code.replace("K", "-K"), K=1)}) == 3


SCRIPT = """
import collections, dataclasses, enum, functools, pathlib, types, typing
import models_of_mine as helper

class Move(enum.Enum):
    SWAP, SHIFT, DROP = 1, 2, 3

class Step(typing.NamedTuple):
    size: int
    def doubled(self): return 2 * self.size

@dataclasses.dataclass(frozen=True)
class Search:
    moves: frozenset = frozenset({Move.SWAP, Move.SHIFT, "a", "b"})
    sizes: list = dataclasses.field(default_factory=list)
    _GAP = 10
    @staticmethod
    def _first(): return 11
    @classmethod
    def _second(cls): return 12

def scale(): return 13
TOOLS = types.SimpleNamespace(scale=scale, counts=collections.defaultdict(lambda: 14))
DATA, STEP = pathlib.Path(__file__).parent / "data.txt", Step(1)

def solve(instance, rng, evaluate):
    return Search(), TOOLS, DATA, STEP, helper.weight(), solve.rate
solve.rate = 15
"""
FILES = {
    "script.py": SCRIPT,
    "models_of_mine.py": "import deep\ndef weight(): return deep.WEIGHT",
    "deep.py": "WEIGHT = 16, open(__file__.replace('deep.py', 'weight.txt')).read()",
    "weight.txt": "17",
}


def write_files(folder, old="", new=""):
    folder.mkdir()
    for name, text in FILES.items():
        (folder / name).write_text(text.replace(old, new))
    return folder


@pytest.mark.filterwarnings("ignore::ResourceWarning", "ignore:.*unclosed file")
@pytest.mark.parametrize("old", ["2 *", *map(str, range(10, 18))])
def test_a_callables_fingerprint_follows_all_that_it_can_reach(old, tmp_path, monkeypatch):
    def fingerprint(folder):
        monkeypatch.syspath_prepend(folder)
        try:
            function = runpy.run_path(str(folder / "script.py"))["solve"]
            return PickledFunction.of(function).origin.fingerprint
        finally:
            del sys.modules["models_of_mine"], sys.modules["deep"]

    first, moved = (fingerprint(write_files(tmp_path / name)) for name in "ab")
    assert first == moved != fingerprint(write_files(tmp_path / "c", old, f"9{old}"))


def test_a_callables_fingerprint_is_the_same_in_every_process(tmp_path):
    script = write_files(tmp_path / "a") / "script.py"
    last = "from workbench.plugins.pickled import *\nprint(PickledFunction.of(solve).origin)"
    script.write_text(SCRIPT + last)
    first, second = (
        subprocess.check_output([sys.executable, script], env=os.environ | {"PYTHONHASHSEED": seed})
        for seed in "12"
    )
    assert first == second


ANNOTATED = """
import dataclasses, typing
if typing.TYPE_CHECKING:
    from workbench import Instance

@dataclasses.dataclass
class Search:
    instance: Instance
    def run(self) -> list[Instance]: return [[1] * 5] * 4

def solve(instance: Instance, rng, evaluate):
    return Search(instance).run()
"""


def test_annotations_may_name_what_is_imported_only_for_type_checking(tmp_path):
    future = "from __future__ import annotations" if sys.version_info < (3, 14) else ""
    (path := tmp_path / "mine.py").write_text(future + ANNOTATED)
    for given in ("mine.py", runpy.run_path(str(path))["solve"]):
        sent = pickle.dumps(find_method(given, MAKESPAN, {}, tmp_path, serialised=True))
        assert pickle.loads(sent)(EXAMPLE, Budget(), 0).value == 275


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
