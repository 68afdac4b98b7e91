"""What a comparison shows and does not show, in words."""

from collections import Counter
from collections.abc import Iterable, Sequence

from experiments.statistics.across import Comparison, Pair

_MOST_NAMED = 6


def p_text(p: float) -> str:
    return "p < 0.001" if p < 0.001 else f"p = {p:.3f}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(names: Sequence[str], separator: str = ", ") -> str:
    more = f" and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
    return separator.join(names[:_MOST_NAMED]) + more


def how_computed(methods: Iterable[object]) -> str:
    """A sentence for a caption, from each test's `p_method`."""
    used = Counter(methods)
    if not used["normal"]:
        return " Every p-value is exact, with ties." if used["exact"] else ""
    return (
        f" Of the p-values, {used['exact']} are exact and {used['normal']} use the normal "
        "approximation; the CSV says which."
    )


def describe(comparison: Comparison) -> list[str]:
    lines = []
    if comparison.without_results:
        lines.append(f"Left out, with no results: {listed(comparison.without_results)}.")
    if comparison.left_out:
        count = counted(len(comparison.left_out), "instance")
        lines.append(
            f"The tests leave out {count} with a result missing: {listed(comparison.left_out)}."
        )
    lines.append(_overall(comparison))
    if comparison.instances > 1 and comparison.pairs:
        lines += _pairwise(comparison) + _against_diagram(comparison)
        lines += _against_control(comparison)
    return lines


def apart_in_diagram(comparison: Comparison, first: str, second: str) -> bool:
    """Nemenyi's test, which like Wilcoxon's counts only once Friedman's has found a difference."""
    p, ranks, critical = (
        comparison.friedman.p_value,
        comparison.mean_ranks,
        comparison.critical_difference,
    )
    if critical is None or (p is not None and p > comparison.alpha):
        return False
    return abs(ranks[first] - ranks[second]) >= critical


def _overall(comparison: Comparison) -> str:
    test = comparison.friedman
    if test.p_value is None:
        return f"There is no Friedman test: {test.note}."
    if test.statistic == 0 and test.note:
        return "All methods tie on every instance, so no test can tell them apart."
    finding = "finds a" if test.p_value <= comparison.alpha else "shows no"
    return (
        f"Over {counted(comparison.instances, 'instance')}, Friedman's test {finding} difference "
        f"between the methods (χ² = {test.statistic:.2f}, {p_text(test.p_value)})."
    )


def _pairwise(comparison: Comparison) -> list[str]:
    shown = [pair for pair in comparison.pairs if pair.better]
    lines = [_one_pair(pair) for pair in shown] if len(shown) <= _MOST_NAMED else _by_winner(shown)
    if others := [_named(pair) for pair in comparison.pairs if not pair.better]:
        between = listed(others, "; ") if shown or len(others) == 1 else "any two methods"
        lines.append(
            f"No difference was shown at the {comparison.alpha:g} level between "
            f"{between}. That is no proof that they are equal."
        )
    if len(comparison.pairs) * 2.0 ** (1 - comparison.instances) > comparison.alpha:
        lines.append(
            f"With {comparison.instances} instances, Wilcoxon-Holm cannot reach that level."
        )
    return lines


def _one_pair(pair: Pair) -> str:
    ahead = pair.better == pair.first
    return (
        f"{pair.better} is better than {pair.second if ahead else pair.first}: ahead on "
        f"{pair.wins if ahead else pair.losses} of {pair.wins + pair.ties + pair.losses} instances "
        f"(Wilcoxon-Holm, {p_text(pair.holm_p_value or 0)})."
    )


def _by_winner(shown: list[Pair]) -> list[str]:
    beaten: dict[str, list[str]] = {}
    for pair in shown:
        loser = pair.second if pair.better == pair.first else pair.first
        beaten.setdefault(str(pair.better), []).append(loser)
    ranked = sorted(beaten.items(), key=lambda item: -len(item[1]))
    return [
        f"{name} is better than {listed(losers, '; ')} (Wilcoxon-Holm)." for name, losers in ranked
    ]


def _against_control(comparison: Comparison) -> list[str]:
    control, tests = comparison.control, comparison.against_control
    if not tests:
        return []
    if control not in comparison.mean_ranks:
        return [f"There is no test against the control, {control}: it has no results."]
    groups = {
        "is better than": [test.method for test in tests if test.better == control],
        "is worse than": [test.method for test in tests if test.better == test.method],
        "is not shown to differ from": [test.method for test in tests if test.better is None],
    }
    found = "; it ".join(f"{verb} {listed(names)}" for verb, names in groups.items() if names)
    return [
        f"By mean ranks, with Holm's correction over {counted(len(tests), 'comparison')}, "
        f"the control, {control}, {found}."
    ]


def _against_diagram(comparison: Comparison) -> list[str]:
    differing = [
        _named(pair)
        for pair in comparison.pairs
        if bool(pair.better) != apart_in_diagram(comparison, pair.first, pair.second)
    ]
    if not differing:
        return []
    return [
        "The critical-difference diagram shows Nemenyi's test, which uses mean ranks alone. "
        f"It decides otherwise on {listed(differing, '; ')}."
    ]


def _named(pair: Pair) -> str:
    return f"{pair.first} and {pair.second}"
