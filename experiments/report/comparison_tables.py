"""The tables of a comparison across instances."""

import dataclasses

import pandas as pd

from experiments.report.table import Table, figure, p_figure
from experiments.statistics.across import Comparison
from experiments.statistics.control import ControlTest
from experiments.statistics.sentences import counted, how_computed


def comparison_tables(comparison: Comparison) -> list[Table]:
    tables = [
        _ranks(comparison),
        _friedman(comparison),
        _wilcoxon(comparison),
        _control(comparison),
    ]
    return [table for table in tables if table.rows]


def _ranks(comparison: Comparison) -> Table:
    ranks = list(comparison.mean_ranks.items())
    caption = f"Mean ranks over {comparison.instances} instances; 1 is best."
    if comparison.critical_difference is not None:
        caption += (
            f" Nemenyi's critical difference at the {comparison.alpha:g} level is "
            f"{comparison.critical_difference:.3f}."
        )
    rows = [(name, figure(rank, 3)) for name, rank in ranks]
    data = pd.DataFrame(ranks, columns=["method", "mean_rank"])
    return Table("ranks", caption, ("Method", "Mean rank"), rows, data, title="Mean ranks")


def _friedman(comparison: Comparison) -> Table:
    test = comparison.friedman
    results = [
        ("Friedman χ², ties corrected", test.statistic, test.p_value),
        ("Friedman χ², uncorrected", test.uncorrected_statistic, test.uncorrected_p_value),
        ("Iman-Davenport F", test.iman_davenport_statistic, test.iman_davenport_p_value),
    ]
    caption = "Tests of whether any methods differ, with the instance as the unit."
    return Table(
        "friedman",
        f"{caption} Note: {test.note}." if test.note else caption,
        ("Test", "Statistic", "p"),
        [(name, figure(value, 3), p_figure(p)) for name, value, p in results if p is not None],
        pd.DataFrame(results, columns=["test", "statistic", "p_value"]),
        title="Whether the methods differ",
    )


def _control(comparison: Comparison) -> Table:
    control, tests, ranks = comparison.control, comparison.against_control, comparison.mean_ranks
    rows = [
        (
            *(test.method, figure(ranks[test.method], 3), figure(test.z, 3)),
            *(p_figure(test.p_value), p_figure(test.holm_p_value), _verdict(test)),
        )
        for test in tests
    ]
    if rows:
        rows.insert(0, (str(control), figure(ranks.get(str(control)), 3), "", "", "", "control"))
    gate = "Wilcoxon's" if len(ranks) == 2 else "Friedman's"
    caption = (
        f"Each method against {control} over {counted(comparison.instances, 'instance')}: Demšar's "
        "two-sided z test on mean ranks (1 is best), with Holm's correction over "
        f"{counted(len(tests), 'comparison')}. A method is better or worse than the control if the "
        f"Holm p is at most {comparison.alpha:g} and {gate} test has found a difference; "
        "≈: none was shown."
    )
    data = pd.DataFrame(
        {"control": control, **dataclasses.asdict(test), "mean_rank": ranks[test.method]}
        for test in tests
    )
    header = ("Method", "Rank", "z", "p", "Holm p", "Verdict")
    return Table(
        "control", caption, header, rows, data, title="Each method against the control", fitted=True
    )


def _verdict(test: ControlTest) -> str:
    if test.better is None:
        return "no test" if test.p_value is None else "≈"
    return "better" if test.better == test.method else "worse"


def _wilcoxon(comparison: Comparison) -> Table:
    rows = [
        (
            *(
                pair.first,
                pair.second,
                pair.better or "–",
                f"{pair.wins}/{pair.ties}/{pair.losses}",
            ),
            *(figure(pair.r_plus, 1), figure(pair.r_minus, 1)),
            *(p_figure(pair.p_value), p_figure(pair.holm_p_value)),
        )
        for pair in comparison.pairs
    ]
    return Table(
        "wilcoxon",
        "Wilcoxon's two-sided signed-rank test for each pair, with Holm's correction. "
        "W/T/L counts the instances where A is ahead, level and behind."
        + how_computed(pair.p_method for pair in comparison.pairs),
        ("A", "B", "Better", "W/T/L", "R+", "R−", "p", "Holm p"),
        rows,
        pd.DataFrame(map(dataclasses.asdict, comparison.pairs)),
        text_columns=3,
        title="Each pair of methods, across instances",
    )
