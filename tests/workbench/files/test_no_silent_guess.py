"""Units, rival columns, and what a reading leaves out."""

import pytest

from tests.support import run_command
from workbench import InputError, read_instance

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "ignore:.*Dropped")
ONE, TWO = "2026-05-20 06:00", "2026-05-21 09:00"


@pytest.fixture
def saved(tmp_path):
    def save(content, name="calls.csv"):
        (tmp_path / name).write_text(content, encoding="utf-8")
        return tmp_path / name

    return save


@pytest.mark.parametrize(
    ("content", "minute"),
    [
        ("LOA,ETA (s)\n90,7200", 120),
        ("LOA,ETA (s since midnight)\n90,7200", 120),
        ("LOA,arrival_s\n90,7200", 120),
        ("Länge;Ankunft [Sekunden]\n90;7200", 120),
        ("LOA,ETA\nm,s\n90,7200", 120),
        ("Lunghezza,Arrivo (ore)\n90,2", 120),
        ("LOA,ETA (d)\n90,2", 2880),
        ("LOA,ETA (hhmm)\n90,930\n90,1130", 120),
        ("LOA,Date,Time (min)\n90,2026-05-20,10\n90,2026-05-20,130", 120),
    ],
)
def test_a_unit_in_a_header_is_honoured(saved, content, minute):
    assert read_instance(saved(content), fleet="4000x4").ships[-1].arrival == minute


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("LOA,ETA (10 min)\n90,72", {}, "'10 min' is not one of the units"),
        ("LOA,ETA (ms)\n90,7200", {}, "'ms' is not one of the units"),
        ("LOA,ETA (sekunder)\n90,7200", {}, "'sekunder' is not one of the units"),
        ("LOA (yd),ETA\n90,0", {"columns": {"length": "#1"}}, "'yards' is not one of the units"),
        ("LOA,ETA\n(dm),(min)\n450,0", {}, "'dm' is not one of the units"),
        ("ETA (UTC),Start (LT),Tugs,Duration\n08:00,10:00,1,30", {}, "different clocks"),
        (f"LOA,Arrival port,Arrival roads\n90,{ONE},{TWO}", {}, "Arrival port.* or .*roads"),
        (f"Eslora,Entrada pilot,Entrada muelle\n90,{ONE},{TWO}", {}, "pilot.* or .*muelle"),
        (f"Vessel,Ship,LOA,ETA\nAlba,Bora,90,{ONE}", {}, "name=Vessel or --column name=Ship"),
        (f"Ordered,ETA,Tugs,Duration\n{ONE},{TWO},1,30", {}, "arrival=Ordered or .*arrival=ETA"),
        (f"LOA,Closing,Alongside,Hour\n90,{ONE},{TWO},9", {}, "Add --column arrival=Alongside$"),
        (f"LOA,Closing,Alongside,Hour\n90,{ONE},{TWO},3", {}, "=Closing or .*=Alongside"),
        (f"Laiva,Aika,Koodi\nA,{ONE},TS\nB,{TWO},AB", {"default_length": 90}, "arrival=Aika"),
        (f"Laiva,Aika,Koodi\nA,{ONE},AB\nB,{TWO},ETA", {"default_length": 90}, "arrival=Aika"),
        (f"A,90,{ONE}\nVessel,LOA,ETA\nB,95,{TWO}", {}, r"data above it \(line 1\)"),
        (f"Pituus,Aika\n90,{ONE}\nLOA,ETA\n95,{TWO}", {}, r"data above it \(line 2\)"),
    ],
)
def test_a_doubt_is_a_question(saved, content, options, message):
    with pytest.raises(InputError, match=message):
        read_instance(saved(content), fleet="4000x4", **options)


def test_no_tug_is_lost_above_a_fleets_header(saved):
    fleet = saved("Ada,4000,2019\nTug,Power,Built\nBo,3000,2020", "tugs.csv")
    with pytest.raises(InputError, match="data above it"):
        read_instance(saved("LOA,ETA\n90,0"), fleet=fleet)


def test_a_title_with_a_date_is_no_header(saved):
    path = saved(f"Date:,2026-05-20\nVessel,Flag,Agent,Cargo,ETA\nA,NL,X,oil,{ONE}")
    assert read_instance(path, fleet="4000x4", default_length=90).ships[0].id == "A"


def test_a_reading_says_what_it_assumed_and_left_out(saved):
    header = "Ship,LOA,ETA,Flag,Empty"
    path = saved(f"May\n{header}\nA,90,0,NL,\n{header}\nB,90,95,DK,\nC,90,777,DK,\nTotal,270,,,")
    said = run_command("convert", path, "--fleet", "4000", "--to", "100").stderr
    for part in (
        "line 1 (above the header)",
        "line 4 (the header again)",
        "line 7 (a total)",
        "line 6 (outside --from and --to)",
        "columns not used: 'Flag'\n",
        "taken as minutes; if not, give --arrival-unit",
        "taken as metres; if not, give --length-unit",
    ):
        assert part in said
