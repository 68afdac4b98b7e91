import gc
import os
import signal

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


@pytest.fixture
def blank_figures(monkeypatch):
    """For tests of other things: drawing is most of a report's time."""

    def save(chart, folder):
        for path in chart.paths(folder).values():
            path.parent.mkdir(parents=True, exist_ok=True)
            path.touch()

    monkeypatch.setattr("experiments.report.charts.Chart.save", save)
    monkeypatch.setattr("workbench.studies.run.usable_cores", lambda: 1)
