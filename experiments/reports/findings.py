"""What a study found, in sentences."""

from experiments.exhibits.table import small_figure
from experiments.reports.grid import PARTIAL, UNPROVEN
from experiments.results.frames import StudyResults, reference_words
from experiments.results.views import INDICATORS, FrontView, ObjectiveView, StudyView
from experiments.statistics.arithmetic import amounts, difference
from experiments.statistics.scores import Block, success, success_text
from experiments.statistics.sentences import joined, listed
from experiments.studies.design import is_edited
from models.problem.decimals import plain
from models.problem.errors import counted


def findings(study: StudyResults) -> list[str]:
    """What the reference is, which runs found nothing, and each method's mean scores."""
    measured = measured_findings(study, in_prose=False)
    if study.has_fronts:
        return [*measured, *_front_tests(study)]
    view = ObjectiveView(study)
    return [*measured, *_rule_cost(study, view), *_not_run(view), *_score(view)]


def measured_findings(study: StudyResults, in_prose: bool = True) -> list[str]:
    """The findings with no advice to the user. `in_prose`, the means are whole sentences."""
    if study.has_fronts:
        return _front_findings(study, in_prose)
    view = ObjectiveView(study)
    lines = [*_regret(view), _standard(study, view)]
    lines += [*_without_schedule(view, f"{view.gap_word.title()}s"), *_misses(study, view)]
    lines += [*view.flags.borrowings(), *_finder_unknown(view)]
    means = [_mean_gaps(study, view, block, in_prose) for block in view.blocks]
    lines += means or [f"Mean {view.gap_word}s are not measured: no method has found a schedule."]
    return [*lines, *_decision_times(study, view, in_prose)]


def _means(what: str, figures: list[tuple[str, str, str]], in_prose: bool) -> str:
    """Each of the `figures` is a method's name, its mean, and any remark on that."""
    if in_prose:
        each = joined(f"{mean} for {name}{remark}" for name, mean, remark in figures)
        return f"The mean {what}{',' if ',' in what else ''} is {each}."
    return f"Mean {what}: {'; '.join(f'{name} {mean}{remark}' for name, mean, remark in figures)}."


def _regret(view: ObjectiveView) -> list[str]:
    if not view.policies:
        return []
    text = (
        "A policy knows only the forecasts and what has happened so far. Its regret is its gap to "
        "the best that could be done with hindsight."
    )
    if view.bounds:
        text += " A regret to a lower bound may overstate that."
    if view.unbounded:
        text += " A regret to the best known value may understate that."
    if others := view.flags.with_hindsight:
        text += (
            f" The true arrivals and durations were known in advance to {listed(others)}. Such a "
            "method is no rival to the policies, and its figure is an ordinary gap."
        )
    return [text]


def _decision_times(study: StudyResults, view: ObjectiveView, in_prose: bool) -> list[str]:
    if not view.policies:
        return []
    runs = study.runs.dropna(subset="decisions")
    each = [
        (
            str(method),
            f"{small_figure(1000 * own['seconds'].sum() / own['decisions'].sum(), 1)} ms",
            f" ({own['decisions'].mean():,.0f} decisions a run)",
        )
        for method, own in runs.groupby("method", sort=False)
    ]
    return [_means("time for a decision", each, in_prose)] if each else []


def _standard(study: StudyResults, view: ObjectiveView) -> str:
    """What the gaps are measured against."""
    gaps, optimum = f"{view.gap_word}s", "hindsight optimum" if view.policies else "optimum"
    if view.has_no_bounds:
        return (
            f"Nothing is proven about {study.objective}. {gaps.title()} are to the best known "
            "value, "
            f"the lowest that any run of this study found. Tables mark it with {UNPROVEN}."
        )
    total = len(study.instances)
    text = f"The {optimum} is proven on {view.proven} of {counted(total, 'instance')}."
    if not view.proven:
        text = f"No {optimum} is proven."
    for count, words in ((view.bounds, "a lower bound"), (view.unbounded, "the best known value")):
        if count == total:
            text += f" All {gaps} are to {words}."
        elif count:
            others = "the others" if view.proven + count == total else counted(count, "instance")
            text += f" On {others}, {gaps} are to {words}."
    if view.bounds or view.unbounded:
        text += f" Tables mark this with {UNPROVEN}."
    if study.records.declared:
        text += view.edited_note
    if edits := [each["params"]["extend"] for each in view.references if is_edited(each)]:
        text += f" The reference is the model as edited by {listed(list(dict.fromkeys(edits)))}."
        if not view.objective.is_own:
            text += " The other methods do not see its constraints, and may break them."
    return text


def _not_run(view: StudyView) -> list[str]:
    total = view.cells["instance"].nunique()
    ran = view.cells["method"].value_counts(sort=False)
    if not (fewer := [f"{method} on {count:,}" for method, count in ran.items() if count < total]):
        return []
    return [
        f"Some methods ran on only part of the {total:,} instances {view.known_words}: "
        f"{listed(fewer, '; ')}. The tests across instances use only those that all methods "
        "ran. To test the others on every instance, leave these methods out of the study."
    ]


def _finder_unknown(view: ObjectiveView) -> list[str]:
    if not (methods := view.finder_unknown):
        return []
    return [
        f"Runs of {listed(methods)} were stored with no record of which method found the schedule. "
        "An exact method's schedule may be the initial solution that it was given."
    ]


def _score(view: ObjectiveView) -> list[str]:
    if len(view.labels) < 2:
        return []
    if view.report.measure == "integral":
        return [f"{view.score_note} {view.integral_note}"]
    return [view.score_note]


def _without_schedule(view: StudyView, figures: str = "Gaps") -> list[str]:
    kinds = {
        "Proven infeasible": view.infeasible,
        "With no schedule from any run, and no proof that there is none": view.unsolved,
    }
    return [
        f"{kind}: {counted(len(names), 'instance')} ({listed(names)}). {figures} are not measured "
        "there, and no test counts them."
        for kind, names in kinds.items()
        if names
    ]


def _misses(study: StudyResults, view: ObjectiveView) -> list[str]:
    if not (missed := view.missed).any():
        return []
    counts = study.runs[missed]["method"].value_counts()
    totals = study.runs[study.runs["instance"].isin(view.cells["instance"])][
        "method"
    ].value_counts()
    each = "; ".join(
        f"{view.flags.named(m)} {counts[m]:,} of {totals[m]:,}"
        for m in study.methods
        if m in counts
    )
    return [
        f"Runs that found no schedule where one is known: {each}. The tests count them as the "
        f"worst. In the tables, {PARTIAL} marks a figure that leaves some out."
    ]


def _mean_gaps(study: StudyResults, view: ObjectiveView, block: Block, in_prose: bool) -> str:
    cells = block.of(study.summary)
    unit = "%" if view.in_percent else ""
    means = []
    for method in block.methods:
        own, name = cells[cells["method"] == method], view.flags.credited(method)
        gaps, share = own[view.gap].dropna(), success(own)
        if gaps.empty:
            means.append((name, "not measured", " (no run found a schedule)"))
        elif share < 1:
            on = f", on {counted(len(gaps), 'instance')}" if len(gaps) < len(own) else ""
            solved = f"over the {success_text(share)} of runs with a schedule{on}"
            means.append((name, f"{gaps.mean():.{view.gap_places}f}{unit}", f" ({solved})"))
        else:
            means.append((name, f"{gaps.mean():.{view.gap_places}f}{unit}", ""))
    which = " that these methods have all run" if len(view.blocks) > 1 else ""
    statuses = cells.groupby("instance")["reference_status"].first().value_counts()
    to = " and ".join(
        f"to {reference_words([status], bool(view.policies))}"
        + (f" on {statuses[status]}" if len(statuses) > 1 else "")
        for status in ("optimal", "bound", "best-known")
        if status in statuses
    )
    within = "" if view.in_percent else f", in {view.unit_words}"
    over = counted(len(block.instances), "instance")
    return _means(f"{view.gap_word} over {over}{which}, {to}{within}", means, in_prose)


def _rule_cost(study: StudyResults, view: ObjectiveView) -> list[str]:
    """Without `rule-exact` the cost is known only where it is 0, so a count would mislead."""
    if view.objective.is_own:  # which `rule-exact` cannot take
        return []
    references = study.references
    exact = [*study.methods.values(), *view.references]
    if not any(settings["under_rule"] for settings in exact):
        return []
    known = references.dropna(subset="rule_optimum").query("reference_status == 'optimal'")
    extra = amounts(map(difference, known["rule_optimum"], known["reference"]))
    unknown = [
        name for name in study.instances if name not in {*known["instance"], *view.infeasible}
    ]
    if unknown and all(settings["method"] != "rule-exact" for settings in exact):
        return [
            "What the hybrid rule itself costs is not measured: that needs `rule-exact` among "
            "the references."
        ]
    lines, unit = [], " min" if view.objective.unit == "min" else ""
    if len(known):
        lines.append(
            f"The hybrid rule itself raises the optimum on {(extra > 0).sum()} of the "
            f"{counted(len(known), 'instance')} where both optima are proven"
            + (f", by up to {plain(extra.max())}{unit}." if extra.any() else ".")
        )
    if unknown:
        lines.append(f"The rule's cost is not measured on {listed(unknown)}.")
    return lines


def _front_findings(study: StudyResults, in_prose: bool) -> list[str]:
    view = FrontView(study)
    lines = [view.standard + view.scale_note] if view.standard else []
    lines += _without_schedule(view, "Indicators")
    runs = study.runs[study.runs["instance"].isin(study.known)]
    outside = runs[(runs["points"] > 0) & (runs["points"] == runs["points_beyond"])]
    for found, what, effect in (
        (
            study.runs[study.missed],
            "no point, where a schedule is known",
            "Their hypervolume is 0. They have no IGD+, and tests of it rank them last.",
        ),
        (
            outside,
            "every point beyond the reference point",
            "Their hypervolume is 0, however far out they are; IGD+ tells them apart.",
        ),
    ):
        counts, totals = found["method"].value_counts(sort=False), runs["method"].value_counts()
        if each := "; ".join(f"{m} {n:,} of {totals[str(m)]:,}" for m, n in counts.items()):
            lines.append(f"Runs with {what}: {each}. {effect}")
    lines += [*view.flags.borrowings(), *_borrowed_points(study)]
    for measure in INDICATORS:
        under = FrontView(study, measure)
        lines += [_mean_indicators(under, block, in_prose) for block in under.blocks]
    return lines


def _front_tests(study: StudyResults) -> list[str]:
    view = FrontView(study)
    lines = _not_run(view)
    if view.measure == "exact" and not view.proven:
        lines.append(
            "Nothing is tested, since the share of exact points needs a proven front. Choose the "
            "measure hypervolume or igd+, or give the reference more time."
        )
    elif len(study.methods) > 1:
        side = "higher" if view.indicator.higher_is_better else "lower"
        lines.append(
            f"The tests are of the {view.indicator.words}, where {side} is better, on the "
            f"{counted(len(view.known), 'instance')} {view.known_words}."
        )
    return lines


def _borrowed_points(study: StudyResults) -> list[str]:
    """A run is marked only if it has no point of its own, so the others are counted here."""
    points, lines = study.fronts.points, []
    for label, settings in study.methods.items():
        finders = points["found_by"][points["method"] == label]
        if len(others := finders[finders != settings["method"]]):
            lines.append(
                f"Of the {counted(len(finders), 'point')} in the runs of {label}, {len(others):,} "
                f"came unimproved from {' or '.join(others.unique())}. Its indicators count them."
            )
    return lines


def _mean_indicators(view: FrontView, block: Block, in_prose: bool) -> str:
    indicator, cells = view.indicator, block.of(view.scores)
    unit, means = "%" if indicator.factor == 100 else "", []
    for method in block.methods:
        own = cells[cells["method"] == method]
        text, remark = f"{own['mean'].mean():.{indicator.places}f}{unit}", ""
        if own["mean"].hasnans:
            text, remark = "not measured", " (it has none on some instance)"
        elif (own["scored"] < own["runs"] + own["unsolved"]).any():
            remark = " (over the runs that have one)"
        means.append((view.flags.credited(method), text, remark))
    over = counted(len(block.instances), "instance")
    share = ", as a share of the reference front's" if view.measure == "hypervolume" else ""
    return _means(f"{indicator.words} over {over}{share}", means, in_prose)
