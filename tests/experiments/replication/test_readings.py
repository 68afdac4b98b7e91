import pytest

from experiments.replication import readings
from experiments.replication.readings import Round, admitted, expected_best, misfit, printed, search
from tests.support import run_command
from workbench.studies.readings import paper_readings


def test_the_papers_reading_is_among_those_admitted():
    assert [r.params in [each.params for each in admitted()] for r in paper_readings()] == [
        True
    ] * 3


def test_the_expected_best_of_twenty():
    assert expected_best([7]) == 7
    assert expected_best([10, 20]) == pytest.approx(10 + 10 / 2**20)


def test_means_count_double_in_the_misfit():
    # IDPSO's first two rows have equal means and bests; the second is 10% off in both.
    assert misfit("idpso", [[135], [88]]) == pytest.approx(5)


def test_the_search_sees_four_rows_and_keeps_one_start_and_repair_for_all():
    def run(candidates, instances, runs, seed):
        assert [len(each.ships) for each in instances] == [5, 5, 6, 6]
        return {
            r: [[row.mean * (1 + error(r))] for row in printed(r.method)[:4]] for r in candidates
        }

    def error(r):  # BDPSO alone would prefer `draws`
        start = (r.init != "draws") / 100 if r.method == "bdpso" else (r.init != "minimal") / 5
        return start + (r.repair != "flip") / 5 + (r.params.get("ties") == "keep") / 5

    *_, finalists = search(run, [Round(1, 2, 2), Round(1, 1, 1)])
    best = list(finalists)[:3]
    assert [r[:3] for r in best] == [(m, "minimal", "flip") for m in readings.METHODS]
    assert best[0].params["ties"] == "replace"


def test_the_command_checks_the_papers_reading(monkeypatch):
    monkeypatch.setattr("workbench.cli.readings._CHECK_RUNS", 2)
    monkeypatch.setattr("workbench.cli.readings._check_table_7", lambda *_: None)
    lines = run_command("readings", "--check-only", "--jobs", 1).stdout.splitlines()
    differences = {line.split()[0]: float(line.split()[3][:-1]) for line in lines[6:9]}
    assert list(differences) == ["idpso", "bdpso", "ga"]
    assert max(differences.values()) < 10
