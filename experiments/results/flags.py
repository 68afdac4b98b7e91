"""Runs that were not held to their budget, or returned another method's schedule.

Beside a policy, every other method is labelled too, as having hindsight.
"""

import json
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import pandas as pd

from experiments.statistics.sentences import joined
from experiments.studies.design import CODE_HASH, is_command, is_policy, is_timed_command
from models.contract.budget import DEFAULT_EVALUATIONS
from models.problem.errors import counted

_OVERRUN_SHARE, _OVERRUN_SECONDS = 0.1, 0.5
_UNUSED_SHARE = 0.1  # of a budget: a search by generations may leave its last one out
MARK = "§"
_KINDS = ("overran", "uncounted", "claimed", "borrowed")
_FAULTS = {
    "overran": f"overran the time limit by over {_OVERRUN_SHARE:.0%} and over {_OVERRUN_SECONDS} s",
    "uncounted": (
        f"may have searched outside the evaluator (the run left over {_UNUSED_SHARE:.0%} of its "
        "evaluations unused, made at most one, or returned a schedule that it had not evaluated)"
    ),
}
_UNEQUAL = "The comparison is not on equal terms"
UNCREDITED = ("uncounted", "claimed", "borrowed")
"""The flags of a result that is not known to be what the method finds within its budget."""
HINDSIGHT = " (hindsight)"
_HINDSIGHT_NOTE = (
    " Hindsight: the method knew the true arrivals and durations in advance, as no policy does."
)


class Flags:
    """Counts the runs of each kind in `_KINDS`, and gives the signs and notes that flag them.

    `runs` are those of `Records`, and `methods` has the settings by label.
    """

    def __init__(self, runs: pd.DataFrame, methods: Mapping[str, Mapping[str, Any]]) -> None:
        self.policies = [label for label, each in methods.items() if is_policy(each)]
        # A policy's budget is for each decision, so it says nothing of a run's effort.
        searches = {label: each for label, each in methods.items() if not is_policy(each)}
        self.with_hindsight = list(searches) if self.policies else []
        limits = runs["method"].map({m: each["time_limit"] for m, each in searches.items()})
        limits = limits.astype(float)
        excess = runs["seconds"] - limits
        self.commands = [label for label, each in searches.items() if is_command(each)]
        self.timed_commands = [m for m in self.commands if is_timed_command(methods[m])]
        untimed = [label for label in self.commands if label not in self.timed_commands]
        own = [label for label, each in searches.items() if CODE_HASH in each["params"]]
        plugins = [label for label in own if label not in self.commands]
        solved = runs[runs["method"].isin(plugins) & runs["value"].notna()]
        uncounted = [
            r.Index for r in solved.itertuples() if _is_uncounted(r, methods[str(r.method)])
        ]
        flags = runs[["instance", "method"]].assign(
            overran=(excess > _OVERRUN_SHARE * limits) & (excess > _OVERRUN_SECONDS),
            uncounted=runs.index.isin(uncounted),
            claimed=runs["method"].isin(untimed) & runs["value"].notna(),
            borrowed=runs["borrowed"].astype(bool),
        )
        marked = flags[flags[list(_KINDS)].any(axis=1)]
        counts = marked.groupby(["instance", "method"], sort=False).sum()
        self._counts: dict[Any, Any] = counts.to_dict("index")
        self.kinds = [kind for kind in _KINDS if marked[kind].any()]
        self._scored = Counter(solved["method"][solved["reason"].notna()])
        self._solved = runs[runs["value"].notna()]["method"].value_counts()
        borrowed = runs[flags["borrowed"]].groupby("method", sort=False)["found_by"]
        self._finders = {str(method): " or ".join(each.unique()) for method, each in borrowed}
        self.note, self.credit_note = self._note(_KINDS), self._note(UNCREDITED)

    def _note(self, kinds: Iterable[str]) -> str:
        """All kinds share one mark, so its note says which method has which."""
        causes = []
        for kind in (kind for kind in kinds if kind in self.kinds):
            methods = self._flagged(kind)
            if kind == "claimed":
                causes.append(_own_count(methods))
            elif kind == "borrowed":
                sources = "; ".join(f"{m} from {self._finders[m]}" for m in methods)
                causes.append(f"some runs returned another method's schedule unchanged ({sources})")
            else:
                causes.append(f"some runs of {joined(methods)} {_FAULTS[kind]}")
        text = f" {MARK} {_UNEQUAL}: {'; '.join(causes)}." if causes else ""
        return text + (_HINDSIGHT_NOTE if self.with_hindsight else "")

    def _flagged(self, kind: str) -> list[str]:
        return list(dict.fromkeys(m for (_, m), each in self._counts.items() if each[kind]))

    @property
    def claims_note(self) -> str:
        """For whatever shows evaluations or progress. It is empty if no method is a command."""
        if not self.commands:
            return ""
        names = joined(self.commands)
        if self.timed_commands:  # which have no mark to say so
            return f" The evaluations and progress of {names} are self-reported."
        return f" The progress of {names} is self-reported."

    def named(self, method: str) -> str:
        """The method's name, which says so if it has hindsight where others have none."""
        return method + (HINDSIGHT if method in self.with_hindsight else "")

    def count(self, kind: str, method: str, instance: str | None = None) -> int:
        """A method's runs with this fault, on one instance or on all."""
        if instance is not None:
            return int(self._counts.get((instance, method), {}).get(kind, 0))
        return sum(int(each[kind]) for (_, m), each in self._counts.items() if m == method)

    def signs(self, method: str, instance: str | None = None) -> str:
        """The signs of all flags on a method's runs, on one instance or on all."""
        return signed("", [kind for kind in self.kinds if self.count(kind, method, instance)])

    def credited(self, method: str, instance: str | None = None) -> str:
        """The method's name for a sentence or a figure, with the signs of `credit_note`."""
        kinds = [kind for kind in UNCREDITED if self.count(kind, method, instance)]
        return signed(self.named(method), kinds)

    def may_be_bold(self, method: str, instance: str | None = None) -> bool:
        """Whether a table may show the method as the best: its results are its own."""
        return not any(self.count(kind, method, instance) for kind in UNCREDITED)

    @property
    def borrowed_cells(self) -> set[tuple[str, str]]:
        """Each (instance, method) with a schedule that another method found."""
        return {cell for cell, counts in self._counts.items() if counts["borrowed"]}

    def borrowings(self) -> list[str]:
        """A sentence for each method that returned another's schedule."""
        return [
            f"In {self.count('borrowed', method):,} of its {self._solved[method]:,} runs with a "
            f"schedule, {method} returned the schedule of {finder} unchanged. Its results, marked "
            f"{MARK}, are therefore partly due to {finder}."
            for method, finder in self._finders.items()
        ]

    def cautions(self) -> list[str]:
        """A sentence for each reason why the comparison is not an equal one."""
        scored = [
            f"In {count:,} of the {self._solved[method]:,} runs of {method} with a schedule, the "
            "result is a candidate that it evaluated, not the one that it returned. It may violate "
            "a constraint that only the method's own code enforces: see `reason` in runs.csv."
            for method, count in self._scored.items()
        ]
        causes = [
            f"{counted(self.count(kind, method), 'run')} of {method} {fault}"
            for kind, fault in _FAULTS.items()
            for method in self._flagged(kind)
        ]
        causes += [_own_count(self._flagged("claimed"))] if "claimed" in self.kinds else []
        return scored + [f"{_UNEQUAL}, since {x}. Tables mark this with {MARK}." for x in causes]


def _own_count(programs: Sequence[str]) -> str:
    who = "count their" if programs[1:] else "counts its"
    return f"{joined(programs)} {who} own evaluations, which cannot be checked"


def signed(name: str, kinds: Iterable[str]) -> str:
    """A name with the signs of these kinds of flag."""
    return name + (MARK if list(kinds) else "")


def _is_uncounted(run: Any, settings: Mapping[str, Any]) -> bool:
    """Whether a plug-in's count of evaluations fails to account for its result.

    What it does outside the evaluator cannot be seen. So one that leaves its evaluations unused is
    marked, unless its time ran out first.
    """
    if pd.isna(run.evaluations) or run.evaluations <= 1:  # the first is scored however late
        return True
    limit, enough = settings["time_limit"], 1 - _UNUSED_SHARE
    allowed = settings["evaluations"] or (0 if limit else DEFAULT_EVALUATIONS)
    if run.evaluations < enough * allowed and not (limit and run.seconds >= enough * limit):
        return True
    if run.trace == "[]":  # a front, which is made of counted evaluations alone
        return False
    # A value that was never traced is appended to the trace with the run's own time.
    _, seconds, _ = json.loads(f"[{run.trace.rpartition('[')[2][:-1]}")
    return bool(seconds == run.seconds)
