"""A front on the terminal and in CSV: its points, and what is known of it."""

from models.contract.front import Front
from models.problem.objectives import as_objective
from models.problem.terms import Terms
from workbench.cli.terminal import print_table


def points_table(front: Front) -> list[list[str]]:
    """A header, and a row per point: its number, its two values, and then the other terms."""
    others = [name for name in Terms._fields if name not in front.objectives]
    rows = [["point", *front.objectives, "proven", "found_by", *others]]
    for number, point in enumerate(front.points, start=1):
        proven, terms = "yes" if point.proven else "no", map((point.terms or {}).get, others)
        cells = (number, *point.values, proven, point.found_by, *terms)
        rows.append(["" if cell is None else str(cell) for cell in cells])
    return rows


def print_front(front: Front) -> None:
    if front.points:
        print_table(points_table(front), left=(3, 4))
        print()
    effort = f", {front.evaluations:,} evaluations" if front.evaluations else ""
    method = f"{front.method}: " if front.method else ""
    print(f"{method}{_standing(front)} ({front.seconds:.2f} s{effort}).")
    print(meaning(front))
    if front.points and not front.complete:
        for side, name in enumerate(front.objectives):
            alone = [b for b in front.bounds if b.weights[side] > 0 and not b.weights[1 - side]]
            if alone:
                least = max(bound.value / bound.weights[side] for bound in alone)
                print(f"No schedule has {as_objective(name)} below {least:.15g}.")


def meaning(front: Front) -> str:
    if front.status == "infeasible":
        return f"No schedule exists: {(front.reason or 'that is proven').rstrip('.')}."
    if not front.points:
        ways = ["a longer --time-limit"] if front.method not in ("fcfs", "nearest") else []
        ways.append("another --method")
        return f"That is no proof that none exists: try {', or '.join(ways)}."
    if front.complete:
        return "For every schedule, one of these points is as good in both objectives."
    if all(point.proven for point in front.points):
        return "No schedule beats these points, but others may be missing."
    return "Points may be missing, and a schedule may beat any point that is not proven."


def counted_points(count: int) -> str:
    return "1 point" if count == 1 else f"{count:,} points"


def _standing(front: Front) -> str:
    if not front.points:
        return "the instance is infeasible" if front.complete else "no schedule was found"
    points = counted_points(len(front.points))
    if front.complete:
        return f"the front is complete, with {points}"
    proven = sum(point.proven for point in front.points)
    return f"{points}, {proven:,} proven; the front is not known to be complete"
