"""The exact methods against small instances whose optima and fronts were found by other code.

Name some of `milp`, `cpsat` and `auto` on the command line to run only those.
"""

import sys
from typing import Any

from benchmarks.common import reference_rows, target
from workbench import front, solve

METHODS = ("milp", "cpsat", "auto")
SECONDS, TEXTBOOK_SECONDS = 60, 1
WEIGHTS = (0.25, 1, 10)
Rows = list[dict[str, Any]]


def print_proofs(method: str, what: str, rows: Rows, found: list[Any], right: list[bool]) -> None:
    missed = [row["instance"].name for row, ok in zip(rows, right, strict=True) if not ok]
    seconds = [each.seconds for each in found]
    target(
        f"{method} proves {sum(right)}/{len(rows)} {what}: {sum(seconds):.1f} s, "
        f"at most {max(seconds):.1f} s {' '.join(missed)}".strip(),
        not missed,
    )


def optima(
    method: str, objective: str, rows: Rows, known: list[float | None], seconds: float = SECONDS
) -> None:
    """A known value of None stands for an instance with no schedule."""
    found = [solve(x["instance"], method, objective=objective, time_limit=seconds) for x in rows]
    right = [
        (result.status, result.value) == ("infeasible" if value is None else "optimal", value)
        for result, value in zip(found, known, strict=True)
    ]
    print_proofs(method, f"under {objective}", rows, found, right)


def fronts(method: str, rows: Rows) -> None:
    """The fronts of fuel against waiting, and weighted sums, whose optima are points of those."""
    for w in WEIGHTS:
        known = [min(fuel + w * waiting for fuel, waiting in row["front"]) for row in rows]
        optima(method, f"fuel + {w}*waiting", rows, known)
    found = [front(row["instance"], method=method, time_limit=SECONDS) for row in rows]
    right = [
        each.complete and list(map(list, each.values)) == row["front"]
        for each, row in zip(found, rows, strict=True)
    ]
    print_proofs(method, "fronts", rows, found, right)


def textbook(rows: Rows) -> None:
    plain = {"formulation": "textbook"}
    results = [
        solve(row["instance"], "milp", time_limit=TEXTBOOK_SECONDS, params=plain) for row in rows
    ]
    proven = sum(result.status == "optimal" for result in results)
    agrees = all(
        (r.lower_bound or 0) <= row["optimum"] <= (r.value or 1e9)
        for r, row in zip(results, rows, strict=True)
    )
    target(
        f"textbook proves {proven}/60 in {TEXTBOOK_SECONDS} s each, and contradicts none", agrees
    )


def under_the_rule(rows: Rows) -> None:
    optima("rule-exact", "makespan", rows, [row["rule_optimum"] for row in rows])
    beaten = sum(
        (solve(row["instance"], method, evaluations=30_000, params={"repair": repair}).value or 0)
        < row["rule_optimum"]
        for row in rows
        for method in ("idpso", "bdpso", "ga", "random")
        for repair in ("add", "trim")
    )
    target(f"{beaten} of 480 runs under the rule beat rule_optimum", not beaten)
    costs = [100 * (row["rule_optimum"] / row["optimum"] - 1) for row in rows]
    print(
        f"The rule raises the optimum on {sum(cost > 0 for cost in costs)}/60, by up to "
        f"{max(costs):.1f}%"
    )


def main() -> None:
    small, harbours, pairs = (
        reference_rows(f"tests/data/{name}.jsonl") for name in ("small", "harbour", "fronts")
    )
    for method in sys.argv[1:] or METHODS:
        optima(method, "makespan", small, [row["optimum"] for row in small])
        optima(method, "waiting", small, [row["waiting_optimum"] for row in small])
        for objective in harbours[0]["optima"]:
            optima(method, objective, harbours, [row["optima"][objective] for row in harbours])
        fronts(method, pairs)
    if not sys.argv[1:]:
        textbook(small)
        under_the_rule(small)


if __name__ == "__main__":
    main()
