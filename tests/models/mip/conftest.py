import pytest

from models.contract.budget import Clock


@pytest.fixture
def time_is_up(tmp_path, monkeypatch):
    """Every clock stands still until this file exists, and has then expired."""
    sign = tmp_path / "time is up"
    monkeypatch.setattr(Clock, "elapsed", property(lambda clock: 1e6 * sign.exists()))
    return sign
