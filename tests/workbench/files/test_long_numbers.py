"""A number too long for a float, or for Python's `int`, is refused like any other bad value."""

import pytest

from tests.support import ROOT
from workbench import InputError, Ship, read_instance
from workbench.files.cells.documents import read_toml

CALLS = ROOT / "examples/calls.csv"
EACH_LENGTH = pytest.mark.parametrize("digits", ["9" * 400, "9" * 5000], ids=len)


@EACH_LENGTH
@pytest.mark.parametrize("fleet", ["{}", "{}kW", "{}x2", "2600x{}"])
def test_in_a_list_of_tugs(fleet, digits):
    with pytest.raises(InputError, match="finite number"):
        read_instance(CALLS, fleet=fleet.format(digits))


@EACH_LENGTH
def test_in_a_table_of_tugs(digits, tmp_path):
    (path := tmp_path / "fleet.csv").write_text(f"horsepower,count\n4000,{digits}\n3000,2\n")
    with pytest.raises(InputError, match=r"fleet\.csv"):
        read_instance(CALLS, fleet=path)


def test_in_toml(tmp_path):
    (path := tmp_path / "study.toml").write_text(f"seed = {'9' * 5000}")
    with pytest.raises(InputError, match="not valid TOML"):
        read_toml(path)


def test_in_python():
    with pytest.raises(InputError, match="length is too large"):
        Ship("J", 10**400, 0)
