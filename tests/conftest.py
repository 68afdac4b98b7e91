import gc
import os
import signal
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # test processes run side by side
# A background job inherits an ignored SIGINT, which would leave the Ctrl-C tests waiting for ever.
signal.signal(signal.SIGINT, signal.default_int_handler)
gc.set_threshold(100_000)  # Numba and the oracles make millions of small objects

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=50,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")

# These test what becomes of a study's runs. Tests of workers and plug-ins start their own workers.
_SHARING_WORKERS = (
    "experiments/replication/",
    "experiments/exhibits/",
    "experiments/reports/",
    "experiments/instances/",
    "experiments/results/",
    "experiments/statistics/",
    "experiments/studies/",
    "workbench/studies/test_only",
    "workbench/studies/test_study_file",
    "test_manual",
)


@pytest.fixture(scope="session", autouse=True)
def _compiled_in_shares(worker_id):
    """Two test processes each compile a half first. Or else both would, and their workers too."""
    from workbench.methods import built_in_method, find_method, find_pair

    shares = {"gw0": ["auto", "random"], "gw1": ["ga", "idpso", "plan-sa", "plan-ga", "plan-pso"]}
    for name in shares.get(worker_id, ()):
        for in_harbour in (False, True):
            built_in_method(name).warm_up(in_harbour)
    if worker_id == "gw1":
        find_method("nsga2", find_pair("cost,waiting", Path()), {}).warm_up(True)


@pytest.fixture(scope="session")
def kept_worker():
    """Gives workers whose processes outlive a study, since starting one takes over a second."""
    from experiments.running.worker import Worker

    idle = []

    class KeptWorker(Worker):
        def close(self):
            self._methods, self._instances = set(), set()  # the next study sends its own
            idle.append(self)

    yield lambda: idle.pop() if idle else KeptWorker()
    for worker in idle:
        Worker.close(worker)


@pytest.fixture(scope="module", autouse=True)
def _shared_workers(request):
    with pytest.MonkeyPatch.context() as patch:
        if request.path.relative_to(Path(__file__).parent).as_posix().startswith(_SHARING_WORKERS):
            patch.setattr(
                "experiments.running.runner.Worker", request.getfixturevalue("kept_worker")
            )
        yield


@pytest.fixture
def blank_figures(monkeypatch):
    from tests.figures import draw_only

    draw_only(monkeypatch)
