"""The table of gaps: the exact method's own results, and beside them each heuristic's."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import pandas as pd

from experiments.exhibits.table import Table, amount, figure, small_figure, time_places
from experiments.reports.grid import NO_REFERENCE, Grid, unproven_note
from experiments.reports.lead import Columns, LeadTable, Measure, Row, average
from experiments.reports.study_tables import DECISION_NOTE, gap_formula, gap_level, with_unit
from experiments.results.flags import MARK
from experiments.results.frames import StudyResults
from experiments.results.views import ObjectiveView
from experiments.statistics.arithmetic import difference, places_for
from experiments.statistics.sentences import listed
from experiments.studies.design import AT_LEAST, is_edited
from models.problem.errors import counted

_PROOF_WORDS = {
    "infeasible": "the run proved that there is no schedule",
    "rule": "the run proved its value the best under the hybrid rule, which need not be optimal",
    "doubtful": "the bound is left out, since the version that computed it could give a false one",
    "refuted": "the bound is left out, since a schedule showed it to be false",
    "beaten": "another run beat the edited model's bound, so that bound is not the reference",
    "to do": "the run has not ended",
}


class ReferenceRun(NamedTuple):
    """`proof` is "yes", "no", or a word of `_PROOF_WORDS`. `finder` is None where not recorded."""

    method: str
    proof: str
    value: Any = None
    bound: Any = None
    seconds: float | None = None
    finder: str | None = None
    borrowed: bool = False
    label: str = ""


class References:
    """What a study's reference methods did themselves, whatever other runs found.

    `columns` hold runs by instance: one column, unless several methods share an instance.
    A method under the hybrid rule proves nothing of the optimum. It is `left_out`, unless no
    other reference has any instance. `shown` has the settings of the others.
    """

    def __init__(self, study: StudyResults) -> None:
        self._records = records = study.records
        given = []
        for planned in records.plan["references"]:
            names = [x["name"] for x in records.plan["instances"] if records.takes(planned, x)]
            if names:
                given.append((planned, records.settings[planned["key"]], names))
        chosen = [each for each in given if not each[1]["under_rule"]] or given
        self.shown = [({**each, "label": x["label"]}, names) for x, each, names in chosen]
        self.left_out = list(dict.fromkeys(x[1]["method"] for x in given if x not in chosen))
        self.columns: list[dict[str, ReferenceRun]] = []
        for planned, settings, names in chosen:
            free = next((each for each in self.columns if each.keys().isdisjoint(names)), None)
            if free is None:
                self.columns.append(free := {})
            free |= self._runs(planned, settings, names)

    def _runs(
        self, planned: Mapping[str, Any], settings: Mapping[str, Any], names: list[str]
    ) -> dict[str, ReferenceRun]:
        runs = self._records.all_runs
        runs = runs[(runs["method"] == planned["label"]) & (runs["run"] == 1)]
        attempts: dict[str, list[Any]] = {name: [] for name in names}
        for row in runs.itertuples():
            if row.id.method == planned["key"] and row.instance in attempts:
                attempts[str(row.instance)].append(row)
        return {
            name: self._run(settings["method"], rows)._replace(label=planned["label"])
            for name, rows in attempts.items()
        }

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
        met = met and AT_LEAST not in self._records.settings[run.id.method]["params"]
        return "no" if not met else "rule" if run.under_rule else "yes"


def optimality_tables(study: StudyResults) -> list[Table]:
    """The table `optimality-gaps`, or no table if no reference method has an instance."""
    references = References(study)
    return [_GapTable(study, references).table()] if references.columns else []


class _GapTable:
    def __init__(self, study: StudyResults, references: References) -> None:
        self.study, self.references = study, references
        self.view = ObjectiveView(study)
        self.grid = Grid(study, self.view)
        self.lead = LeadTable(study, self.grid)
        self.levels = study.references.set_index("instance")["reference"].to_dict()
        self.runs = [run for column in references.columns for run in column.values()]
        bounds = [run.bound for run in self.runs if run.bound is not None]
        self.places = self.view.places(places_for(bounds)[0])
        # Otherwise a reader could not work out the gaps from the exact method's columns.
        self.bound_is_reference = all(
            (run := references.columns[0].get(name)) is not None
            and run.bound is not None
            and difference(run.bound, self.levels[name]) == 0
            for name in self.view.measured
        )

    def table(self) -> Table:
        exact = [self._exact(x, k) for k, x in enumerate(self.references.columns, start=1)]
        title, groups = (
            f"{self.view.gap_word.title()}s to {self.view.reference_word}",
            [*exact, *self._heuristics()],
        )
        return self.lead.table("optimality-gaps", title, self._note(), self._reference(), groups)

    def _reference(self) -> Columns:
        cells, records = [], []
        for row in self.lead.rows:
            level = average(self.levels[name] for name in row.instances)
            text = NO_REFERENCE.get(self.lead.statuses[row.instances[0]]) or self._amount(
                level, row
            )
            cells.append([] if self.bound_is_reference else [text])
            records.append({"reference": level})
        return Columns("", [] if self.bound_is_reference else ["Reference"], cells, records)

    def _exact(self, column: Mapping[str, ReferenceRun], number: int) -> Columns:
        """An average counts the proofs, if the column has a run on each of its instances."""
        labels = list(dict.fromkeys(run.label for run in column.values()))
        header = ["Method"] if len(labels) > 1 else []
        header += ["Value", "Bound", with_unit("Gap", self.view), "Proof", "Time (s)"]
        places = time_places(max(run.seconds or 0 for run in column.values()))
        prefix, cells, records = "exact" if number == 1 else f"exact{number}", [], []
        for row in self.lead.rows:
            runs = [column.get(name, ReferenceRun("", "")) for name in row.instances]
            own = None if row.is_average else column.get(row.instances[0])
            proven = sum(run.proof == "yes" for run in runs)
            record: dict[str, Any] = {
                "method": own and own.method,
                "proof": own and own.proof,
                "found_by": own and own.finder,
                **{
                    x: average(getattr(run, x) for run in runs)
                    for x in ("value", "bound", "seconds")
                },
                self.view.gap: average(map(self._own_gap, row.instances, runs)),
                "proven": proven if all(run.method for run in runs) else None,
                "borrowed": sum(run.borrowed for run in runs),
            }
            value = self._amount(record["value"], row, MARK if record["borrowed"] else "")
            if own and own.value is None and own.seconds is not None:
                value = "none"
            count = "–" if record["proven"] is None else f"{proven}/{len(runs)}"
            shown = [
                own.label.removesuffix(" (reference)") if own else "",
                *(value, self._amount(record["bound"], row), self._gap(record[self.view.gap])),
                *(record["proof"] or count, small_figure(record["seconds"], places)),
            ]
            cells.append(shown[-len(header) :])
            records.append({f"{prefix}_{name}": x for name, x in record.items()})
        heading = "Reference methods" if len(labels) > 1 else labels[0]
        heading += ", with hindsight" if self.view.policies else ""
        return Columns(heading, header, cells, records)

    def _own_gap(self, instance: str, run: ReferenceRun) -> float | None:
        """To the same reference as the methods' gaps, so that equal values have equal gaps."""
        if run.value is None or pd.isna(level := self.levels[instance]):
            return None
        gap = float(difference(run.value, level))
        return 100 * gap / level if self.view.in_percent else gap

    def _gap(self, gap: float) -> str:
        return small_figure(gap, 2 if self.view.in_percent else self.view.places(1))

    def _heuristics(self) -> list[Columns]:
        """Each method's best and mean value, before its gap and time."""
        view, lead, found = self.view, self.lead, []
        gap = Measure(with_unit(view.gap_word.title(), view), view.gap, self.grid, self._gap)
        for method, group in zip(self.grid.methods, lead.methods([gap]), strict=True):
            cells, records = [], []
            for row, shown, record in zip(lead.rows, group.cells, group.records, strict=True):
                names = "best", "mean", "gap_percent", "gap_minutes"
                own = {name: average(lead.values(method, name, row)) for name in names}
                cells.append(
                    [self._amount(own["best"], row), figure(own["mean"], view.places(1)), *shown]
                )
                records.append({f"{method} {name}": x for name, x in own.items()} | record)
            header = ["Best", "Mean", *group.header]
            if method in view.flags.with_hindsight:  # so it has nothing to regret
                header[2] = with_unit("Gap", view)
            found.append(Columns(group.heading, header, cells, records))
        return found

    def _amount(self, value: Any, row: Row, mark: str = "") -> str:
        if row.is_average:
            return figure(value, max(1, self.places), mark)
        return amount(value, self.places, mark)

    def _note(self) -> str:
        view, columns = self.view, self.references.columns
        text = f"{view.quantity}, by instance and size ({view.members} × tugs)."
        text += self._references_note()
        time = "time" if view.policies else "Time"
        text += (
            f" Best, Mean and the mean {time} are over each method's {_runs(self.study.methods)}. "
            f"{gap_formula(view)} For the reference method, Value takes the place of the mean."
        )
        if not self.bound_is_reference:
            text += (
                f" The column Reference gives the {gap_level(view)}, from all runs of the study."
            )
        elif gap_level(view) != "lower bound":
            text += f" The column Bound gives the {gap_level(view)}."
        others = "" if view.flags.with_hindsight else "other methods' "
        text += self.grid.bold_note(f"{others}lowest {view.gap_word}")
        text += DECISION_NOTE if view.policies else ""
        if any(
            status == "optimal" and not any(name in x and x[name].proof == "yes" for x in columns)
            for name, status in self.lead.statuses.items()
        ):
            text += " In an unmarked row whose Proof is not yes, other runs prove the optimum."
        return text + unproven_note(self.lead.statuses) + view.rounding_note + view.edited_note

    def _references_note(self) -> str:
        shown, runs = self.references.shown, self.runs
        limits = "; ".join(
            _limits(settings)
            + (f", on {counted(len(names), 'instance')}" if len(shown) > 1 else "")
            for settings, names in shown
        )
        text = (
            " Value, Bound (a lower bound), Proof (that the value is optimal) and Time are from "
            f"the reference method's own run ({limits})."
        )
        used = {run.proof for run in runs}
        text += "".join(
            f" {x.capitalize()}: {why}." for x, why in _PROOF_WORDS.items() if x in used
        )
        if any(settings["under_rule"] for settings, _ in shown):
            text += (
                " That method keeps to the hybrid rule, so its bound is no bound on the optimum."
            )
        if sources := sorted({f"{run.method} from {run.finder}" for run in runs if run.borrowed}):
            text += (
                f" {MARK} on a Value: the run returned, unimproved, another method's schedule "
                f"({'; '.join(sources)})."
            )
        if any(run.value is not None and run.finder is None for run in runs):
            text += (
                " Which method found each schedule was not recorded, so a Value may be that of "
                "the run's initial solution."
            )
        if left_out := self.references.left_out:
            text += f" Not shown, as it keeps to the hybrid rule: {listed(left_out)}."
        return text


def _limits(settings: Mapping[str, Any]) -> str:
    limits = [f"{settings['time_limit']:g} s"] if settings["time_limit"] else []
    limits += [counted(settings["evaluations"], "evaluation")] if settings["evaluations"] else []
    name = settings["method"]
    if settings["label"] != f"{name} (reference)":
        name = f"{settings['label']}: {name}"
    if is_edited(settings):
        name += f" as edited by {settings['params']['extend']}"
    return f"{name}, with a limit of {' and '.join(limits)}" if limits else str(name)


def _runs(methods: Mapping[str, Mapping[str, Any]]) -> str:
    counts = [settings["runs"] for settings in methods.values()]
    usual = max(counts, key=counts.count)
    others = [
        f"{label}: {each['runs']}" for label, each in methods.items() if each["runs"] != usual
    ]
    return ("single run" if usual == 1 else counted(usual, "run")) + (
        f" ({'; '.join(others)})" if others else ""
    )
