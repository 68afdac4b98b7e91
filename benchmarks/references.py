"""Every exact method against the 60 small instances with known optima."""

from benchmarks.common import reference_rows, target
from workbench import solve

CASES = [
    *[(method, "makespan", "optimum") for method in ("milp", "cpsat", "auto")],
    *[(method, "waiting", "waiting_optimum") for method in ("milp", "cpsat", "auto")],
    ("rule-exact", "makespan", "rule_optimum"),
]
TEXTBOOK_SECONDS = 1


def main() -> None:
    rows = reference_rows("tests/data/small.jsonl")
    for method, objective, key in CASES:
        results = [solve(row["instance"], method, objective=objective) for row in rows]
        right = sum(
            r.status == "optimal" and r.value == row[key]
            for r, row in zip(results, rows, strict=True)
        )
        seconds = [result.seconds for result in results]
        target(
            f"{method} proves {right}/60 {key}: {sum(seconds):.1f} s, at most {max(seconds):.1f} s",
            right == 60,
        )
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


if __name__ == "__main__":
    main()
