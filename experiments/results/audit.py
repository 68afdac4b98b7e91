"""Which of a store's lower bounds can be believed.

A bound is *refuted* if the store holds a better schedule, and a proof of infeasibility by any
schedule, under whatever objective. A proof is *doubted* if a known fault of an earlier release
could touch it, and no other run confirms it. Neither kind counts. Once such a run has been solved
again, the new proof takes the place of the old.

A run with `extend` proves things of the edited problem. They count only if it is a reference, and
a better schedule shows no fault of the solver's: such a bound is *beaten*, and is left unused.
"""

import contextlib
import json
import sqlite3
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cache
from typing import Any, NamedTuple

from experiments.statistics.arithmetic import difference
from experiments.studies import store
from experiments.studies.design import (
    RunId,
    has_own_objective,
    is_edited,
    repeats_of,
    run_id,
    seed_key,
)
from models.contract.scaling import MOST_VALUE, largest_value
from models.problem.errors import InputError
from models.problem.instance import Instance
from models.problem.objectives import COST, MAKESPAN, Objective, as_objective

_MOST_NAMED = 5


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
    """The bounds of a plan's runs, and the names of the instances proven `infeasible`.

    `faults` has a sentence for each refuted or doubted proof, by its run's latest attempt.
    """

    def __init__(self, db: sqlite3.Connection, plan: Mapping[str, Any]) -> None:
        self.proofs = {proof.first: proof for proof in _proofs(db, plan)}
        self._is_own = has_own_objective(plan)
        plain = [proof for proof in self.proofs.values() if not is_edited(proof.settings)]
        edited = [proof for proof in self.proofs.values() if is_edited(proof.settings)]
        self.refuted = [proof for proof in plain if proof.refuted]
        self.doubted = _unconfirmed([proof for proof in plain if not proof.refuted])
        # No other run solves the same edited model, so none can confirm its proof.
        self.doubted += [
            p for p in edited if p.from_faulty_code and (p.infeasible or p.bound is not None)
        ]
        self.faults = {proof.latest: _refutation(proof) for proof in self.refuted}
        self.faults |= {p.latest: doubt(p.settings["method"], p.instance) for p in self.doubted}
        references = {each["key"] for each in plan["references"]}
        edited = [p for p in edited if p.first.method in references and p.latest not in self.faults]
        self.beaten = [proof for proof in edited if proof.refuted]
        self.infeasible = {
            p.instance
            for p in (*plain, *edited)
            if p.infeasible and not p.refuted and p.latest not in self.faults
        }

    def contradictions(self) -> list[str]:
        """A sentence for each beaten proof."""
        return list(dict.fromkeys(map(self._contradiction, self.beaten)))

    def _contradiction(self, proof: Proof) -> str:
        claim, found = "has no schedule", "a schedule"
        if not proof.infeasible:
            claim, found = f"has no value below {proof.bound}", f"a schedule of {proof.best}"
        why = (
            "The model and your objective function do not state the same problem"
            if self._is_own
            else "The other methods ignore that model's added constraints"
        )
        return (
            f"On {proof.instance}, the model as edited by {proof.settings['params']['extend']} "
            f"{claim}, but another run found {found}. {why}, so the model's result is not the "
            "reference there."
        )


def _unconfirmed(proofs: list[Proof]) -> list[Proof]:
    """The proofs from faulty code that claim more than the other proofs do."""
    trusted = [proof for proof in proofs if not proof.from_faulty_code]
    confirmed: dict[tuple[str, bool], float] = defaultdict(int)
    for proof in trusted:
        for under_rule in {True, proof.settings["under_rule"]}:  # a free bound holds under it too
            scope = proof.instance, under_rule
            confirmed[scope] = max(confirmed[scope], proof.bound or 0)
    impossible = {proof.instance for proof in trusted if proof.infeasible}
    return [
        proof
        for proof in proofs
        if (proof.bound or 0) > confirmed[proof.instance, proof.settings["under_rule"]]
        or (proof.infeasible and proof.instance not in impossible)
    ]


def doubt(method: str, instance: str) -> str:
    """The sentence for a proof that a known fault could touch."""
    return (
        f"On {instance}, the proof of {method} comes from an earlier tugbench, which could give "
        "false proofs. It is not used."
    )


def in_brief(faults: Iterable[str], way_out: str) -> list[str]:
    """The first few of these sentences, each once, and then what is to be done."""
    lines = list(dict.fromkeys(faults))
    if len(lines) > _MOST_NAMED:
        lines[_MOST_NAMED:] = [f"{len(lines) - _MOST_NAMED:,} more stored proofs are not used."]
    return [*lines[:-1], f"{lines[-1]} {way_out}"] if lines else []


def doubter(db: sqlite3.Connection) -> Callable[[str, str, int], bool]:
    """`could_be_false`, as a function of a run's keys of instance, method and environment."""
    settings = store.stored_settings(db)
    machines = store.stored_environments(db)
    texts = store.stored_instances(db)
    return cache(lambda i, m, e: could_be_false(settings[m], machines[e], texts[i]))


def _refutation(proof: Proof) -> str:
    if proof.infeasible:
        return (
            f"On {proof.instance}, {proof.settings['method']} claimed that there is no schedule, "
            "but the study holds one. That proof is false, and is not used."
        )
    return (
        f"On {proof.instance}, {proof.settings['method']} gave a lower bound of {proof.bound}, "
        f"but the study holds a schedule of {proof.best}. That bound is false, and is not used."
    )


def _proofs(db: sqlite3.Connection, plan: Mapping[str, Any]) -> Iterable[Proof]:
    settings = store.stored_settings(db)
    could_be_faulty = doubter(db)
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
    planned: dict[str, list[Any]] = defaultdict(list)
    for configuration in (*plan["methods"], *plan["references"]):
        planned[configuration["key"]].append(configuration["runs"])
    for first in rows:
        if first.instance not in names or first.run > max(planned[first.method], default=0):
            continue
        if first == run_id(plan["seed"], *first[:3], seed_key(settings[first.method]), rows):
            latest = [first, *repeats_of(first, rows)][-1]
            (bound, machine, status), own = rows[latest], settings[first.method]
            known = best.get((first.instance, own["under_rule"]))
            faulty = could_be_faulty(first.instance, first.method, machine)
            # A schedule under another objective may break the constraints of an edited model.
            has_schedule = known is not None if is_edited(own) else first.instance in scheduled
            verdict = status == "infeasible", has_schedule
            yield Proof(first, latest, names[first.instance], own, bound, known, faulty, *verdict)


_FAULTY_RELEASES = ("0.1.0", "0.2.0", "0.3.0")
_CBC = ("cbc", "pulp_cbc_cmd", "coin_cmd")
_HIGHS = ("highs", "highs_cmd")
_MOST_IN_DYNAMIC_PROGRAM = 2**41


def could_be_false(
    settings: Mapping[str, Any], environment: Mapping[str, Any], instance: str
) -> bool:
    """Whether a known fault could touch a run's bound, its "infeasible" or its front's proofs.

    The arguments are the run's own as the store has them: `instance` is its JSON.
    """
    release = environment.get("tugbench", "0.1.0")
    if release not in _FAULTY_RELEASES:
        return False
    method, objective = settings["method"], settings["objective"]
    if method == "milp":
        solver = str(settings["params"].get("solver", "cbc")).lower()
        # `extend` had a horizon that nobody chose, and other solvers were given no gap of 0.
        if "extend" in settings["params"] or solver not in (*_CBC, *_HIGHS):
            return True
        # The CBC of PuLP 4 was misread.
        if release == "0.1.0":
            return solver in _CBC and not environment.get("pulp", "").startswith("3.")
        # A solver's preprocessing could falsify its proofs on harbours.
        if release == "0.2.0" and (objective == "cost" or instance.startswith('{"format": 2,')):
            return True
    # The beam overstated its bound on waiting.
    if release == "0.1.0":
        return method in ("auto", "local-search", "rule-exact") and objective == "waiting"
    return any(
        largest_value(Instance.from_dict(json.loads(instance)), each) >= limit
        for each, limit in _limits_of_scale(method, objective)
    )


def _limits_of_scale(method: str, objective: str) -> Iterator[tuple[Objective, int]]:
    """Each objective of a run whose values could overflow, with the value from which they could."""
    names = objective.split(", ")
    for name in names:
        with contextlib.suppress(InputError):  # a user's function, which has no bound
            each = as_objective(name)
            is_weighted = len(names) == 1 and each.weights.makespan and each != MAKESPAN
            if each == COST:  # its size was not checked
                yield each, MOST_VALUE
            elif method == "auto" and is_weighted:  # the scale left out the makespan's weight
                yield each, _MOST_IN_DYNAMIC_PROGRAM
