"""What a comparison shows and does not show, in words."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Sequence

from experiments.statistics.across import PLANS, Comparison, Pair, fewest_instances
from models.problem.errors import counted

_MOST_NAMED = 6


def p_text(p: float) -> str:
    """A p-value as a sentence gives it."""
    return "p < 0.001" if p < 0.001 else f"p = {p:.3f}"


def listed(names: Sequence[str], separator: str = ", ") -> str:
    """The first few names, and the number of the others."""
    more = f" and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
    return separator.join(names[:_MOST_NAMED]) + more


def joined(words: Iterable[str]) -> str:
    """All of them, as in "a, b and c"."""
    *others, last = words
    return f"{', '.join(others)} and {last}" if others else last


def how_computed(methods: Iterable[object]) -> str:
    """A sentence for a caption, from each test's `p_method`."""
    used = Counter(methods)
    if not used["normal"]:
        return " Every p-value is exact, and allows for ties." if used["exact"] else ""
    return (
        f" Of the p-values, {used['exact']} are exact and {used['normal']} use the normal "
        "approximation; the CSV says which."
    )


def describe(comparison: Comparison, name: Callable[[str], str] = str) -> list[str]:
    """`name` gives a method's name as its verdicts print it, with any mark."""
    lines = []
    if comparison.without_results:
        lines.append(f"Left out, with no results: {listed(comparison.without_results)}.")
    if comparison.left_out:
        count = counted(len(comparison.left_out), "instance")
        lines.append(
            f"The tests leave out {count} with a result missing: {listed(comparison.left_out)}."
        )
    if comparison.unit == "plan":
        lines.append(PLANS)
    lines.append(_overall(comparison))
    if comparison.instances > 1 and comparison.pairs:
        lines += _pairwise(comparison, name) + _against_control(comparison, name)
    return lines


def _overall(comparison: Comparison) -> str:
    test = comparison.friedman
    if test.p_value is None:
        return f"There is no Friedman test: {test.note}."
    if test.statistic == 0 and test.note:
        return f"All methods tie on every {comparison.unit}, so no test can tell them apart."
    figures = f"χ² = {test.statistic:.2f}, {p_text(test.p_value)}"
    if test.p_value > comparison.alpha and any(pair.better for pair in comparison.pairs):
        return (
            f"Over {comparison.observations}, Friedman's test on the ranks of "
            f"all methods gives {figures}. The verdicts on pairs do not depend on it."
        )
    finding = "finds a" if test.p_value <= comparison.alpha else "shows no"
    return (
        f"Over {comparison.observations}, Friedman's test {finding} difference "
        f"between the methods ({figures})."
    )


def _pairwise(comparison: Comparison, name: Callable[[str], str]) -> list[str]:
    shown = [
        comparison.pair(pair.better, pair.second if pair.better == pair.first else pair.first)
        for pair in comparison.pairs
        if pair.better
    ]
    if len(shown) <= _MOST_NAMED:
        lines = [_one_pair(pair, name, comparison) for pair in shown]
    else:
        lines = _by_winner(shown, name, comparison.direction)
    if others := [
        f"{name(p.first)} and {name(p.second)}" for p in comparison.pairs if not p.better
    ]:
        between = listed(others, "; ") if shown or len(others) == 1 else "any two methods"
        # The control's own tests may show what these do not.
        over = (
            "With Holm's correction over all pairs, no" if comparison.against_control[1:] else "No"
        )
        lines.append(
            f"{over} difference was shown at the {comparison.alpha:g} level between "
            f"{between}. This does not prove that they are equal."
        )
    if comparison.has_too_few_instances:
        lines.append(
            f"With {comparison.observations} and {counted(len(comparison.pairs), 'pair')}, "
            "Wilcoxon's test with Holm's correction cannot reach that level."
        )
    return lines


def _one_pair(won: Pair, name: Callable[[str], str], comparison: Comparison) -> str:
    return (
        f"{name(won.first)} is better than {name(won.second)}: ahead on "
        f"{won.wins} of {won.wins + won.ties + won.losses} {comparison.unit}s "
        f"(Wilcoxon-Holm, {p_text(won.holm_p_value or 0)}; {comparison.direction})."
    )


def _by_winner(won: list[Pair], name: Callable[[str], str], direction: str) -> list[str]:
    beaten: dict[str, list[str]] = {}
    for pair in won:
        beaten.setdefault(name(pair.first), []).append(name(pair.second))
    ranked = sorted(beaten.items(), key=lambda item: -len(item[1]))
    return [
        f"{winner} is better than {listed(losers, '; ')} (Wilcoxon-Holm; {direction})."
        for winner, losers in ranked
    ]


def _against_control(comparison: Comparison, name: Callable[[str], str]) -> list[str]:
    control, tests = comparison.control, comparison.against_control
    if not tests:
        return []
    if control not in comparison.mean_ranks:
        return [f"There is no test against the control, {control}: it has no results."]
    if comparison.has_too_few_against_control:
        return []
    groups = {
        "is better than": [test.method for test in tests if test.better == control],
        "is worse than": [test.method for test in tests if test.better == test.method],
        "is not shown to differ from": [test.method for test in tests if test.better is None],
    }
    found = "; it ".join(
        f"{verb} {listed([name(each) for each in methods])}"
        for verb, methods in groups.items()
        if methods
    )
    how = f"Wilcoxon-Holm over these {len(tests):,} comparisons" if tests[1:] else "Wilcoxon"
    return [f"The control, {name(str(control))}, {found} ({how}; {comparison.direction})."]


def too_few_instances(methods: int, instances: int, unit: str = "instance") -> str | None:
    """For a design that cannot reach the 0.05 level, a sentence on what it needs."""
    against_control, all_pairs = map(fewest_instances, (methods - 1, math.comb(methods, 2)))
    if instances >= all_pairs:
        return None
    if against_control == all_pairs:
        needs = f"a verdict needs at least {all_pairs}"
    elif instances >= against_control:
        needs = f"that is enough against the control, but the table of all pairs needs {all_pairs}"
    else:
        needs = (
            f"a verdict needs {against_control} against the control, and {all_pairs} among all "
            "pairs"
        )
    return (
        f"Too few {unit}s to reach significance at the 0.05 level: all {methods:,} methods run "
        f"on {counted(instances, unit)}; {needs}." + (f" {PLANS}" if unit == "plan" else "")
    )
