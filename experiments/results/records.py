"""What a store holds of its newest plan, before any figure is derived from it."""

import json
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from experiments.results.audit import Audit
from experiments.results.flags import Flags
from experiments.statistics.arithmetic import amounts
from experiments.statistics.primal_integral import Basis, basis_of
from experiments.studies import store
from experiments.studies.design import AT_LEAST, RunId, is_edited, repeats_of, run_id, seed_key
from models.problem.instance import Instance

FIGURES = ["status", "value", "lower_bound", "makespan", "total_waiting", "evaluations", "seconds"]
TERMS = ["delay", "fuel", "tugs_used", "tardiness"]  # the other two are among the figures
_STORED = [*FIGURES, "trace", "environment", "found_by", *TERMS, "reason", "decisions"]
_WHOLE = [
    *("run", "seed", "makespan", "total_waiting"),
    *("evaluations", "tugs_used", "tardiness", "decisions"),
]
_AMOUNTS = ["value", "lower_bound", "delay", "fuel"]


class Records:
    """`runs` are the methods', and `all_runs` the references' too. Their bounds are audited."""

    def __init__(self, folder: Path) -> None:
        with store.reading(folder) as db:
            self.plan = plan = store.newest_plan(db)
            self.audit = Audit(db, plan)
            stored = store.stored_instances(db)
            self.settings = store.stored_settings(db)
            environments = store.stored_environments(db)
            columns = store.selected(db, [*RunId._fields, *_STORED])
            self._rows = {row[:4]: row[4:] for row in db.execute(f"SELECT {columns} FROM runs")}
            failures = db.execute(
                "SELECT instance, method, run, seed, cause FROM failures ORDER BY id"
            )
            self._failures = {row[:4]: row[4] for row in failures}
        self.instances = {
            each["name"]: Instance.from_dict(
                {**json.loads(stored[each["key"]]), "name": each["name"]}
            )
            for each in plan["instances"]
        }
        self.methods = {
            each["label"]: {**self.settings[each["key"]], "runs": each["runs"]}
            for each in plan["methods"]
        }
        # The sum that a user's function is declared never to be below, if a reference solved it.
        params = (self.settings[each["key"]]["params"] for each in plan["references"])
        self.declared: str | None = next((x[AT_LEAST] for x in params if AT_LEAST in x), None)
        self.unfinished = 0
        self.runs, references = self._frame("methods"), self._frame("references")
        used = {*self.runs["environment"].dropna(), *references["environment"].dropna()}
        self.environments = [environments[key] for key in sorted(used)]
        del self._rows
        self.all_runs = pd.concat([references, self.runs], ignore_index=True)
        self.flags = Flags(self.runs, self.methods)

    @cached_property
    def basis(self) -> Basis:
        """The axis and the horizons of the primal integrals, which policies do not have."""
        searches = self.runs[~self.runs["method"].isin(self.flags.policies)]
        return basis_of(searches, self.methods, self.plan.get("report", {}).get("convergence"))

    def _frame(self, part: str) -> pd.DataFrame:
        columns = ["instance", "method", "run", "seed", "id", "under_rule", *_STORED, "error"]
        frame = pd.DataFrame(list(self._planned_rows(part)), columns=columns, dtype=object)
        # The store has methods' names, and the frames have their labels.
        names = [self.settings[key.method]["method"] for key in frame["id"]]
        is_own = frame["found_by"] == pd.Series(names, dtype=object)
        frame["borrowed"] = frame["found_by"].notna() & ~is_own
        frame["found_by"] = frame["found_by"].mask(is_own, frame["method"])
        # Whether the run's bound may serve as the instance's.
        beaten = {proof.first for proof in self.audit.beaten}
        edited = {key for key, settings in self.settings.items() if is_edited(settings)}
        counts = [
            key.method not in edited or (part == "references" and key not in beaten)
            for key in frame["id"]
        ]
        frame["bound_counts"] = pd.Series(counts, dtype=bool)
        # Runs that were stored without this term had no due times.
        frame.loc[frame["makespan"].notna() & frame["tardiness"].isna(), "tardiness"] = 0
        for name in _AMOUNTS:
            frame[name] = amounts(frame[name])
        return frame.astype({**dict.fromkeys(_WHOLE, "Int64"), "seconds": float})

    def _planned_rows(self, part: str) -> Iterator[tuple[Any, ...]]:
        for instance in self.plan["instances"]:
            for method in self.plan[part]:
                if not self.takes(method, instance):
                    continue
                ruled = self.settings[method["key"]]["under_rule"]
                seeding = seed_key(self.settings[method["key"]])
                for run in range(1, method["runs"] + 1):
                    key = run_id(
                        self.plan["seed"], instance["key"], method["key"], run, seeding, self._rows
                    )
                    head = instance["name"], method["label"], run, key.seed, key, ruled
                    if key in self._rows:
                        yield (*head, *self._audited(key), None)
                        # A repeat's schedule counts toward the best known, but is no further run.
                        for again in repeats_of(key, self._rows) if part == "references" else ():
                            repeat = (*head[:3], again.seed, again, ruled)
                            yield (*repeat, *self._with_bound(again, None), None)
                    elif key in self._failures:
                        yield (*head, "failed", *[None] * (len(_STORED) - 1), self._failures[key])
                    else:
                        self.unfinished += 1

    def takes(self, method: dict[str, Any], instance: dict[str, Any]) -> bool:
        """As `Configuration.takes`, for entries of the stored plan."""
        least, most = method["ships"]
        chosen = "only" not in method or instance["key"] in method["only"]
        return chosen and least <= len(self.instances[instance["name"]].ships) <= most

    def _audited(self, key: RunId) -> tuple[Any, ...]:
        proof = self.audit.proofs.get(key)
        if proof is None:
            return self._rows[key]
        if proof.latest in self.audit.faults:
            return self._with_bound(key, None)
        if proof.latest == key or proof.infeasible:
            return self._rows[proof.latest]
        return self._with_bound(key, proof.bound)

    def _with_bound(self, key: RunId, bound: float | None) -> tuple[Any, ...]:
        _, value, _, *others = self._rows[key]
        status = "no-solution" if value is None else "optimal" if value == bound else "feasible"
        return status, value, bound, *others
