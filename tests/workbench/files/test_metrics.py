"""Different metrics are never compared together."""

import json
import re
import shlex
from io import StringIO

import pandas as pd
import pytest

from tests.support import run_command
from workbench import InputError, compare
from workbench.files.cells.options import Options
from workbench.files.contents.scores import read_scores


@pytest.fixture
def read(tmp_path):
    def read(text, *metrics, **columns):
        (tmp_path / "scores.csv").write_text(text)
        return read_scores(tmp_path / "scores.csv", Options(columns=columns), metrics).to_dict(
            "list"
        )

    return read


def long_table(header, kinds, runs=(1,)):
    """In the first kind a scores 1 and b 2; in the second a is far worse."""
    scores = {("a", 0): 1, ("b", 0): 2, ("a", 1): 90, ("b", 1): 5}
    rows = (
        f"{instance},{method},{kinds[kind]},{run},{score}"
        for instance in "xyz"
        for run in runs
        for (method, kind), score in scores.items()
    )
    return "\n".join([header, *rows])


MIXED = [
    (long_table("instance,method,metric,run,value", ("cost", "time")), "cost"),
    (long_table("Problem,Algorithm,What,Seed,Score", ("foo", "bar"), (7, 42)), "FOO"),
    (long_table("Instanz,Verfahren,Größe,Lauf,Wert", ("Dauer", "Zeit"), (1, 2)), "Dauer"),
    (long_table("instance,method,limit,run,value", (10, 60), (10, 11)), "limit=10"),
    (long_table("instance,method,kind,run,value", (1, 2), (5, 6)), "1"),
    (long_table("instance,method,of,run,value", ("best", "mean")), "best"),
    ("instance,metric,a,b\n" + "".join(f"{i},foo,1,2\n{i},bar,90,5\n" for i in "xyz"), "foo"),
]


@pytest.mark.parametrize(("text", "metric"), MIXED)
def test_a_metric_must_be_chosen(read, text, metric):
    frame = pd.read_csv(StringIO(text))
    for attempt in (lambda: read(text), lambda: compare(frame)):
        with pytest.raises(InputError, match="--metric"):
            attempt()
    assert read(text, metric) == {"a": [1] * 3, "b": [2] * 3}
    assert compare(frame, metric=metric).mean_ranks == {"a": 1, "b": 2}


def test_metrics_are_known_by_their_names_in_a_wide_table(read):
    text = "set,of,a,b\nx,Makespan,1,2\nx,CPU time,9,5\ny,Makespan,1,2\ny,CPU time,9,5"
    with pytest.raises(InputError, match="'Makespan', 'CPU time'"):
        read(text)
    with pytest.raises(InputError, match="Makespan"):
        read(text, "makspan")


def test_runs_are_still_averaged(read):
    averaged = {"a": [45.5] * 3, "b": [3.5] * 3}
    with pytest.raises(InputError, match="--column run=k"):
        read(long_table("instance,method,k,note,value", (0, 1)))
    assert read(long_table("instance,method,seed,note,value", (0, 1))) == averaged
    assert read(long_table("instance,method,host,note,value", "pq"), run="host") == averaged
    timed = "instance,method,cost,seconds\nx,a,1,0.3\nx,a,3,0.4\nx,b,5,0.7\nx,b,7,0.2"
    assert read(timed) == {"a": [2], "b": [6]}
    assert read(timed, "seconds") == {"a": [0.35], "b": [0.45]}


@pytest.mark.parametrize(
    ("text", "ways"),
    [
        ("instance,z_a,t_a,z_b,t_b\ni,9,1,8,2\nj,7,1,6,2", 3),
        ("instance,a foo,a bar,b foo,b bar\ni,90,1,80,2\nj,70,1,60,2", 3),
        ("instance,a,a time (s),b,b time (s)\ni,9,1,8,2\nj,7,1,6,2", 3),
        ("instance,size,a,b\ni,10,1,2\nj,20,1,2", 2),
        ("instance,a,b,c\ni,1,2,\nj,1,2,", 2),
        ("instance,kind,a,b\ni,x,1,2\ni,y,1,2\nj,x,1,2\nj,y,1,2", 4),
        ("instance,method,cost,gap\ni,a,1,2\ni,b,2,1\nj,a,1,2\nj,b,2,1", 2),
        ("a,b,c\n5,2,3\n7,3,4", 2),
        (long_table("instance,method,limit,run,value", (10, 60), (1, 2)), 4),
    ],
)
def test_every_flag_that_a_refusal_offers_settles_it(tmp_path, text, ways):
    (path := tmp_path / "scores.csv").write_text(text)
    refused = run_command("compare", path)
    offered = re.findall(r'--\w+ (?:"[^"]+"|\S+)', refused.stderr)
    assert (refused.exit_code, len(offered)) == (2, ways)
    for way in offered:
        done = run_command("compare", path, "--json", *shlex.split(way))
        assert len(json.loads(done.stdout)["mean_ranks"]) > 1


@pytest.mark.parametrize("form", ["{0}_{1}", "{0} ({1})", "{1} {0}"])
def test_a_column_per_method_and_metric(read, form):
    names = [form.format(method, metric) for method in "ab" for metric in ("cost", "time")]
    text = f"instance,{','.join(names)}\ni,1,90,2,5"
    with pytest.raises(InputError, match="--metric cost or --metric time"):
        read(text)
    assert read(text, "cost") == {"a": [1], "b": [2]}
    for index in (None, "instance"):
        frame = pd.read_csv(StringIO(f"{text}\nj,1,80,2,5"), index_col=index)
        with pytest.raises(InputError, match="--metric cost or --metric time"):
            compare(frame)
        assert compare(frame, metric="time").mean_ranks == {"a": 2, "b": 1}


@pytest.mark.parametrize("levels", [[0, 1], [1, 0]])
def test_a_level_of_a_frames_columns_may_hold_the_metrics(levels):
    columns = pd.MultiIndex.from_product([["a", "b"], ["cost", "time"]]).reorder_levels(levels)
    frame = pd.DataFrame([[1, 90, 2, 5], [1, 80, 2, 5]], columns=columns)
    with pytest.raises(InputError, match="--metric cost"):
        compare(frame)
    assert compare(frame, metric="time").mean_ranks == {"a": 2, "b": 1}


def test_variants_of_methods_are_no_metrics(read):
    assert len(read("instance,ga fast,ga slow,sa fast,sa slow\ni,11,12,13,14")) == 4
    frame = pd.DataFrame(
        [[11, 12, 13, 14]] * 2, columns=["ga fast", "ga slow", "sa fast", "sa slow"]
    )
    assert len(compare(frame).mean_ranks) == 4


def test_rows_that_may_be_metrics_of_unknown_names_are_refused(read):
    text = "instance,what,a,b\ni,f,1,2\ni,g,90,5\nj,f,1,2\nj,g,80,5"
    with pytest.raises(InputError, match="--metric f"):
        read(text)
    assert read(text, "f") == {"a": [1, 1], "b": [2, 2]}


def test_runs_in_a_column_with_no_header_are_named_by_its_place(read):
    text = "instance,method,,value\ni,a,x,1\ni,a,y,3\ni,b,x,2\ni,b,y,6"
    with pytest.raises(InputError, match="run=#3"):
        read(text)
    assert read(text, run="#3") == {"a": [2], "b": [4]}
