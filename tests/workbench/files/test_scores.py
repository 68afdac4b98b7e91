"""Tables of scores, from files and from DataFrames."""

import json
from io import StringIO

import pandas as pd
import pytest

from tests.support import ROOT, SHARED, run_command
from workbench import InputError, compare
from workbench.files.cells.options import Options
from workbench.files.contents.scores import read_scores

EXAMPLE = ROOT / "examples/scores.csv"


@pytest.fixture
def saved(tmp_path):
    def saved(text, name="table.csv"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return saved


@pytest.mark.parametrize(
    "text",
    [
        "dataset,a,b\nx,1.5,2\ny,3,4",
        "dataset,a,b\n,-,-\nx,1.5,2\ny,3,4",
        ",a,b\nx,1.5,2\ny,3,4\nMean,2.3,3",
        ",instance,a,b\n0,x,1.5,2\n1,y,3,4",
        "Results of 2024\n\ninstance;a;b\n1;1,5%;2%\n2;3%;4%",
        "a,b,problem\n1.5,2,x\n3,4,y",
        "instance,family,a,b\nx,f,1.5,2\ny,f,3,4",
        "instance,seed,a,b\nx,1,1,2\nx,2,2,2\ny,1,3,4",
        "instance,method,value\nx,a,1\nx,a,2\nx,b,2\ny,a,3\ny,b,4",
        "algorithm,dataset,error\na,d1,1.5\nb,d1,2\na,d2,3\nb,d2,4",
        "Solver,Where,Run,F\na,x,1,1\na,x,2,2\nb,x,1,2\na,y,1,3\nb,y,1,4",
        "who,problem,best cost,seconds\na,x,1.5,9\nb,x,2,9\na,y,3,9\nb,y,4,9",
        "problem,algo,len\n1,a,1.5\n1,b,2\n2,a,3\n2,b,4",
    ],
)
def test_scores_saved_in_many_ways(saved, text):
    sources = [saved(text)] + ([] if ";" in text else [pd.read_csv(StringIO(text))])
    for source in sources:
        assert read_scores(source, Options()).to_dict("list") == {"a": [1.5, 3], "b": [2, 4]}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("set,a,b\nx,1,2\ny,3,oops", "line 3, column 'b'"),
        ("set,a,b\nx,1,2\ny,3,-inf", "line 3, column 'b'"),
        ("set,a,b\nx,1,2\nx,3,4", "line 3: 'x' has a row already"),
        ("set,a,b\nx,1,2\n,3,4", "blank"),
        ("set,a,a\nx,1,2", "name of its own"),
        ("set,a,b\nx,50%,0.6\ny,40%,0.7", "different units"),
        ("a,b,c\n1.5,2,3\n2.5,3,4", "first column"),
        ("set,a,b", "no rows"),
        (",a,b\nx,timeout,inf\ny,1,2\nz,1,2", "no header"),
        ("family,size,a,b\nf,small,1.5,2\nf,large,3,4", r"--column instance=family\+size"),
        ("who,where,f\na,x,1\nb,x,2\na,y,3\nb,y,4", "(?s)instance=where.*method=who"),
        ("method,case,f,g\na,x,1,2\nb,x,2,3", "--metric f or --metric g"),
        ("algorithm,d1,d2\na,1,2\nb,2,3", "a row per instance and a column per method"),
        ("case,method,run,cost\nx,a,1,5\nx,a,1,6\nx,b,1,7", "line 3: 'x a 1' has a row already"),
        ("set,n,a auc,b auc\nx,5,1,2\ny,6,3,oops", "(?s)2 things.*--ignore n.*oops"),
    ],
)
def test_bad_scores(saved, text, cause):
    with pytest.raises(InputError, match=cause):
        read_scores(saved(text), Options())


def test_the_columns_of_a_long_table_can_be_named(saved):
    path = saved("who,where,f\na,x,1\nb,x,2\na,y,3\nb,y,4")
    found = read_scores(path, Options(columns={"method": "Who"}))
    assert found.to_dict("list") == {"a": [1, 3], "b": [2, 4]}


def test_an_instance_may_be_named_by_several_columns(saved):
    rows = [f"{f},{i},{m},{i + k}" for f in "pq" for i in range(4) for k, m in enumerate("ab")]
    path = saved("\n".join(["family,instance,solver,objective", *rows]))
    with pytest.raises(InputError, match=r"--column instance=family\+instance"):
        compare(path)
    (pair,) = compare(path, columns={"instance": "family+instance"}).pairs
    assert (pair.wins, pair.p_value) == (8, 2 / 2**8)


def test_a_frames_index_names_its_instances():
    frame = pd.DataFrame({"a": [1, 1, 1, 1], "b": [2, 2, 2, 2]})
    levels = pd.MultiIndex.from_product([["p", "q"], [10, 20]])
    for index in (frame.index, pd.Index([5, 10, 20, 40], name="ships"), list("wxyz"), levels):
        assert compare(frame.set_axis(index)).pairs[0].wins == 4
    mixed = frame.set_axis(pd.MultiIndex.from_product([["p", "q"], ["cost", "time"]]))
    with pytest.raises(InputError, match="--metric cost"):
        compare(mixed)
    assert compare(mixed, metric="cost").instances == 2


@pytest.mark.parametrize("maximize", [False, True])
@pytest.mark.parametrize("miss", ["inf", "", "-", "n/a", "timeout", "Time out", "infeasible"])
def test_a_run_with_no_solution_ranks_last(saved, miss, maximize):
    wide = f"instance,a,b\nx,-50,{miss}\ny,70,{miss}\nz,-3,-3"
    long = f"instance,method,value\nx,a,-50\nx,b,{miss}\ny,a,70\ny,b,{miss}\nz,a,-3\nz,b,-3"
    for text in (wide, long):
        for source in (saved(text), pd.read_csv(StringIO(text))):
            (pair,) = compare(source, maximize=maximize).pairs
            assert (pair.wins, pair.ties, pair.losses) == (2, 1, 0)


def test_a_method_with_some_misses_is_behind_by_their_share(saved):
    runs = {"steady": "9 9", "flaky": "1 -", "lost": "- -"}
    rows = [f"{i},{m},{v}" for i in "xy" for m, values in runs.items() for v in values.split()]
    found = compare(saved("\n".join(["instance,method,value", *rows])))
    assert found.mean_ranks == {"steady": 1, "flaky": 2, "lost": 3}


def test_a_status_may_say_that_a_number_is_no_solution(saved):
    text = "instance,method,status,cost\nx,a,timeout,5\nx,b,infeasible,0\ny,a,ok,5\ny,b,ok,6"
    assert compare(saved(text)).mean_ranks == {"a": 1, "b": 2}


def test_an_instance_with_no_run_or_no_solution_is_left_out(saved):
    text = "instance,method,value\nx,a,1\nx,b,2\ny,a,3\nz,a,inf\nz,b,inf"
    assert compare(saved(text)).left_out == ("y", "z")


def test_a_method_may_be_called_none(saved):
    long = "instance,algorithm,cost\nx,none,2\nx,swap,1\ny,none,2\ny,swap,1"
    for text in (long, "instance,none,swap\nx,2,1\ny,2,1"):
        assert compare(saved(text)).mean_ranks == {"none": 2, "swap": 1}


@pytest.mark.parametrize(
    ("text", "name", "metric"),
    [
        ("instance,method,F1\nx,a,2\nx,b,1", "table.csv", None),
        ("instance,method,metric,value\nx,a,profit,2\nx,b,profit,1", "table.csv", None),
        ("instance,a HV,a time,b HV,b time\nx,2,5,1,5", "table.csv", "hv"),
        ("Test accuracy\ninstance,a,b\nx,2,1\ny,2,1", "table.csv", None),
        ("instance,a,b\nx,2,1", "auc.csv", None),
    ],
)
def test_a_measure_of_which_more_is_better_needs_a_direction(saved, text, name, metric):
    path = saved(text, name)
    with pytest.raises(InputError, match="--maximize or --minimize"):
        compare(path, metric=metric)
    assert compare(path, metric=metric, maximize=True).mean_ranks == {"a": 1, "b": 2}
    assert compare(path, metric=metric, maximize=False).mean_ranks == {"a": 2, "b": 1}


@pytest.mark.parametrize(("flags", "says"), [([], "lower"), (["--maximize"], "higher")])
def test_every_verdict_says_the_direction(tmp_path, flags, says):
    says, out = f"{says} is better", tmp_path / "out"
    flags = ["compare", EXAMPLE, "--control", "Tabu", *flags]
    assert json.loads(run_command(*flags, "--json").stdout)["direction"] == says
    printed = " ".join(run_command(*flags, "--out", out).stdout.split())
    assert printed.count(says) >= printed.count("is better than") > 0
    for path in [out / "report.html", *out.glob("tables/*.tex")]:
        assert says in path.read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--sheet", "1"], "no effect"),
        (["--metric", "cost"], "unknown metric"),
        (["--ignore", "n"], "no column 'n'"),
        (["--column", "length=Tabu"], "unknown column role"),
    ],
)
def test_a_flag_with_no_effect_is_refused(flags, cause):
    done = run_command("compare", EXAMPLE, *flags)
    assert (done.exit_code, cause in done.stderr) == (2, True)


@pytest.mark.skipif(not (SHARED / "stats").is_dir(), reason="needs ../shared")
@pytest.mark.parametrize(
    ("name", "way", "ranks"),
    [
        ("long-form", "--maximize", {"A": 1, "B": 2}),
        ("two-metrics", "--metric Makespan", {"A": 1, "B": 2, "C": 3}),
        ("tables/value-and-time", "--metric z", {"ga": 2, "sa": 1}),
        ("tables/accuracy", "--maximize", {"Good": 1, "Bad": 2}),
        ("tables/extra-column", "--metric x", {"A": 1, "B": 2}),
        ("tables/two-part-instance", "--column instance=family+instance", {"tabu": 1, "ga": 2}),
        ("tables/method-none", "", {"none": 3, "swap": 2, "insert": 1}),
        ("tables/inf-score", "", {"mip": 2, "tabu": 1}),
        ("tables/misses", "", {"Flaky": 2, "Steady": 1}),
    ],
)
def test_the_shared_tables(name, way, ranks):
    path = SHARED / f"stats/{name}.csv"
    if way:
        refused = run_command("compare", path)
        assert (refused.exit_code, way in refused.stderr) == (2, True)
    found = json.loads(run_command("compare", path, "--json", *way.split()).stdout)
    assert (found["mean_ranks"], found["left_out"]) == (ranks, [])


def test_a_failed_first_run_is_no_row_of_units(tmp_path):
    path = tmp_path / "scores.csv"
    path.write_text("instance,method,score\nh,a,timeout\nh,b,1\ni,a,3\ni,b,2\n")
    assert compare(path).mean_ranks == {"b": 1, "a": 2}
