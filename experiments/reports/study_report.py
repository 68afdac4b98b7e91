"""The report of a study, and that of a comparison of anyone's scores."""

from pathlib import Path

from experiments.exhibits.comparison_tables import comparison_tables
from experiments.exhibits.report import Report
from experiments.replication.claims import BEYOND_THE_PAPER, judge, untested
from experiments.replication.tables import claims_table, set_apart
from experiments.replication.trials import Trials, ordinary_part
from experiments.reports import study_tables
from experiments.reports.basics import ACROSS, cautions, design, write_runs
from experiments.reports.findings import findings
from experiments.reports.fronts.report import write_front_report
from experiments.reports.marking import marked
from experiments.reports.optimality import optimality_tables
from experiments.reports.wide_tables import deviation_table, wide_table
from experiments.results.comparing import compare_runs, compare_study
from experiments.results.flags import Flags
from experiments.results.frames import StudyResults
from experiments.results.views import ObjectiveView
from experiments.results.wording import noun
from experiments.statistics.across import Comparison
from experiments.statistics.scores import RESAMPLES
from experiments.statistics.sentences import describe
from experiments.studies.out_folder import REPORT_FILES, publishing

_MISSES = (
    "In every test, a run with no schedule on an instance that has one ranks behind all runs with "
    "a schedule. A method with such runs scores behind all methods without, by their share."
)
_MISSES_IN_INTEGRALS = (
    "A run with no schedule on an instance that has one has a primal integral of 1. Within an "
    "instance, it ranks behind all runs with a schedule."
)
_DEFAULT_READINGS = (
    "The findings, tables and figures from here on are about our default readings, on ships that "
    "we drew. They are not the paper's experiment."
)


def write_study_report(whole: StudyResults) -> Report:
    from experiments.exhibits.charts import absent_charts, comparison_charts, study_charts
    from experiments.replication.questions import questions, scope

    if whole.has_fronts:
        return write_front_report(whole)
    details = ObjectiveView(whole)
    trials = Trials(whole) if details.claims else None
    verdicts, sections = (judge(trials), questions(trials)) if trials else ([], [])
    basis = scope(trials) if trials else ""
    if details.asks_for_claims and not details.claims:
        verdicts, basis = untested(), BEYOND_THE_PAPER
    study = ordinary_part(whole)
    comparison, pairwise, marks = (
        compare_study(study),
        compare_runs(study),
        ObjectiveView(study).flags,
    )
    overviews = [*comparison_tables(comparison), *study_tables.paper_tables(study)]
    by_method = [
        study_tables.rule_table(study),
        study_tables.effort_table(study),
        *study_tables.run_test_tables(pairwise, ObjectiveView(study).control),
    ]
    lead = optimality_tables(study)
    tables = [
        *lead,
        study_tables.gap_table(study),
        wide_table(study, comparison, pairwise),
        deviation_table(study),
        *(marked(table, marks) for table in overviews),
        study_tables.summary_table(study),
        *(marked(table, marks) for table in by_method),
        claims_table(verdicts),
    ]
    report = Report(
        title=study.name,
        findings=[*findings(study), *describe(comparison, marks.credited)],
        tables=set_apart([table for table in tables if table.rows], sections, study is not whole),
        cautions=[*details.doubts, *cautions(whole)],
        verdicts=verdicts,
        method=_method(whole, details),
        provenance=details.environments,
        sections=sections,
        scope=basis,
        subject="" if study is whole else _DEFAULT_READINGS,
        absent=absent_charts(study, comparison),
        lead=lead[0].name if lead else "",
    )
    diagram = list(comparison_charts(comparison, details.report.figure_width, marks))
    with publishing(whole.folder, REPORT_FILES) as draft:
        write_runs(whole, draft)
        report.write(draft, [*diagram, *study_charts(study)])
    return report


def comparison_report(title: str, comparison: Comparison, marks: Flags | None = None) -> Report:
    tables = [marked(table, marks) if marks else table for table in comparison_tables(comparison)]
    warned = [*marks.cautions(), *marks.borrowings()] if marks else []
    sentences = describe(comparison, marks.credited if marks else str)
    return Report(title, sentences, tables, warned, method=[ACROSS])


def write_comparison_report(
    report: Report, comparison: Comparison, folder: Path, marks: Flags | None = None
) -> None:
    from experiments.exhibits.charts import comparison_charts

    with publishing(folder, REPORT_FILES) as draft:
        report.write(draft, comparison_charts(comparison, marks=marks))


def _method(study: StudyResults, details: ObjectiveView) -> list[str]:
    reference = "the proven optimum, or else the best lower bound"
    if details.has_no_bounds:
        reference = "the best known value"
    elif details.unbounded:
        reference += ", or else the best known value"
    misses = _MISSES_IN_INTEGRALS if details.report.measure == "integral" else _MISSES
    return [
        f"The objective is the {noun(details.objective)}, and the study's seed is {details.seed}. "
        "Every schedule has passed an independent checker.",
        *design(study, details, details.members),
        f"A gap is a run's value less the reference: {reference}. "
        f"Intervals are 95% percentile bootstraps of the mean, from {RESAMPLES:,} resamples.",
        details.integral_note,
        f"{ACROSS} A method's score on an instance is its mean {details.score_words}. Within an "
        "instance, the run is the unit, and Mann-Whitney's test compares final values.",
        *([misses] if details.missed.any() else []),
    ]
