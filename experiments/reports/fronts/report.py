"""The report of a study of two objectives: its findings, and putting it together."""

from dataclasses import replace

from experiments.exhibits.comparison_tables import comparison_tables
from experiments.exhibits.report import Report
from experiments.reports.basics import ACROSS, cautions, design, write_runs
from experiments.reports.findings import not_run, without_schedule
from experiments.reports.fronts.lead import lead_table
from experiments.reports.fronts.tables import scales_table, summary_table, wide_table
from experiments.reports.marking import marked
from experiments.reports.study_tables import run_test_tables
from experiments.results.comparing import compare_runs, compare_study
from experiments.results.frames import StudyResults
from experiments.results.views import INDICATORS, FrontView
from experiments.statistics.scores import Block
from experiments.statistics.sentences import counted, describe
from experiments.studies.out_folder import REPORT_FILES, publishing


def write_front_report(study: StudyResults) -> Report:
    from experiments.exhibits.charts import absent_charts, comparison_charts, front_charts

    details, comparison = FrontView(study), compare_study(study)
    of_runs = f"the runs' {details.indicator.words}"
    tests = [
        *comparison_tables(comparison),
        *run_test_tables(compare_runs(study), details.control, of_runs),
    ]
    lead = lead_table(study)
    tables = [
        lead,
        wide_table(study),
        *(
            marked(replace(each, caption=each.caption + details.brief_note), details.flags)
            for each in tests
        ),
        scales_table(study),
        summary_table(study),
    ]
    report = Report(
        title=study.name,
        findings=[*_findings(study, details), *describe(comparison, details.flags.credited)],
        tables=[table for table in tables if table.rows],
        cautions=[*details.doubts, *cautions(study)],
        method=_method(study, details),
        provenance=details.environments,
        absent=absent_charts(study, comparison),
        lead=lead.name,
        lead_link="Fronts",
    )
    diagram = comparison_charts(comparison, details.report.figure_width, details.flags)
    with publishing(study.folder, REPORT_FILES) as draft:
        write_runs(study, draft)
        report.write(draft, [*diagram, *front_charts(study)])
    return report


def _findings(study: StudyResults, details: FrontView) -> list[str]:
    lines = [details.standard + details.scale_note] if details.standard else []
    lines += without_schedule(details, "Indicators")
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
    lines += [*details.flags.borrowings(), *_borrowed_points(study)]
    for measure in INDICATORS:
        under = FrontView(study, measure)
        lines += [_means(under, block) for block in under.blocks]
    lines += not_run(details)
    if details.measure == "exact" and not details.proven:
        lines.append(
            "Nothing is tested, since the share of exact points needs a proven front. Choose the "
            "measure hypervolume or igd+, or give the reference more time."
        )
    elif len(study.methods) > 1:
        side = "higher" if details.indicator.higher_is_better else "lower"
        lines.append(
            f"The tests are of the {details.indicator.words}, where {side} is better, on the "
            f"{counted(len(details.known), 'instance')} {details.known_words}."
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


def _means(details: FrontView, block: Block) -> str:
    indicator, cells = details.indicator, block.of(details.scores)
    unit, means = "%" if indicator.factor == 100 else "", []
    for method in block.methods:
        own = cells[cells["method"] == method]
        text = f"{own['mean'].mean():.{indicator.places}f}{unit}"
        if own["mean"].hasnans:
            text = "not measured (it has none on some instance)"
        elif (own["scored"] < own["runs"] + own["unsolved"]).any():
            text += " (over the runs that have one)"
        means.append(f"{details.flags.credited(method)} {text}")
    over = counted(len(block.instances), "instance")
    share = ", as a share of the reference front's" if details.measure == "hypervolume" else ""
    return f"Mean {indicator.words} over {over}{share}: {'; '.join(means)}."


def _method(study: StudyResults, details: FrontView) -> list[str]:
    return [
        f"The objectives are {' and '.join(study.objectives)}, both minimised, and the study's "
        f"seed is {details.seed}. Every point's schedule has passed an independent checker.",
        *design(study, details, "movements"),
        "An instance's reference front holds the points that no run of this study beats, those of "
        "its references too. It is proven if some run proved its own front complete, and no "
        f"stored run refutes that.{details.scale_note}",
        " ".join(each.definition for each in INDICATORS.values())
        + " Hypervolume and IGD+ are computed by moocore.",
        f"{ACROSS} A method's score on an instance is its mean {details.indicator.words}. Within "
        "an instance, the run is the unit, and the test is Mann-Whitney's.",
    ]
