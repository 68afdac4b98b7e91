"""Fleets and rules."""

import re

import pandas as pd
import pytest

from models.problem.rules import TABLE_1
from workbench import InputError
from workbench.files.contents.fleets import read_fleet
from workbench.files.contents.rules import read_rules


@pytest.fixture
def saved(tmp_path):
    def saved(text):
        path = tmp_path / ("table.json" if text[0] in "[{" else "table.csv")
        path.write_text(text)
        return path

    return saved


def powers(source):
    return [tug.horsepower for tug in read_fleet(source)]


@pytest.mark.parametrize(
    "fleet",
    ["2600,2600,4000", "2600x2, 4000", "2x2600+4000PS", "1912kWx2,3945hp", [2600, 2600, 4000.0]],
)
def test_fleet_lists(fleet):
    assert powers(fleet) == [2600, 2600, 4000]


@pytest.mark.parametrize(
    "text",
    [
        "power\n2600\n2600\n4000",
        "Tug,Power (PS)\n,-\nA,2600\nB,2600\nC,4000",
        "Tug;Power (kW)\nA;1.912\nB;1912,3\nC;2942",
        "Tugboat number,Horsepower (ps),Number\n1,2600,2\n2,4000,1\nTotal,9200,3",
        'name,BHP\nA,"2,564"\nB,2564\nC,3945',
        "[2600, 2600, 4000]",
        '{"tugs": [{"id": "A", "horsepower": 2600}, {"id": "B", "horsepower": 2600},'
        ' {"id": "C", "horsepower": 4000}]}',
    ],
)
def test_fleet_files(saved, text):
    assert powers(saved(text)) == [2600, 2600, 4000]


def test_a_fleet_from_a_frame_keeps_its_names():
    tugs = read_fleet(pd.DataFrame({"tug": ["Ada"], "horsepower": [3000], "count": [2]}))
    assert [tug.id for tug in tugs] == ["Ada", "Ada (2)"]


@pytest.mark.parametrize(
    ("fleet", "cause"),
    [
        ("2600,0", "horsepower must be at least 1"),
        ("2,600", "thousands"),
        ("2600x0", "at least 1"),
        ("2600x999999999", "256 tugs"),
        ("2600 tons", "cannot read"),
        ("tug,power\nA,2600\nB,0", "line 3, column 'power'"),
        ("tug,power\nA,\nB,2600", "A has no power. Fill it in"),
        ("tug,kW,hp\nA,1912,2564", "'kW' or 'hp'"),
        ("tug,bollard pull\nA,60", "no column for power"),
        ("number,power\n1,2600\n2,3200", "count tugs, or number them"),
    ],
)
def test_bad_fleets(saved, fleet, cause):
    with pytest.raises(InputError, match=re.escape(cause)):
        powers(saved(fleet) if "\n" in fleet else fleet)


@pytest.mark.parametrize(
    "text",
    [
        "max_length,horsepower,tugs,duration\n100,2600,1,40\n200,5200,2,48\n"
        "250,6400,2,60\n<300,6800,2,75\n,8000,2,85",
        "Length (m);Min power (PS);Number of tugs;Operation time (min)\n"
        "≥300;8.000;2;85\n≤100;2.600;1;40\n100-200;5.200;2;48\n<=250;6.400;2;60\n< 300;6.800;2;75",
    ],
)
def test_table_1_from_a_file(saved, text):
    assert read_rules(saved(text)) == TABLE_1


def test_bad_rules_name_their_line(saved):
    with pytest.raises(InputError, match="line 2: tugs must be at least 1"):
        read_rules(saved("max_length,horsepower,tugs,duration\n,2600,0,40"))
