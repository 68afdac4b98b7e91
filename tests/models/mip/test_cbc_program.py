import json
from types import SimpleNamespace

import pytest

from experiments.provenance import environment
from models.contract.cbc_program import find_cbc
from workbench import InputError


@pytest.fixture
def programs(tmp_path, monkeypatch):
    """Stands in for PuLP 3's own CBC and an installed one. One with no version does not run."""

    def install(machine, **versions):
        monkeypatch.setattr("platform.system", lambda: "Darwin")
        monkeypatch.setattr("platform.machine", lambda: machine)
        for kind, version in versions.items():
            path = tmp_path / kind
            path.write_text(f"#!/bin/sh\necho 'Version: {version} '" if version else "no program")
            path.chmod(0o755)
            solver = SimpleNamespace(path=path)
            monkeypatch.setattr(f"pulp.{kind}", lambda msg, solver=solver: solver, raising=False)

    find_cbc.cache_clear()
    yield install
    find_cbc.cache_clear()


@pytest.mark.parametrize(
    ("machine", "bundled", "installed", "used"),
    [
        ("arm64", "2.10.3", "2.10.12", "2.10.12"),
        ("arm64", "2.10.3", None, "2.10.3"),
        ("x86_64", "2.10.3", "2.10.12", "2.10.3"),
        ("x86_64", None, "2.10.12", "2.10.12"),
    ],
)
def test_a_native_cbc_is_used_and_recorded(programs, machine, bundled, installed, used):
    programs(machine, PULP_CBC_CMD=bundled, COIN_CMD=installed)
    assert find_cbc().version == json.loads(environment())["cbc"] == used


def test_with_no_cbc_that_runs_milp_is_refused_and_none_is_recorded(programs):
    programs("arm64", PULP_CBC_CMD=None, COIN_CMD=None)
    with pytest.raises(InputError, match="install cbcbox"):
        find_cbc()
    assert "cbc" not in json.loads(environment())
