"""The note below the table of gaps. It explains what the table holds, and nothing else."""

from collections.abc import Mapping, Sequence
from typing import Any

from experiments.reports.grid import PARTIAL_NOTE
from experiments.reports.optimality_data import Line, Optimality
from experiments.reports.reference_runs import PROOF_WORDS, References
from experiments.reports.study_tables import BEST_KNOWN_NOTE
from experiments.statistics.sentences import counted, listed
from experiments.studies.design import is_edited

_BOUND_NOTE = (
    " † The optimum is not proven, and the row's gaps are to a lower bound: those to the optimum "
    "may be less."
)


def note(
    figures: Optimality, lines: Sequence[Line], rows: Sequence[Sequence[str]], shows_reference: bool
) -> str:
    details = figures.grid.details
    cells = {cell for row in rows for cell in row[1:]}
    statuses = {figures.status(name) for name in details.measured}
    to = "the Bound"
    if shows_reference:
        to = "the figure under Gaps to, which rests on all runs of the study"
    text = (
        f"{details.quantity}, by instance and size ({details.members} × tugs)."
        + _references(figures.references)
        + f" Best, Mean and the mean Time of a run are over {_runs(figures.methods)}. Gap is the "
        + f"Mean less {to}, in {'per cent of it' if details.in_percent else details.unit_words}"
        + ("; a row's least is bold." if len(figures.methods) > 1 else ".")
    )
    if "optimal" in statuses:
        text += " It is to the proven optimum"
        text += "." if len(statuses) == 1 else " in rows with no mark."
    if any(_is_proven_by_others(figures, name) for name in details.measured):
        text += " Where the reference method has no proof of it, other runs complete one."
    text += _BOUND_NOTE if "bound" in statuses else ""
    text += BEST_KNOWN_NOTE if "best-known" in statuses else ""
    text += _averages(figures, lines)
    is_partial = figures.grid.partial.to_numpy(bool)[figures.grid.solved.to_numpy() > 0].any()
    if is_partial or details.flags.kinds:
        text += " A mark on a Gap holds for the method's Best and Mean too."
    text += PARTIAL_NOTE if is_partial else ""
    for word, meaning in (("none", "no run gave a schedule"), ("failed", "every run failed")):
        text += f" {word.capitalize()}: {meaning}." if word in cells else ""
    text += " A dash: not run, or not measured." if "–" in cells else ""
    return text + details.rounding_note + details.edited_note + figures.grid.marks.note


def _is_proven_by_others(figures: Optimality, instance: str) -> bool:
    proofs = {column[instance].proof for column in figures.references.columns if instance in column}
    return figures.status(instance) == "optimal" and "yes" not in proofs


def _references(references: References) -> str:
    several = len(references.shown) > 1
    limits = "; ".join(
        _limits(settings) + (f", on {counted(len(names), 'instance')}" if several else "")
        for settings, names in references.shown
    )
    text = (
        f" Value, Bound and Time are those of the reference method's own run ({limits}), and Proof "
        "says whether that run proved its value optimal."
    )
    runs = [run for column in references.columns for run in column.values()]
    used = {run.proof for run in runs} - {"failed"}
    text += "".join(f" {x.capitalize()}: {why}." for x, why in PROOF_WORDS.items() if x in used)
    if any(settings["under_rule"] for settings, _ in references.shown):
        text += " It keeps to the hybrid rule, so its bound is none on the optimum."
    if sources := sorted({f"{run.method} from {run.finder}" for run in runs if run.borrowed}):
        text += f" ° on a Value: it returned another method's schedule ({'; '.join(sources)})."
    if any(run.value is not None and run.finder is None for run in runs):
        text += " Who found its schedules was not recorded: one may be the first that it was given."
    if references.left_out:
        text += f" Not shown, as it keeps to the hybrid rule: {listed(references.left_out)}."
    return text


def _limits(settings: Mapping[str, Any]) -> str:
    limits = [f"{settings['time_limit']:g} s"] if settings["time_limit"] else []
    limits += [counted(settings["evaluations"], "evaluation")] if settings["evaluations"] else []
    name = settings["method"]
    if is_edited(settings):
        name += f" as edited by {settings['params']['extend']}"
    return f"{name}, at most {' and '.join(limits)}" if limits else str(name)


def _runs(methods: Mapping[str, Mapping[str, Any]]) -> str:
    counts = [settings["runs"] for settings in methods.values()]
    usual = max(counts, key=counts.count)
    others = [
        f"{label}: {each['runs']}" for label, each in methods.items() if each["runs"] != usual
    ]
    return counted(usual, "run") + (f" ({'; '.join(others)})" if others else "")


def _averages(figures: Optimality, lines: Sequence[Line]) -> str:
    kinds = {line.kind for line in lines}
    if kinds == {"instance"}:
        return ""
    text = " An average is over the number of instances in brackets"
    if not figures.grid.measured.all():
        text += ", those with a known schedule"
    text += ", and is given only where a method has a figure on each."
    if "proven" in kinds:
        text += " Proven: those with a proven optimum. A marked average may mix kinds of gap."
    return text
