import html
import re

import pandas as pd
import pytest

from experiments.replication.questions import questions
from experiments.replication.trials import Trials
from tests.figures import draw_only
from workbench import run_study

RECOVERED = ["t6-5x4-1111", "t6-6x4-1111"]
STAND_IN = "t6-10x10-3322-stand-in"
MIDDLE = ["15x10-3322", "20x10-2233"]
PAPER = {"reading": "paper", "iterations": 5}

pytestmark = pytest.mark.xdist_group("replication")


def trio(label, params, **entry):
    return [
        {"method": name, "label": f"{name}{label}", "params": params, **entry}
        for name in ("idpso", "bdpso", "ga")
    ]


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    design = {
        "instances": [
            *(f"paper:table6/{name}" for name in (*RECOVERED, STAND_IN)),
            *(f"paper:middle/{name}" for name in MIDDLE),
        ],
        "methods": [*trio(" paper", PAPER), *trio("", {"iterations": 5}, only=["paper:middle"])],
        "reference": [{"method": name, "only": RECOVERED} for name in ("milp", "rule-exact")],
        "runs": 3,
        "claims": True,
    }
    with pytest.MonkeyPatch.context() as patch:
        draw_only(patch, "reproduction")
        return run_study(design, tmp_path_factory.mktemp("replication"), jobs=1)


def table(study, name):
    return pd.read_csv(study.folder / f"tables/{name}.csv")


def page(study):
    return html.unescape((study.folder / "report.html").read_text())


def mean(study, instance, method):
    return study.runs.query("instance == @instance and method == @method")["value"].mean()


def test_the_questions_come_in_order_and_say_what_was_not_measured(study):
    asked = ("1. Do we reproduce", "2. How far", "3. Which conclusions", "Equal budgets: not meas")
    places = [page(study).index(text) for text in asked]
    assert places == sorted(places)


def test_the_difference_from_the_printed_means_leaves_out_the_stand_ins(study):
    ours = [mean(study, name, "ga paper") for name in RECOVERED]
    difference = 50 * (abs(ours[0] / 159 - 1) + abs(ours[1] / 181 - 1))
    assert re.search(rf"printed means is [^F]* and {difference:.1f}% for GA", page(study))
    assert set(pd.read_csv(study.folder / "figures/reproduction.csv")["instance"]) == set(RECOVERED)
    for name in ("reproduction", "distance-to-optimum"):
        assert "(3,3,2,2)‡" in (study.folder / f"tables/{name}.md").read_text()


def test_gaps_are_split_and_are_never_to_a_bound(study):
    shares = table(study, "distance-to-optimum").set_index(["instance", "algorithm"])
    row = shares.loc["t6-6x4-1111", "IDPSO"]
    assert row["rule_percent"] == pytest.approx(100 * (175 / 148 - 1))
    assert row["printed_best_search_percent"] == 0
    assert row["mean_gap_percent"] == pytest.approx(
        row["rule_percent"] + row["mean_search_percent"]
    )
    assert shares.loc[STAND_IN].filter(like="percent").isna().all(axis=None)


def test_table_7s_ratios_stand_beside_the_printed_ones(study):
    row = table(study, "table7-ratios").query("ratio == 'GA / IDPSO'").iloc[0]
    ours = mean(study, MIDDLE[0], "ga paper") / mean(study, MIDDLE[0], "idpso paper")
    assert [row["printed"], row["ours"]] == pytest.approx([509.4 / 412.4, ours])
    assert row["differs"] == (abs(ours / row["printed"] - 1) > 0.1)
    assert table(study, "table7-growth")["printed"][1] == pytest.approx(547.2 / 412.4)


def test_table6_is_the_papers_experiment_and_comes_first(study):
    data = table(study, "table6").set_index(["instance", "algorithm"])
    row = data.loc["t6-5x4-1111", "GA"]
    assert (row["reference"], row["printed_best"], row["printed_mean"]) == (135, 135, 159)
    assert row["mean"] == pytest.approx(mean(study, "t6-5x4-1111", "ga paper"))
    assert data.loc[STAND_IN].filter(like="printed").isna().all(axis=None)
    assert data.loc[STAND_IN, "published_best_on_other_ships"].notna().all()
    text = (study.folder / "tables/table6.md").read_text()
    assert "| 5×4 (1,1,1,1) | IDPSO | 135 | 135 |" in text
    assert re.search(r"‡ \| IDPSO \| \d+†? \| – \| \d+ \| – \|", text)
    assert re.findall("<summary>(.*?)<", page(study))[0] == "Table 6, printed and rerun"


def test_printed_figures_beside_other_ships_are_called_so(study):
    row = table(study, "table7").iloc[0]
    assert (row["method"], row["published_mean_on_other_ships"]) == ("idpso paper", 412.4)
    texts = {path.stem: path.read_text() for path in study.folder.glob("tables/*.md")}
    assert "| Our ships: best | mean | Paper's ships: best | mean |" in texts["table7"]
    assert texts["reproduction"].count("| other ships |") == 3
    assert all("other ships" in texts[f"table7{x}"] for x in ("", "-ratios", "-growth"))


def test_the_usual_tables_show_the_default_readings_and_runs_csv_has_all(study):
    assert set(table(study, "best-and-mean-over-10")["method"]) == {"idpso", "bdpso", "ga"}
    for name in ("best-and-mean-over-10", "gaps", "wide"):
        assert "not the paper's experiment" in (study.folder / f"tables/{name}.md").read_text()
    assert "| Other ships: best" in (study.folder / "tables/best-and-mean-over-10.md").read_text()
    assert len(pd.read_csv(study.folder / "runs.csv")) == 3 * 3 * (5 + 2)


def test_every_table_and_figure_has_a_title_in_words(study):
    titles = re.findall(r"<summary>(.*?)</summary>|<figcaption><strong>(.*?)\.<", page(study))
    assert len(titles) > 15
    assert all(re.match(r"[A-Z][\w-]*,? ", "".join(title)) for title in titles)


def test_without_proofs_no_distance_is_given(tmp_path):
    design = {
        "instances": ["paper:table6/t6-6x4-1111"],
        "methods": trio("", PAPER),
        "reference": False,
        "runs": 1,
    }
    sections = questions(Trials(run_study(design, tmp_path, jobs=1, report=False)))
    assert sections[1].paragraphs[0].startswith("Not measured")
