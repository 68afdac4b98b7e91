"""A stored study as pandas frames."""

import json
import warnings
from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from experiments.notebook import short_table
from experiments.results.audit import in_brief
from experiments.results.records import FIGURES, TERMS, Records
from experiments.results.wording import short_unit
from experiments.statistics.arithmetic import amounts, difference
from experiments.statistics.primal_integral import primal_integrals
from experiments.studies import store
from models.contract.front import Front
from models.contract.result import Result, utilisation_of
from models.problem.checker import checked_terms
from models.problem.decimals import plain
from models.problem.errors import InputError, unknown
from models.problem.objectives import as_objective

if TYPE_CHECKING:
    from experiments.results.fronts import FrontFrames

_COLUMNS = [
    *("instance", "method", "run", "seed"),
    *("status", "value", "lower_bound", "evaluations", "seconds", "found_by", "reason"),
    *("makespan", "total_waiting", *TERMS),
    *("reference", "reference_status", "gap_percent", "gap_minutes", "primal_integral"),
    *("evaluations_to_optimum", "seconds_to_optimum", "error"),
]
OF_POLICIES = ["decisions", "seconds_per_decision"]
_REFERENCE_WORDS = {
    "optimal": "the optimum",
    "bound": "a lower bound",
    "best-known": "the best known value",
}


def reference_words(statuses: Iterable[str], of_regret: bool = False) -> str:
    """What gaps, or regrets, are measured to on instances with these statuses."""
    present = set(statuses)
    every = _REFERENCE_WORDS | ({"optimal": "the hindsight optimum"} if of_regret else {})
    words = [text for status, text in every.items() if status in present]
    return " or ".join(words) or "the reference"


def _reference(bound: Any, floor: Any, best: Any, may_lack_schedule: bool) -> tuple[Any, str]:
    """An instance's reference and its status. Any of the three figures may be missing."""
    level = max((each for each in (bound, floor) if pd.notna(each)), default=None)
    if pd.isna(best):
        return (None, "no-solution") if may_lack_schedule else (level, "bound")
    if level is None:
        return best, "best-known"
    return (best, "optimal") if difference(best, level) == 0 else (level, "bound")


def ranked(runs: pd.DataFrame) -> pd.DataFrame:
    """Runs of two objectives, from the best hypervolume to the worst. IGD+ breaks ties."""
    return runs.sort_values(["hypervolume_share", "igd_plus"], ascending=[False, True])


class DoubtfulProof(UserWarning):
    """A stored bound is false, or may be."""


class StudyResults:
    """The runs of the newest plan in a study's folder, finished or not.

    `runs` has a row per run that has ended, `references` a row per instance, and `summary` a row
    per instance and method. `instances` maps names to instances, and `methods` labels to settings.
    A study of two `objectives` has indicators in place of values and gaps, and gives each `front`.
    """

    def __init__(self, folder: str | PathLike[str]) -> None:
        self.folder = Path(folder)
        self.records = records = Records(self.folder)
        self.name: str = records.plan["name"]
        self.objective: str = records.plan["objective"]
        self.instances, self.methods = records.instances, records.methods
        self.objectives: tuple[str, ...] = tuple(records.plan.get("objectives", [self.objective]))
        self.has_fronts = len(self.objectives) == 2
        for caution in self.doubts(folder):
            warnings.warn(caution, DoubtfulProof, stacklevel=2)

    def doubts(self, folder: object) -> list[str]:
        """The stored proofs that are false, or may be, in sentences that name the folder so."""
        audit = self.records.audit
        faults = audit.faults | (self.fronts.stored.faults if self.has_fronts else {})
        way_out = (
            f"Running the study again, or `tugbench reprove {folder}`, solves them again and "
            "keeps every run."
        )
        return [*audit.contradictions(), *in_brief(faults.values(), way_out)]

    @cached_property
    def fronts(self) -> "FrontFrames":
        from experiments.results.fronts import FrontFrames

        if not self.has_fronts:
            raise InputError(
                f"the study {self.name} has one objective, {self.objective}, so it has no fronts: "
                'give a study two, as in objectives = ["fuel", "waiting"]'
            )
        return FrontFrames(self.folder, self.records)

    def require_one_objective(self, way_out: str = "use plot_fronts or plot_attainment") -> None:
        """Refuse a study of two objectives, and tell the user what to do instead."""
        if self.has_fronts:
            raise InputError(
                f"this is for a study of one objective, and {self.name} has two "
                f"({self.objective}): {way_out}"
            )

    @cached_property
    def references(self) -> pd.DataFrame:
        """Per instance: the optimum or else a bound, the best value, and the rule optimum.

        A harbour with no known schedule has no reference: it is "infeasible" or "no-solution".
        Under a user's objective, one with no bound is measured by its best value: "best-known".
        """
        if self.has_fronts:
            return self.fronts.references
        runs = self.records.all_runs
        under_rule = runs["under_rule"].astype(bool)
        bounds = runs[~under_rule & runs["bound_counts"]].groupby("instance")["lower_bound"].max()
        best = runs.groupby("instance")["value"].min()
        ruled = (
            runs[under_rule]
            .groupby("instance")[["value", "lower_bound"]]
            .agg({"value": "min", "lower_bound": "max"})
        )
        table = pd.DataFrame(index=pd.Index(list(self.instances), name="instance"))
        table["ships"] = [len(each.ships) for each in self.instances.values()]
        table["tugs"] = [len(each.tugs) for each in self.instances.values()]
        objective = as_objective(self.objective)
        best, ruled = best.reindex(table.index), ruled.reindex(table.index)
        floors = [objective.floor(each) for each in self.instances.values()]
        # A user's objective, like a harbour, may leave no schedule at all.
        may_lack = [objective.is_own or bool(each.features) for each in self.instances.values()]
        levels = list(map(_reference, bounds.reindex(table.index), floors, best, may_lack))
        table["reference"] = amounts((level for level, _ in levels), table.index)
        table["best_known"] = amounts(best, table.index)
        table["reference_status"] = [status for _, status in levels]
        if self.records.declared:  # a bound on the user's word stays a bound, even where it is met
            proven = runs[~under_rule & runs["bound_counts"] & (runs["status"] == "optimal")]
            on_word = (table["reference_status"] == "optimal") & ~table.index.isin(
                proven["instance"]
            )
            table.loc[on_word, "reference_status"] = "bound"
        is_bound = table["reference_status"] != "best-known"
        met = (ruled["value"] == ruled["lower_bound"]) | (
            (ruled["value"] == table["reference"]) & is_bound
        )
        table["rule_optimum"] = amounts(ruled["value"].where(met.fillna(False)), table.index)
        table.loc[table.index.isin(self.records.audit.infeasible), "reference_status"] = (
            "infeasible"
        )
        return table.reset_index()

    @cached_property
    def runs(self) -> pd.DataFrame:
        """Gaps are to `reference`. A reference of 0 or less gives no percentage.

        `found_by` equals `method` where the schedule is the method's own. `primal_integral` is
        the mean primal gap to `best_known`, from 0 to 1, over a horizon that all methods share.
        A study with a policy also has `decisions` and `seconds_per_decision`.
        """
        if self.has_fronts:
            return self.fronts.runs
        runs = self.records.runs.merge(self.references, on="instance", how="left")
        runs["gap_minutes"] = amounts(
            None if pd.isna(value) or pd.isna(level) else difference(value, level)
            for value, level in zip(runs["value"], runs["reference"], strict=True)
        )
        base = runs["reference"].astype(float)
        runs["gap_percent"] = 100 * runs["gap_minutes"].astype(float) / base.where(base > 0)
        hit = (runs["gap_minutes"] == 0).fillna(False) & (runs["reference_status"] == "optimal")
        is_search = ~runs["method"].isin(self.records.flags.policies)
        hit &= is_search
        # A trace ends at the run's own value, so for a hit its last point is the first optimum.
        last = [json.loads(f"[{text.rpartition('[')[2][:-1]}") for text in runs["trace"][hit]]
        reached = pd.DataFrame([point[:2] for point in last], runs.index[hit], ["count", "seconds"])
        counted = reached["count"].reindex(runs.index).where(runs["evaluations"].notna())
        runs["evaluations_to_optimum"] = counted.astype("Int64")
        runs["seconds_to_optimum"] = reached["seconds"].astype(float)
        runs["primal_integral"] = primal_integrals(runs[is_search], self.records.basis)
        runs["seconds_per_decision"] = runs["seconds"] / runs["decisions"].astype(float)
        return runs[_COLUMNS + (OF_POLICIES if self.records.flags.policies else [])]

    @cached_property
    def summary(self) -> pd.DataFrame:
        """Best, mean, median and deviation; the mean gap with its interval; hits of the optimum."""
        from experiments.statistics.scores import summarise

        if self.has_fronts:
            return self.fronts.summary
        ruled = [label for label, settings in self.methods.items() if settings["under_rule"]]
        summary = summarise(self.runs, self.references, ruled, self.missed)
        if not self.records.flags.policies:
            return summary
        effort = self.runs.astype({"decisions": float}).groupby(["instance", "method"])
        return summary.join(effort[OF_POLICIES].mean(), on=["instance", "method"])

    @property
    def failures(self) -> pd.DataFrame:
        """The runs whose last attempt failed, those of the reference methods too."""
        runs = self.records.all_runs
        return runs[runs["status"] == "failed"][["instance", "method", "run", "error"]]

    def result(self, instance: str, method: str | None = None, run: int | None = None) -> Result:
        """One stored result with its schedule: the best of those that match."""
        self.require_one_objective("use front(instance, method, run).result(index)")
        if instance not in self.instances:
            raise unknown("instance", instance, self.instances)
        runs = self.records.all_runs
        runs = runs if method is None else runs[runs["method"] == method]
        runs = runs[(runs["instance"] == instance) & runs["value"].notna()]
        runs = runs if run is None else runs[runs["run"] == run]
        if runs.empty:
            raise unknown("finished run", (instance, method, run), self.methods)
        row = runs.iloc[runs["value"].argmin()]
        with store.reading(self.folder) as db:
            query = "SELECT schedule FROM runs WHERE instance=? AND method=? AND run=? AND seed=?"
            (schedule,) = db.execute(query, tuple(row["id"])).fetchone()
        names = ("method", "found_by", "reason", "seed", "decisions", *FIGURES)
        figures = {name: row[name] for name in names if pd.notna(row[name])}
        parts = {"schedule": json.loads(schedule), "trace": json.loads(str(row["trace"]))}
        stated = {**figures, **parts, "objective": self.objective}
        result = Result.from_dict(stated, self.instances[instance])
        if not result.schedule:
            return result
        # From the schedule, since earlier versions stored no terms.
        terms = checked_terms(self.instances[instance], result.schedule)
        return replace(
            result,
            terms={name: plain(term) for name, term in terms.items()},
            utilisation=utilisation_of(self.instances[instance], result.schedule),
        )

    def front(self, instance: str, method: str | None = None, run: int | None = None) -> Front:
        """One stored front with its schedules: of those that match, the best by hypervolume.

        With the instance alone, it is the reference front.
        """
        runs, stored = self.fronts.all_runs, self.fronts.stored
        if instance not in self.instances:
            raise unknown("instance", instance, self.instances)
        if method is None and run is None:
            return stored.whole_reference(instance)
        labels = list(runs["method"].unique())
        runs = runs[(runs["instance"] == instance) & (runs["status"] != "failed")]
        runs = runs[~runs["is_reference"] if method is None else runs["method"] == method]
        runs = runs if run is None else runs[runs["run"] == run]
        if runs.empty:
            raise unknown("finished run", (instance, method, run), labels)
        best = ranked(runs).iloc[0]
        return replace(stored.whole(best["id"]), method=best["method"])

    def _repr_html_(self) -> str:
        score, scores, words = self._hypervolumes() if self.has_fronts else self._mean_gaps()
        ended = self.runs["method"].value_counts()
        solved = self.records.runs.groupby("method")["value"].count()
        rows = [
            (
                self.records.flags.named(method) + self.records.flags.signs(method),
                ended.get(method, 0),
                solved.get(method, 0),
                f"{scores[method].mean():.2f}" if method in scores and len(scores) else "–",
            )
            for method in self.methods
        ]
        caption = f"{self.name}: {self.objective}. {words}"
        if self.records.unfinished:
            caption += f" Runs to go: {self.records.unfinished:,}."
        header = ("Method", "Runs", "Solved", score)
        return short_table(caption + self.records.flags.note, header, rows)

    def _mean_gaps(self) -> tuple[str, pd.DataFrame, str]:
        """For a notebook: a heading, the scores by instance and method, and what they are."""
        from experiments.statistics.scores import mean_gaps

        in_percent = (self.references["reference"].dropna() > 0).all()
        unit = "%" if in_percent else short_unit(as_objective(self.objective))
        gaps = mean_gaps(self.runs).dropna(axis=1, how="all").dropna()
        of_regret = bool(self.records.flags.policies)
        gap = "regret" if of_regret else "gap"
        level = reference_words(self.references["reference_status"], of_regret)
        words = (
            f"Mean {gap}s to {level}, over the "
            f"{len(gaps)} of {len(self.instances)} instances that every run solved."
        )
        return f"{gap.title()} ({unit})", gaps, words

    def _hypervolumes(self) -> tuple[str, pd.DataFrame, str]:
        """As `_mean_gaps`, for two objectives."""
        shares = self.summary.pivot(index="instance", columns="method", values="hypervolume_share")
        shares = shares.dropna(axis=1, how="all").dropna()
        proven = (self.references["reference_status"] == "proven").sum()
        words = (
            f"Mean hypervolume as a share of the reference front's, over {len(shares)} of "
            f"{len(self.instances)} instances. That front is proven complete on {proven}, and is "
            "the best known front on the others."
        )
        return "Hypervolume (%)", 100 * shares, words

    @property
    def known(self) -> list[str]:
        """The instances of which some run has found a schedule."""
        references = self.references
        has_one = references["points"] > 0 if self.has_fronts else references["best_known"].notna()
        return list(references["instance"][has_one])

    @property
    def missed(self) -> pd.Series:
        """Per run: whether it ended with no schedule, on an instance where one is known."""
        return (self.runs["status"] == "no-solution") & self.runs["instance"].isin(self.known)
