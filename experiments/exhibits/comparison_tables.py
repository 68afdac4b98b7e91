"""The tables of a comparison across instances."""

import dataclasses

import pandas as pd

from experiments.exhibits.table import Table, figure, p_figure
from experiments.statistics.across import Comparison, Pair
from experiments.statistics.sentences import how_computed


def comparison_tables(comparison: Comparison) -> list[Table]:
    """`ranks`, `friedman`, `wilcoxon` and `control`, but for any that would be empty."""
    tables = [
        _ranks(comparison),
        _friedman(comparison),
        _wilcoxon(comparison),
        _control(comparison),
    ]
    note = comparison.plan_note
    return [dataclasses.replace(x, caption=x.caption + note) for x in tables if x.rows]


def _by(comparison: Comparison) -> str:
    by = f" by the mean {comparison.score}" if comparison.score else ""
    return f"{by} ({comparison.direction})"


def _ranks(comparison: Comparison) -> Table:
    ranks = list(comparison.mean_ranks.items())
    caption = f"Mean ranks{_by(comparison)} over {comparison.observations}; 1 is best."
    if comparison.critical_difference is not None:
        caption += (
            f" Nemenyi's critical difference at the {comparison.alpha:g} level is "
            f"{comparison.critical_difference:.3f}. It is a supporting figure, and no verdict "
            "uses it."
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
    caption = (
        f"Tests of whether any methods differ in their ranks{_by(comparison)}, with each "
        f"{comparison.unit} as one observation. They are supporting figures, and no verdict uses "
        "them."
    )
    return Table(
        "friedman",
        f"{caption} Note: {test.note}." if test.note else caption,
        ("Test", "Statistic", "p"),
        [(name, figure(value, 3), p_figure(p)) for name, value, p in results if p is not None],
        pd.DataFrame(results, columns=["test", "statistic", "p_value"]),
        title="Whether the methods differ",
    )


def _test(comparison: Comparison, tests: int, which: str) -> str:
    is_corrected = tests > 1 and comparison.instances > 1
    correction = f", with Holm's correction over {which}" if is_corrected else ""
    of = f" of the mean {comparison.score}" if comparison.score else ""
    return (
        f"a two-sided Wilcoxon signed-rank test{of} ({comparison.direction}) over "
        f"{comparison.observations} at the {comparison.alpha:g} level{correction}"
    )


def verdict_test(comparison: Comparison) -> str:
    """The test behind the verdicts against the control, for a caption."""
    tests = len(comparison.against_control) if comparison.control in comparison.mean_ranks else 0
    return _test(comparison, tests, f"the {tests:,} comparisons with the control")


def verdict(comparison: Comparison, method: str, control: str) -> str:
    """A table's word for the method against the comparison's control."""
    assert control == comparison.control
    test = next((each for each in comparison.against_control if each.method == method), None)
    if test is None or test.wilcoxon_holm_p_value is None:
        return "no test"
    if test.better is None:
        return "too few" if comparison.has_too_few_against_control else "≈"
    return "better" if test.better == method else "worse"


def verdict_key(comparison: Comparison) -> str:
    """The sentence that explains a verdict which is neither better nor worse."""
    if comparison.has_too_few_against_control:
        return f"Too few: the test cannot reach that level with so few {comparison.unit}s."
    return "≈: no difference was shown."


def _control(comparison: Comparison) -> Table:
    control, ranks = str(comparison.control), comparison.mean_ranks
    rows, records = [], []
    for test in comparison.against_control:
        pair = comparison.pair(control, test.method) if control in ranks else None
        rows.append(
            (
                *(test.method, figure(ranks[test.method], 3), figure(test.z, 2)),
                _wins_ties_losses(pair) if pair else "–",
                p_figure(test.wilcoxon_holm_p_value),
                verdict(comparison, test.method, control),
            )
        )
        records.append(
            {
                "control": control,
                **dataclasses.asdict(test),
                "mean_rank": ranks[test.method],
                **{f"control_{x}": getattr(pair, x, None) for x in ("wins", "ties", "losses")},
            }
        )
    if rows:
        rows.insert(0, (control, figure(ranks.get(control), 3), "", "", "", "control"))
    caption = (
        f"Holm p and the verdict on the method, against {control}, come from "
        f"{verdict_test(comparison)}. {verdict_key(comparison)} W/T/L counts the "
        f"{comparison.unit}s on which the score of {control} is better than, equal to and worse "
        "than the method's. The mean rank (1 is best) and its z statistic (Demšar 2006) are "
        "supporting figures."
    )
    header = ("Method", "Rank", "z", f"W/T/L of {control}", "Holm p", "Verdict")
    title = "Each method against the control"
    return Table("control", caption, header, rows, pd.DataFrame(records), title=title, fitted=True)


def _wins_ties_losses(pair: Pair) -> str:
    return f"{pair.wins}/{pair.ties}/{pair.losses}"


def _wilcoxon(comparison: Comparison) -> Table:
    pairs = [
        comparison.pair(pair.second, pair.first) if pair.second == comparison.control else pair
        for pair in comparison.pairs
    ]
    rows = [
        (
            *(pair.first, pair.second, pair.better or "–", _wins_ties_losses(pair)),
            *(figure(pair.r_plus, 1), figure(pair.r_minus, 1)),
            *(p_figure(pair.p_value), p_figure(pair.holm_p_value)),
        )
        for pair in pairs
    ]
    test = _test(comparison, len(rows), f"all {len(rows):,} pairs of methods")
    return Table(
        "wilcoxon",
        f"The verdict on each pair of methods, from {test}. W/T/L counts the {comparison.unit}s on "
        "which A is better than, equal to and worse than B. R+ and R− are the test's rank sums."
        + how_computed(pair.p_method for pair in comparison.pairs),
        ("A", "B", "Better", "W/T/L of A", "R+", "R−", "p", "Holm p"),
        rows,
        pd.DataFrame(map(dataclasses.asdict, pairs)),
        text_columns=3,
        title="Each pair of methods, across instances",
    )
