"""The frames of a study of two objectives."""

from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from experiments.statistics.arithmetic import mean, without_noise
from experiments.statistics.indicators import Yardstick
from experiments.results.fronts import StoredFronts, values_of
from experiments.results.records import Records
from experiments.statistics.arithmetic import amounts
from models.problem.terms import Terms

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
        self._yardsticks = {
            name: Yardstick(values_of(front))
            for name, front in self.stored.references.items()
            if front.points
        }

    @cached_property
    def references(self) -> pd.DataFrame:
        rows = []
        for name, front in self.stored.references.items():
            instance, yardstick = self._records.instances[name], self._yardsticks.get(name)
            row: dict[str, Any] = {
                "instance": name,
                "ships": len(instance.ships),
                "tugs": len(instance.tugs),
                "reference_status": _STATUS.get(front.status, front.status),
                "points": len(front.points),
                "proven_points": sum(point.proven for point in front.points),
                **dict.fromkeys([*_SCALE, "scaled_hypervolume"], np.nan),
            }
            if yardstick:
                figures = (*yardstick.least, *yardstick.most, *yardstick.reference_point)
                row |= zip(_SCALE, map(without_noise, figures), strict=True)
                row["scaled_hypervolume"] = yardstick.volume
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
        if yardstick := self._yardsticks.get(instance):
            found = yardstick.measure(values_of(front))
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
