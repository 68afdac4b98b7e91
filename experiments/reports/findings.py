"""What a study found, in sentences."""

from experiments.results.frames import StudyResults, reference_words
from experiments.results.views import ObjectiveView, StudyView
from experiments.statistics.arithmetic import amounts, difference
from experiments.statistics.scores import Block, success, success_text
from experiments.statistics.sentences import counted, listed
from experiments.studies.design import is_edited
from models.problem.decimals import plain


def findings(study: StudyResults) -> list[str]:
    details = ObjectiveView(study)
    lines = [_standard(study, details), *without_schedule(details), *_misses(study, details)]
    lines += [*details.flags.borrowings(), *_finder_unknown(details)]
    means = [_mean_gaps(study, details, block) for block in details.blocks]
    lines += means or ["Mean gaps are not measured: no method has found a schedule."]
    return [*lines, *_rule_cost(study, details), *not_run(details), *_score(details)]


def _standard(study: StudyResults, details: ObjectiveView) -> str:
    """What the gaps are measured against."""
    if details.has_no_bounds:
        return (
            f"Nothing is proven about {study.objective}. Gaps are to the best known value, the "
            "least that any run of this study found. Tables mark it with #."
        )
    total = len(study.instances)
    text = f"The optimum is proven on {details.proven} of {counted(total, 'instance')}."
    for count, words in (
        (details.bounds, "a lower bound (marked † in the tables)"),
        (details.unbounded, "the best known value (marked # in the tables)"),
    ):
        if count:
            others = "the others" if details.proven + count == total else count
            text += f" On {others}, gaps are to {words}."
    if edits := [each["params"]["extend"] for each in details.references if is_edited(each)]:
        text += f" The reference is the model as edited by {listed(list(dict.fromkeys(edits)))}."
        if not details.objective.is_own:
            text += " The other methods do not see its constraints, and may break them."
    return text


def not_run(details: StudyView) -> list[str]:
    total = details.cells["instance"].nunique()
    ran = details.cells["method"].value_counts(sort=False)
    if not (fewer := [f"{method} on {count:,}" for method, count in ran.items() if count < total]):
        return []
    return [
        f"Some methods ran on only part of the {total:,} instances {details.known_words}: "
        f"{listed(fewer, '; ')}. That narrows the tests across instances for every pair; in a "
        "study without these methods, the others are tested on all."
    ]


def _finder_unknown(details: ObjectiveView) -> list[str]:
    if not (methods := details.finder_unknown):
        return []
    return [
        f"Runs of {listed(methods)} were stored with no record of which method found the schedule. "
        "An exact method's may be the first schedule that it was given."
    ]


def _score(details: ObjectiveView) -> list[str]:
    if len(details.labels) < 2:
        return []
    if details.report.measure == "integral":
        return [f"{details.score_note} {details.integral_note}"]
    return [details.score_note]


def without_schedule(details: StudyView, figures: str = "Gaps") -> list[str]:
    kinds = {
        "Proven infeasible": details.infeasible,
        "With no schedule from any run, and no proof that there is none": details.unsolved,
    }
    return [
        f"{kind}: {counted(len(names), 'instance')} ({listed(names)}). {figures} are not measured "
        "there, and no test counts them."
        for kind, names in kinds.items()
        if names
    ]


def _misses(study: StudyResults, details: ObjectiveView) -> list[str]:
    if not (missed := details.missed).any():
        return []
    counts = study.runs[missed]["method"].value_counts()
    totals = study.runs[study.runs["instance"].isin(details.cells["instance"])][
        "method"
    ].value_counts()
    each = "; ".join(f"{m} {counts[m]:,} of {totals[m]:,}" for m in study.methods if m in counts)
    return [
        f"Runs that found no schedule where one is known: {each}. The tests count them as the "
        "worst, and in the tables ‡ marks figures that leave some out."
    ]


def _mean_gaps(study: StudyResults, details: ObjectiveView, block: Block) -> str:
    cells = block.of(study.summary)
    unit = "%" if details.in_percent else ""
    means = []
    for method in block.methods:
        own, name = cells[cells["method"] == method], details.flags.credited(method)
        gaps, share = own[details.gap].dropna(), success(own)
        if gaps.empty:
            means.append(f"{name} not measured (no run found a schedule)")
        elif share < 1:
            on = f", on {counted(len(gaps), 'instance')}" if len(gaps) < len(own) else ""
            solved = f"over the {success_text(share)} of runs with a schedule{on}"
            means.append(f"{name} {gaps.mean():.{details.gap_places}f}{unit} ({solved})")
        else:
            means.append(f"{name} {gaps.mean():.{details.gap_places}f}{unit}")
    which = " that these methods have all run" if len(details.blocks) > 1 else ""
    statuses = cells.groupby("instance")["reference_status"].first().value_counts()
    to = " and ".join(
        f"to {reference_words([status])}" + (f" on {statuses[status]}" if len(statuses) > 1 else "")
        for status in ("optimal", "bound", "best-known")
        if status in statuses
    )
    within = "" if details.in_percent else f", in {details.unit_words}"
    over = counted(len(block.instances), "instance")
    return f"Mean gap over {over}{which}, {to}{within}: {'; '.join(means)}."


def _rule_cost(study: StudyResults, details: ObjectiveView) -> list[str]:
    """Without `rule-exact` the cost is known only where it is 0, so a count would mislead."""
    if details.objective.is_own:  # which `rule-exact` cannot take
        return []
    references = study.references
    exact = [*study.methods.values(), *details.references]
    if not any(settings["under_rule"] for settings in exact):
        return []
    known = references.dropna(subset="rule_optimum").query("reference_status == 'optimal'")
    extra = amounts(map(difference, known["rule_optimum"], known["reference"]))
    unknown = [
        name for name in study.instances if name not in {*known["instance"], *details.infeasible}
    ]
    if unknown and all(settings["method"] != "rule-exact" for settings in exact):
        return [
            "What the hybrid rule itself costs is not measured: that needs `rule-exact` among "
            "the references."
        ]
    lines, unit = [], " min" if details.objective.unit == "min" else ""
    if len(known):
        lines.append(
            f"The hybrid rule itself raises the optimum on {(extra > 0).sum()} of the "
            f"{counted(len(known), 'instance')} where both optima are proven"
            + (f", by up to {plain(extra.max())}{unit}." if extra.any() else ".")
        )
    if unknown:
        lines.append(f"The rule's cost is not measured on {listed(unknown)}.")
    return lines
