"""A study of two objectives: its audited fronts, the reference fronts, and their frames."""

from collections import defaultdict
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from experiments.results.audit import doubt, doubter
from experiments.results.records import Records
from experiments.statistics.arithmetic import amounts, mean, without_noise
from experiments.statistics.indicators import NormalisedFront
from experiments.studies import store
from experiments.studies.design import RunId, repeats_of
from experiments.studies.store import decode_front, decode_schedules
from models.contract.front import Front, Status, WeightedBound
from models.contract.incumbent_front import Archive
from models.problem.decimals import unrounded_at_most
from models.problem.instance import Instance
from models.problem.pair import Values
from models.problem.schedule import in_ship_order
from models.problem.terms import Terms

Source = tuple[RunId, int]  # a run, and the place of a point in its front


def values_of(front: Front) -> list[Values]:
    """For comparing, since the last bit of a user's function must not make a point a new one."""
    return [(without_noise(first), without_noise(second)) for first, second in front.values]


class StoredFronts:
    """`fronts` and `references` have points with no schedules, which are read when asked for.

    A run with one false claim is believed in none. Its points stand, since each was checked.
    Nor is a run that a known fault could touch. `faults` has a sentence for the latest attempt at
    each run of either kind.
    """

    def __init__(self, folder: Path, records: Records) -> None:
        self._folder, self._records, plan = folder, records, records.plan
        first, second = plan["objectives"]
        self.objectives: tuple[str, str] = first, second
        self._names = {each["key"]: each["name"] for each in plan["instances"]}
        stored, doubted = self._read(plan.get("objective_key", plan["objective"]))
        # Runs of earlier plans are no results of this one, but they can refute a proof.
        known: dict[str, Archive[None]] = defaultdict(Archive)
        for key, front in stored.items():
            for values in values_of(front):
                known[key.instance].add(values, None)
        self.fronts: dict[RunId, Front] = {}
        self.faults: dict[RunId, str] = {}
        for run in dict.fromkeys(key for key in records.all_runs["id"] if key in stored):
            attempts = [run, *repeats_of(run, stored)]
            for key in attempts:
                front, name = stored[key], self._names[key.instance]
                fault = doubt(front.method, name) if key in doubted else None
                if claim := _refuted_claim(front, known[key.instance]):
                    fault = (
                        f"On {name}, {front.method} claimed that {claim}. The claim is false, so "
                        "none of that run's proofs is used."
                    )
                self.fronts[key] = self._believed(key, front, fault is None)
                if fault and key == attempts[-1]:
                    self.faults[key] = fault
        runs: dict[str, list[RunId]] = {name: [] for name in records.instances}
        for key in self.fronts:
            runs[self._names[key.instance]].append(key)
        self._sources: dict[str, list[Source]] = {}
        self.references = {name: self._union(name, keys) for name, keys in runs.items()}

    def whole(self, key: RunId) -> Front:
        """A run's front, with its schedules."""
        front = self.fronts[key]
        return self._with_schedules(front, [(key, place) for place in range(len(front.points))])

    def whole_reference(self, instance: str) -> Front:
        """An instance's reference front, with its schedules."""
        return self._with_schedules(self.references[instance], self._sources[instance])

    def _instance(self, key: RunId) -> Instance:
        return self._records.instances[self._names[key.instance]]

    def _read(self, pair: str) -> tuple[dict[RunId, Front], set[RunId]]:
        """The stored fronts of these objectives, and the runs whose proofs could be false."""
        settings = self._records.settings
        methods = {key for key, each in settings.items() if each["objective"] == pair}
        with store.reading(self._folder) as db:
            could_be_false = doubter(db)
            rows = db.execute(
                "SELECT instance, method, run, seed, front, environment "
                "FROM fronts JOIN runs USING (instance, method, run, seed)"
            ).fetchall()
        fronts, doubted = {}, set()
        for *columns, text, environment in rows:
            key = RunId._make(columns)
            if key.instance in self._names and key.method in methods:
                fronts[key] = front = replace(decode_front(text), objectives=self.objectives)
                claims = front.status == "complete" or any(each.proven for each in front.points)
                if (claims or front.bounds) and could_be_false(*key[:2], environment):
                    doubted.add(key)
        return fronts, doubted

    def _believed(self, key: RunId, front: Front, stands: bool) -> Front:
        is_infeasible = self._names[key.instance] in self._records.audit.infeasible
        if front.status == "infeasible" and not is_infeasible:
            return replace(front, status="no-solution", reason=None)
        if stands:
            return front
        points = tuple(point._replace(proven=False) for point in front.points)
        return replace(front, status="partial", points=points, bounds=())

    def _union(self, instance: str, keys: list[RunId]) -> Front:
        """The points that no run beats. A front that is proven complete covers all the others."""
        union: Archive[Source] = Archive()
        proven: set[Values] = set()
        bounds: dict[tuple[int, int], int] = {}
        for key in keys:
            front = self.fronts[key]
            for place, values in enumerate(values_of(front)):
                union.add(values, (key, place))
                if front.points[place].proven or front.complete:
                    proven.add(values)
            for weights, value in front.bounds:
                bounds[weights] = max(value, bounds.get(weights, value))
        self._sources[instance] = union.items
        points = tuple(
            self.fronts[key].points[place]._replace(proven=values in proven)
            for values, (key, place) in union
        )
        is_whole = any(self.fronts[key].complete for key in keys)
        status: Status = "complete" if is_whole else "partial"
        reason = None
        if not points:
            status = "infeasible" if is_whole else "no-solution"
            alike = (self.fronts[key] for key in keys if self.fronts[key].status == status)
            reason = next((front.reason for front in alike), None)
        name = "exact" if is_whole else "best known"
        kept = tuple(map(WeightedBound._make, bounds.items()))
        return Front(name, self.objectives, status, points, kept, reason=reason)

    def _with_schedules(self, front: Front, sources: list[Source]) -> Front:
        query = "SELECT schedules FROM fronts WHERE instance=? AND method=? AND run=? AND seed=?"
        with store.reading(self._folder) as db:
            schedules = {
                key: decode_schedules(db.execute(query, key).fetchone()[0])
                for key in {key for key, _ in sources}
            }
        points = (
            point._replace(schedule=in_ship_order(self._instance(key), schedules[key][place]))
            for point, (key, place) in zip(front.points, sources, strict=True)
        )
        return replace(front, points=tuple(points))


def _refuted_claim(front: Front, known: Archive[None]) -> str | None:
    """A claim of the run's that a known point refutes. `Audit` sees to that of no schedule."""
    own: Archive[None] = Archive()
    for point, values in zip(front.points, values_of(front), strict=True):
        own.add(values, None)
        if point.proven and values not in known and not front.complete:
            return f"no schedule dominates the point {values}, but the study holds one that does"
    for values, _ in known:
        if front.status == "complete" and not own.covers(values):
            return f"its front is complete, but the study holds the point {values}"
        for (first, second), least in front.bounds:
            if first * unrounded_at_most(values[0]) + second * unrounded_at_most(values[1]) < least:
                return f"a weighted sum is at least {least}, but the point {values} is below that"
    return None


INDICATORS = ["hypervolume_share", "igd_plus", "exact_share", "best_known_share"]
RUN_COLUMNS = [
    *("instance", "method", "run", "seed", "status", "points", "proven_points"),
    *("reference_points", "reference_status", *INDICATORS, "points_beyond"),
    *("evaluations", "seconds", "error", "found_by", "reason"),
]
_SCALE = [
    f"{objective}_{figure}"
    for figure in ("least", "most", "reference_point")
    for objective in ("first", "second")
]
_STATUS = {"complete": "proven", "partial": "best-known"}


class FrontFrames:
    """`all_runs` has the references' runs too, and the keys by which `stored` has their fronts."""

    def __init__(self, folder: Path, records: Records) -> None:
        self._records, self.stored = records, StoredFronts(folder, records)
        self._normalised = {
            name: NormalisedFront(values_of(front))
            for name, front in self.stored.references.items()
            if front.points
        }

    @cached_property
    def references(self) -> pd.DataFrame:
        rows = []
        for name, front in self.stored.references.items():
            instance, normalised = self._records.instances[name], self._normalised.get(name)
            row: dict[str, Any] = {
                "instance": name,
                "ships": len(instance.ships),
                "tugs": len(instance.tugs),
                "reference_status": _STATUS.get(front.status, front.status),
                "points": len(front.points),
                "proven_points": sum(point.proven for point in front.points),
                **dict.fromkeys([*_SCALE, "scaled_hypervolume"], np.nan),
            }
            if normalised:
                figures = (*normalised.least, *normalised.most, *normalised.reference_point)
                row |= zip(_SCALE, map(without_noise, figures), strict=True)
                row["scaled_hypervolume"] = normalised.volume
            rows.append(row)
        table = pd.DataFrame(rows)
        return table.assign(**{name: amounts(table[name]) for name in _SCALE})

    @cached_property
    def all_runs(self) -> pd.DataFrame:
        runs = self._records.all_runs
        counts = ["points", "proven_points", "points_beyond"]
        figures = pd.DataFrame(
            list(map(self._figures, runs["instance"], runs["id"])),
            columns=["status", *counts, *INDICATORS],
        ).astype({**dict.fromkeys(counts, "Int64"), **dict.fromkeys(INDICATORS, float)})
        references = self.references.set_index("instance")
        return runs.assign(
            **{str(name): column for name, column in figures.items()},
            reference_points=runs["instance"].map(references["points"]),
            reference_status=runs["instance"].map(references["reference_status"]),
            is_reference=runs.index < len(runs) - len(self._records.runs),
        )[[*RUN_COLUMNS, "id", "is_reference"]]

    @cached_property
    def runs(self) -> pd.DataFrame:
        return self.all_runs[~self.all_runs["is_reference"]][RUN_COLUMNS].reset_index(drop=True)

    @cached_property
    def summary(self) -> pd.DataFrame:
        """`runs` counts those with a point, and `unsolved` the others, the failed among them."""
        means = ["points", *INDICATORS, "seconds", "evaluations"]
        rows = []
        for (instance, method), group in self.runs.groupby(["instance", "method"], sort=False):
            solved = int((group["points"] > 0).sum())
            figures = {name: group[name].dropna().to_numpy(float) for name in means}
            rows.append(
                (
                    *(instance, method, solved, len(group) - solved),
                    group["reference_status"].iloc[0],
                    *(mean(each) if len(each) else np.nan for each in figures.values()),
                    *(_deviation(figures[name]) for name in INDICATORS),
                )
            )
        columns = ["instance", "method", "runs", "unsolved", "reference_status", *means]
        return pd.DataFrame(rows, columns=[*columns, *(f"{name}_sd" for name in INDICATORS)])

    @cached_property
    def points(self) -> pd.DataFrame:
        """A row for each point of each run."""
        best = {name: set(values_of(front)) for name, front in self.stored.references.items()}
        rows = [
            (
                *(*run, *point.values, values in best[run[0]], point.proven, point.found_by),
                *map((point.terms or {}).get, Terms._fields),
            )
            for *run, key in self.all_runs[[*RUN_COLUMNS[:4], "id"]].to_numpy()
            if (front := self.stored.fronts.get(key))
            for point, values in zip(front.points, values_of(front), strict=True)
        ]
        columns = [*RUN_COLUMNS[:4], "first", "second", "on_reference", "proven", "found_by"]
        table = pd.DataFrame(rows, columns=[*columns, *Terms._fields])
        table.loc[table["tardiness"].isna(), "tardiness"] = 0  # stored before there were due times
        figures = ("first", "second", *Terms._fields)
        return table.assign(**{name: amounts(table[name]) for name in figures})

    def _figures(self, instance: str, key: Any) -> dict[str, Any]:
        if (front := self.stored.fronts.get(key)) is None:
            return {"status": "failed"}
        figures: dict[str, Any] = {
            "status": front.status,
            "points": len(front.points),
            "proven_points": sum(point.proven for point in front.points),
        }
        if normalised := self._normalised.get(instance):
            found = normalised.measure(values_of(front))
            is_exact = self.stored.references[instance].complete
            figures |= {
                "hypervolume_share": found.hypervolume,
                "igd_plus": found.igd_plus,
                "exact_share" if is_exact else "best_known_share": found.share,
                "points_beyond": found.beyond,
            }
        return figures


def _deviation(values: np.ndarray) -> float:
    """Equal values have exactly none."""
    return float((values - values[0]).std(ddof=1)) if len(values) > 1 else np.nan
