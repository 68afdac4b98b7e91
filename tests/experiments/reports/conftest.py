import pytest

from experiments.exhibits import charts


@pytest.fixture
def no_figures(monkeypatch):
    """Runs that are written by hand have no schedule to draw."""
    monkeypatch.setattr(charts, "study_charts", lambda *arguments: [])
    monkeypatch.setattr(charts, "comparison_charts", lambda *arguments: [])
