"""Which of a store's lower bounds can be believed.

A bound is *refuted* if the store holds a better schedule, and then counts for nothing. It is
*doubted* if an old version found it in a way that could go wrong, and no other run confirms it.
A proof of infeasibility is refuted by any schedule, under whatever objective.
Once such a run has been solved again, the new bound takes the place of the old.

A run with `extend` proves things of the edited problem. They count only if it is a reference, and
a better schedule shows no fault of the solver's: such a bound is *beaten*, and is left unused.
"""

import json
import sqlite3
from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from experiments.amounts import difference
from experiments.study import RunId, has_own_objective, is_edited, repeats_of, run_id, seed_key

_WITH_BEAM_BOUNDS = ("auto", "local-search", "rule-exact")
_MOST_NAMED = 12


class Proof(NamedTuple):
    """The latest attempt at a run's bound. `best` is the least value known on its instance.

    `infeasible` is a claim that there is no schedule, and `scheduled` that the store holds one.
    """

    first: RunId
    latest: RunId
    instance: str
    settings: Mapping[str, Any]
    bound: float | None
    best: float | None
    from_faulty_code: bool
    infeasible: bool
    scheduled: bool

    @property
    def refuted(self) -> bool:
        if self.infeasible:
            return self.scheduled
        if self.best is None or self.bound is None:
            return False
        return difference(self.bound, self.best) > 0


class Audit:
    """The bounds of a plan's runs, and the names of the instances proven `infeasible`."""

    def __init__(self, db: sqlite3.Connection, plan: Mapping[str, Any]) -> None:
        every = list(_proofs(db, plan))
        self.proofs = {proof.first: proof for proof in every if not is_edited(proof.settings)}
        references = {each["key"] for each in plan["references"]}
        edited = [p for p in every if is_edited(p.settings) and p.first.method in references]
        self.beaten = [proof for proof in edited if proof.refuted]
        self._is_own = has_own_objective(plan)
        self.refuted = [proof for proof in self.proofs.values() if proof.refuted]
        standing = [proof for proof in self.proofs.values() if not proof.refuted]
        self.infeasible = {
            p.instance for p in (*standing, *edited) if p.infeasible and not p.refuted
        }
        confirmed: dict[tuple[str, bool], float] = defaultdict(int)
        for proof in standing:
            # A free bound holds under the rule too.
            for under_rule in {True, proof.settings["under_rule"]}:
                scope = proof.instance, under_rule
                confirmed[scope] = max(
                    confirmed[scope], 0 if proof.from_faulty_code else proof.bound or 0
                )
        impossible = {p.instance for p in standing if p.infeasible and not p.from_faulty_code}
        self.doubted = [
            proof
            for proof in standing
            if (proof.bound or 0) > confirmed[proof.instance, proof.settings["under_rule"]]
            or (proof.infeasible and proof.instance not in impossible)
        ]

    def cautions(self, folder: object) -> list[str]:
        lines = list(dict.fromkeys(map(refutation, self.refuted)))
        if self.doubted:
            lines.append(
                f"The stored bounds of {_named(self.doubted)} come from an earlier tugbench, "
                "in which they could be too high, so an optimum may be false."
            )
        if lines:
            lines[-1] += f" `tugbench reprove {folder}` solves them again, and keeps every run."
        return [*dict.fromkeys(map(self._defeat, self.beaten)), *lines]

    def _defeat(self, proof: Proof) -> str:
        claim, found = "has no schedule", "a schedule"
        if not proof.infeasible:
            claim, found = f"has no value below {proof.bound}", f"a schedule of {proof.best}"
        why = (
            "The model and the objective's function do not state the same problem"
            if self._is_own
            else "The other methods do not see that model's constraints"
        )
        return (
            f"On {proof.instance}, the model as edited by {proof.settings['params']['extend']} "
            f"{claim}, and another run found {found}. {why}, so it is not the reference there."
        )


def refutation(proof: Proof) -> str:
    if proof.infeasible:
        return (
            f"On {proof.instance}, {proof.settings['method']} stored that there is no schedule, "
            "but the study holds one. That proof is false, and is not used."
        )
    return (
        f"On {proof.instance}, {proof.settings['method']} stored a lower bound of {proof.bound}, "
        f"but the study holds a schedule of {proof.best}. That bound is false, and is not used."
    )


def _proofs(db: sqlite3.Connection, plan: Mapping[str, Any]) -> Iterable[Proof]:
    settings = {key: json.loads(text) for key, text in db.execute("SELECT * FROM methods")}
    machines = {key: json.loads(text) for key, text in db.execute("SELECT * FROM environments")}
    best: dict[tuple[str, bool], float] = {}
    scheduled: set[str] = set()
    for instance, method, value in db.execute(
        "SELECT instance, method, MIN(value) FROM runs WHERE value IS NOT NULL GROUP BY 1, 2"
    ):
        scheduled.add(instance)
        if settings[method]["objective"] == plan.get("objective_key", plan["objective"]):
            for under_rule in {False, settings[method]["under_rule"]}:
                best[instance, under_rule] = min(value, best.get((instance, under_rule), value))
    rows = {
        RunId(*row[:4]): row[4:]
        for row in db.execute(
            "SELECT instance, method, run, seed, lower_bound, environment, status "
            "FROM runs WHERE method IN "
            "(SELECT method FROM runs WHERE lower_bound IS NOT NULL OR status = 'infeasible')"
        )
    }
    names = {each["key"]: each["name"] for each in plan["instances"]}
    query = """SELECT key FROM instances WHERE instance LIKE '{"format": 2,%'"""
    harbours = {key for (key,) in db.execute(query)}
    planned: dict[str, list[Any]] = defaultdict(list)
    for entrant in (*plan["methods"], *plan["references"]):
        planned[entrant["key"]].append(entrant["runs"])
    for first in rows:
        if first.instance not in names or first.run > max(planned[first.method], default=0):
            continue
        if first == run_id(plan["seed"], *first[:3], seed_key(settings[first.method]), rows):
            latest = [first, *repeats_of(first, rows)][-1]
            (bound, machine, status), own = rows[latest], settings[first.method]
            known = best.get((first.instance, own["under_rule"]))
            faulty = _could_be_too_high(own, machines[machine], first.instance in harbours)
            # A schedule under another objective may break the constraints of an edited model.
            has_schedule = known is not None if is_edited(own) else first.instance in scheduled
            verdict = status == "infeasible", has_schedule
            yield Proof(first, latest, names[first.instance], own, bound, known, faulty, *verdict)


def _could_be_too_high(
    settings: Mapping[str, Any], environment: Mapping[str, Any], is_harbour: bool
) -> bool:
    """Version 0.1 misread the CBC of PuLP 4, and overstated the beam's bound on waiting.

    Version 0.2 believed a solver's proofs on harbours, which its preprocessing could falsify.
    """
    version = environment.get("tugbench", "0.1.0")
    if version == "0.2.0":
        return settings["method"] == "milp" and (is_harbour or settings["objective"] == "cost")
    if version != "0.1.0":
        return False
    if settings["method"] == "milp":
        solver = str(settings["params"].get("solver", "cbc")).lower()
        is_cbc = "cbc" in solver or "coin" in solver
        return is_cbc and not environment.get("pulp", "").startswith("3.")
    return settings["method"] in _WITH_BEAM_BOUNDS and settings["objective"] == "waiting"


def _named(proofs: list[Proof]) -> str:
    names = list(dict.fromkeys(f"{p.settings['method']} on {p.instance}" for p in proofs))
    more = f" and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
    return ", ".join(names[:_MOST_NAMED]) + more
