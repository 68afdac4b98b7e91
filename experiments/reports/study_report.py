"""Putting reports together: of a study of one objective or two, and of anyone's scores."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from experiments.exhibits.comparison_tables import comparison_tables
from experiments.exhibits.report import Report
from experiments.exhibits.table import Table, write_csv
from experiments.replication.claims import BEYOND_THE_PAPER, judge, untested
from experiments.replication.tables import claims_table, set_apart
from experiments.replication.trials import Trials, ordinary_part
from experiments.reports import front_tables, study_tables
from experiments.reports.article import article
from experiments.reports.descriptive_tables import instances_table, terms_table
from experiments.reports.findings import findings
from experiments.reports.grid import with_flags
from experiments.reports.optimality import optimality_tables
from experiments.reports.wide_tables import deviation_table, wide_table
from experiments.results.comparing import compare_runs, compare_study
from experiments.results.flags import Flags
from experiments.results.frames import StudyResults
from experiments.results.views import INDICATORS, FrontView, ObjectiveView, StudyView
from experiments.results.wording import noun
from experiments.statistics.across import PLANS, Comparison
from experiments.statistics.scores import RESAMPLES
from experiments.statistics.sentences import describe, listed
from experiments.studies.design import is_policy
from experiments.studies.out_folder import REPORT_FILES, publishing
from models.problem.errors import counted
from models.problem.instance import MAX_SHIPS

_WILCOXON = (
    "Each pair of methods is "
    "compared by a two-sided Wilcoxon signed-rank test, in which the ranks of zero differences are "
    "split evenly. Holm's correction is over the comparisons with the control for the verdicts "
    "against it, and otherwise over all pairs. Only this test gives verdicts. Friedman's test, "
    "corrected for ties, and the mean ranks are supporting figures."
)
_MISSES = (
    "Where an instance has a known schedule, every test ranks a run that found none behind all "
    "runs that found one. A method with such runs scores behind every method without them, and "
    "further behind the larger their share."
)
_MISSES_IN_INTEGRALS = (
    "A run with no schedule on an instance that has one has a primal integral of 1. Within an "
    "instance, it ranks behind all runs with a schedule."
)
_POLICIES = (
    "A simulator calls a policy at each piece of news, and an order is final. A policy's budget is "
    "for each decision in which it calls a planning method. A dispatch rule needs no budget, and a "
    "policy of your own is held to none."
)
_DEFAULT_READINGS = (
    "The findings, tables and figures from here on are about our default readings, on ships that "
    "we drew. They are not the paper's experiment."
)


def write_study_report(whole: StudyResults) -> Report:
    """Write `runs.csv`, `tables/`, `figures/`, `report.html` and `article.tex` in its folder."""
    from experiments.exhibits.charts import absent_charts, comparison_charts, study_charts

    study = whole if whole.has_fronts else ordinary_part(whole)
    view, comparison, flags = StudyView(whole), compare_study(study), study.records.flags
    report = Report(
        title=study.name,
        findings=[*findings(study), *describe(comparison, flags.credited)],
        tables=_front_tables(study, comparison) if study.has_fronts else _tables(study, comparison),
        cautions=[*view.doubts, *cautions(whole)],
        method=(_front_method if whole.has_fronts else _method)(whole, comparison),
        provenance=view.environments,
        absent=absent_charts(study, comparison),
        subject="" if study is whole else _DEFAULT_READINGS,
    )
    report = replace(report, apart=_supporting(report, view))
    if not whole.has_fronts:
        report = _with_claims(report, whole)
    diagram = comparison_charts(comparison, view.report.figure_width, flags)
    charts = [*diagram, *study_charts(study)]
    with publishing(whole.folder, REPORT_FILES) as draft:
        write_runs(whole, draft)
        report.write(draft, charts)
        text = article(study, comparison, report.tables, charts)
        (draft / "article.tex").write_text(text, encoding="utf-8")
    return report


def _supporting(report: Report, view: StudyView) -> set[str]:
    """The tables that support or repeat others, which the page only names."""
    names = {"summary", "ranks", "friedman", "win-tie-loss", "mann-whitney"}
    if any(table.name == "optimality-gaps" for table in report.tables):
        names |= {"gaps"} if view.report.measure == "deviation" else {"gaps", "deviation"}
    return names


def _tables(study: StudyResults, comparison: Comparison) -> list[Table]:
    view, pairwise = ObjectiveView(study), compare_runs(study)
    overviews = [*comparison_tables(comparison), *study_tables.paper_tables(study)]
    by_method = [
        study_tables.rule_table(study),
        study_tables.effort_table(study),
        *study_tables.run_test_tables(pairwise, view.control),
    ]
    tables = [
        *optimality_tables(study),
        study_tables.gap_table(study),
        wide_table(study, comparison, pairwise),
        deviation_table(study),
        terms_table(study),
        instances_table(study),
        *(with_flags(table, view.flags) for table in overviews),
        study_tables.summary_table(study),
        *(with_flags(table, view.flags) for table in by_method),
    ]
    return [table for table in tables if table.rows]


def _front_tables(study: StudyResults, comparison: Comparison) -> list[Table]:
    view, pairwise = FrontView(study), compare_runs(study)
    tests = [
        *comparison_tables(comparison),
        *study_tables.run_test_tables(pairwise, view.control, f"the runs' {view.indicator.words}"),
    ]
    tables = [
        front_tables.quality_table(study),
        wide_table(study, comparison, pairwise),
        *(with_flags(replace(x, caption=x.caption + view.brief_note), view.flags) for x in tests),
        instances_table(study),
        front_tables.scales_table(study),
        front_tables.summary_table(study),
    ]
    return [table for table in tables if table.rows]


def _with_claims(report: Report, study: StudyResults) -> Report:
    """The report with the verdicts on the paper's claims, if the study asks for them."""
    from experiments.replication.questions import questions, scope

    view = ObjectiveView(study)
    if view.claims:
        trials = Trials(study)
        verdicts, sections, basis = judge(trials), questions(trials), scope(trials)
    elif view.asks_for_claims:
        verdicts, sections, basis = untested(), [], BEYOND_THE_PAPER
    else:
        return report
    tables = set_apart([*report.tables, claims_table(verdicts)], sections, bool(report.subject))
    return replace(report, tables=tables, verdicts=verdicts, sections=sections, scope=basis)


def comparison_report(title: str, comparison: Comparison, flags: Flags | None = None) -> Report:
    """The report of `tugbench compare`. `flags` are those of the runs, if it is of a study."""
    tables = [with_flags(x, flags) if flags else x for x in comparison_tables(comparison)]
    warned = [*flags.cautions(), *flags.borrowings()] if flags else []
    sentences = describe(comparison, flags.credited if flags else str)
    return Report(title, sentences, tables, warned, method=[_across(comparison)])


def write_comparison_report(
    report: Report, comparison: Comparison, folder: Path, flags: Flags | None = None
) -> None:
    """Write a `comparison_report` to the folder, with its critical-difference diagram."""
    from experiments.exhibits.charts import comparison_charts

    with publishing(folder, REPORT_FILES) as draft:
        report.write(draft, comparison_charts(comparison, flags=flags))


def write_runs(study: StudyResults, folder: Path) -> None:
    """Write `runs.csv` and, for two objectives, `points.csv`."""
    write_csv(study.runs, folder / "runs.csv")
    if study.has_fronts:
        write_csv(study.fronts.points, folder / "points.csv")


def cautions(study: StudyResults) -> list[str]:
    """Sentences on the runs that are still to do, that failed, or that are flagged."""
    lines, failures = [], study.failures
    if unfinished := study.records.unfinished:
        lines.append(f"The study is unfinished: {counted(unfinished, 'run')} to go.")
    causes = failures.assign(cause=failures["error"].map(lambda text: text.partition("\n")[0]))
    for (method, cause), group in list(causes.groupby(["method", "cause"], sort=False))[:10]:
        instances = listed(list(group["instance"].unique()))
        lines.append(f"{counted(len(group), 'run')} of {method} failed (on {instances}): {cause}")
    if len(failures):
        lines.append(
            f"In all, {counted(len(failures), 'run')} failed. Run the study again to repeat them."
        )
    return lines + study.records.flags.cautions()


def _across(comparison: Comparison) -> str:
    each = PLANS
    if comparison.unit == "instance":
        each = "The tests across instances take each instance as one observation."
    return f"{each} {_WILCOXON}"


def _method(study: StudyResults, comparison: Comparison) -> list[str]:
    view = ObjectiveView(study)
    reference = (
        f"the proven {'hindsight ' if view.policies else ''}optimum, or else the best lower bound"
    )
    if view.has_no_bounds:
        reference = "the best known value"
    elif view.unbounded:
        reference += ", or else the best known value"
    misses = _MISSES_IN_INTEGRALS if view.report.measure == "integral" else _MISSES
    return [
        f"The objective is the {noun(view.objective)}, and the study's seed is {view.seed}. "
        "Every schedule has passed an independent checker.",
        *_design(study, view),
        f"{view.gap_word.title()}s are measured to {reference}. {study_tables.gap_formula(view)} "
        f"Intervals are 95% percentile bootstrap intervals of the mean, from {RESAMPLES:,} "
        "resamples.",
        _POLICIES if view.policies else view.integral_note,
        f"{_across(comparison)} A method's score on an instance is its mean {view.score_words}. "
        "Within an instance, a Mann-Whitney test compares the runs' final values.",
        *([misses] if view.missed.any() else []),
    ]


def _front_method(study: StudyResults, comparison: Comparison) -> list[str]:
    view = FrontView(study)
    return [
        f"The objectives are {' and '.join(study.objectives)}, both minimised, and the study's "
        f"seed is {view.seed}. Every point's schedule has passed an independent checker.",
        *_design(study, view),
        "An instance's reference front holds the points that no run of this study dominates, the "
        "reference methods included. It is proven if some run proved its own front complete, and "
        f"no stored run refutes that.{view.scale_note}",
        " ".join(each.definition for each in INDICATORS.values())
        + " Hypervolume and IGD+ are computed by moocore.",
        f"{_across(comparison)} A method's score on an instance is its mean "
        f"{view.indicator.words}. Within an instance, a Mann-Whitney test compares the runs.",
    ]


def _design(study: StudyResults, view: StudyView) -> list[str]:
    """A sentence for each method and reference."""
    return [
        *(
            f"{view.flags.named(label)}: {counted(s['runs'], 'run')} of {_settings(s)}"
            f"{_where(view.only.get(label))}."
            for label, s in study.methods.items()
        ),
        *(
            f"Reference{_sizes(each['ships'], view.members)}: {_settings(each)}"
            f"{_where(each.get('only'))}."
            for each in view.references
        ),
    ]


def _settings(settings: dict[str, Any]) -> str:
    limits = {name: settings[name] for name in ("evaluations", "time_limit") if settings[name]}
    if is_policy(settings):
        limits = {name: f"{limit} for each decision" for name, limit in limits.items()}
    given = ", ".join(f"{key} = {value}" for key, value in {**settings["params"], **limits}.items())
    return f"{settings['method']} ({given})" if given else str(settings["method"])


def _where(only: list[str] | None) -> str:
    return f", on {counted(len(only), 'instance')}" if only else ""


def _sizes(limits: list[int], members: str) -> str:
    least, most = limits
    return (f" from {least} {members}" if least else "") + (
        f" up to {most} {members}" if most < MAX_SHIPS else ""
    )
