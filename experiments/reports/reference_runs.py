"""What a study's reference methods did themselves, whatever other runs found."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import pandas as pd

from experiments.results.frames import StudyResults
from experiments.statistics.arithmetic import difference


class ReferenceRun(NamedTuple):
    """`proof` is "yes", "no", or a word of `PROOF_WORDS`. `finder` is None where not recorded."""

    method: str
    proof: str
    value: Any = None
    bound: Any = None
    seconds: float | None = None
    finder: str | None = None
    borrowed: bool = False


PROOF_WORDS = {
    "infeasible": "it proved that there is no schedule",
    "rule": "it proved its value the best under the hybrid rule, which need not be optimal",
    "doubtful": "its bound is from an earlier version, in which it could be false, so is left out",
    "refuted": "a schedule showed its bound to be false, so that is left out",
    "beaten": "another run beat the edited model's bound, so gaps are not to it",
    "failed": "the run failed",
    "to do": "the run has not ended",
}


class References:
    """`columns` hold runs by instance: one column, unless several methods share an instance.

    A method under the hybrid rule proves nothing of the optimum. It is `left_out`, unless no
    other reference has any instance. `shown` has the settings of the others.
    """

    def __init__(self, study: StudyResults) -> None:
        self._records = records = study.records
        given = []
        for entrant in records.plan["references"]:
            names = [x["name"] for x in records.plan["instances"] if records.takes(entrant, x)]
            if names:
                given.append((entrant, records.settings[entrant["key"]], names))
        chosen = [each for each in given if not each[1]["under_rule"]] or given
        self.shown = [(settings, names) for _, settings, names in chosen]
        self.left_out = list(dict.fromkeys(x[1]["method"] for x in given if x not in chosen))
        self.columns: list[dict[str, ReferenceRun]] = []
        for entrant, settings, names in chosen:
            free = next((each for each in self.columns if each.keys().isdisjoint(names)), None)
            if free is None:
                self.columns.append(free := {})
            free |= self._runs(entrant, settings, names)

    def _runs(
        self, entrant: Mapping[str, Any], settings: Mapping[str, Any], names: list[str]
    ) -> dict[str, ReferenceRun]:
        runs = self._records.all_runs
        runs = runs[(runs["method"] == entrant["label"]) & (runs["run"] == 1)]
        attempts: dict[str, list[Any]] = {name: [] for name in names}
        for row in runs.itertuples():
            if row.id.method == entrant["key"] and row.instance in attempts:
                attempts[str(row.instance)].append(row)
        return {name: self._run(settings["method"], rows) for name, rows in attempts.items()}

    def _run(self, method: str, attempts: list[Any]) -> ReferenceRun:
        """If it was solved again, the first row has the new bound, and the last row the rest."""
        if not attempts:
            return ReferenceRun(method, "to do")
        first, last = attempts[0], attempts[-1]
        if first.status == "failed":
            return ReferenceRun(method, "failed")
        value, bound = (None if pd.isna(x) else x for x in (last.value, first.lower_bound))
        finder = None if pd.isna(last.found_by) else last.found_by if last.borrowed else method
        met = value is not None and bound is not None and difference(value, bound) == 0
        proof = self._proof(first, met)
        return ReferenceRun(method, proof, value, bound, last.seconds, finder, bool(last.borrowed))

    def _proof(self, run: Any, met: bool) -> str:
        audit = self._records.audit
        faults = {"refuted": audit.refuted, "beaten": audit.beaten, "doubtful": audit.doubted}
        for word, proofs in faults.items():
            if any(proof.first == run.id for proof in proofs):
                return word
        if run.status == "infeasible":
            return "infeasible"
        return "no" if not met else "rule" if run.under_rule else "yes"
