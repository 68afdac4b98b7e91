"""`article.tex`: a study's results section, with prose that is made from its own runs."""

import csv
import textwrap
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from experiments.exhibits.escaping import for_latex, from_spreadsheet
from experiments.exhibits.latex import sentence
from experiments.exhibits.table import Table
from experiments.reports.findings import measured_findings
from experiments.results.frames import StudyResults
from experiments.results.views import StudyView
from experiments.results.wording import noun
from experiments.statistics.across import PLANS, Comparison
from experiments.statistics.sentences import joined, p_text
from experiments.studies.design import COMMAND, is_command, is_policy
from models.problem.errors import counted
from models.problem.objectives import as_objective

if TYPE_CHECKING:
    from experiments.exhibits.charts import Chart

_TUNING = "tuning/tables/parameters"
_PREAMBLE = r"""% Written by tugbench. Run pdflatex on it twice, in this folder.
% Edit a copy: a new report stops rather than replace a file that you have edited.
\documentclass[a4paper]{article}
\usepackage{booktabs,graphicx}
\setlength{\textwidth}{176mm}\setlength{\oddsidemargin}{-8.4mm}
\setlength{\textheight}{245mm}\setlength{\topmargin}{-15mm}
\renewcommand{\topfraction}{0.95}\renewcommand{\bottomfraction}{0.95}
\renewcommand{\textfraction}{0.05}\renewcommand{\floatpagefraction}{0.7}
\setcounter{topnumber}{4}\setcounter{bottomnumber}{4}\setcounter{totalnumber}{6}
\sloppy
\begin{document}"""
# The tables that an article has, if the report has them, and what the text says of each.
_TABLES = {
    "optimality-gaps": "sets each method beside the reference on every instance",
    "deviation": "gives each method's deviation from the best known value",
    "front-quality": "gives the quality of each method's fronts on every instance",
    "reference-fronts": "describes the reference fronts",
    "terms": "gives the terms of each method's schedules",
}
_TESTS = {
    "control": "has the tests across instances",
    "wide": "gives the means and standard deviations on each instance",
}
_POOLED = ("gaps", "indicator", "regret", "critical-difference", "fleet-size")


def article(
    study: StudyResults, comparison: Comparison, tables: Iterable[Table], charts: Sequence["Chart"]
) -> str:
    """A whole document, which includes only these tables and charts, and the study's tuning."""
    view, at_hand = StudyView(study), {table.name: table for table in tables}
    if "optimality-gaps" in at_hand and view.report.measure != "deviation":
        del at_hand["deviation"]

    def cited(wanted: Mapping[str, str]) -> list[str]:
        names = [name for name in wanted if name in at_hand]
        return [
            " ".join(f"Table~\\ref{{tab:{name}}} {wanted[name]}." for name in names),
            *(_table(name, f"tables/{name}", at_hand[name].title) for name in names),
        ]

    def paragraph(sentences: Iterable[str], wanted: Mapping[str, str]) -> list[str]:
        pointers, *floats = cited(wanted)
        return [_filled(f"{sentence(' '.join(sentences))} {pointers}"), *floats]

    shown = _chosen_charts(charts)
    parts = [
        _PREAMBLE,
        f"\\section{{Computational results: {for_latex(study.name)}}}",
        r"\subsection{Instances and methods}",
        *paragraph(_task(study, view), {"instances": "describes the instances"}),
        *paragraph([*_methods(study, view), *_machines(view)], {}),
        *_tuning(study),
        r"\subsection{Results}",
        *paragraph(
            [*_incomplete(study), *measured_findings(study), *view.flags.cautions()], _TABLES
        ),
        *paragraph(_verdicts(comparison, view), _TESTS if len(study.methods) > 1 else {}),
        _filled(" ".join(map(_pointer, shown))),
        *map(_figure, shown),
        r"\end{document}",
    ]
    return "\n\n".join(filter(None, parts)) + "\n"


def _filled(text: str) -> str:
    return textwrap.fill(text.strip(), 100, break_long_words=False, break_on_hyphens=False)


def _task(study: StudyResults, view: StudyView) -> Iterator[str]:
    def between(counts: list[int], what: str) -> str:
        least, most = min(counts), max(counts)
        return counted(most, what) if least == most else f"{least:,} to {most:,} {what}s"

    instances, goals = study.instances.values(), list(map(as_objective, study.objectives))
    yield (
        f"We {'compare' if len(study.methods) > 1 else 'run'} {joined(study.methods)} on "
        f"{counted(len(instances), 'instance')} with "
        f"{between([len(x.ships) for x in instances], view.members.removesuffix('s'))} and "
        f"{between([len(x.tugs) for x in instances], 'tug')}."
    )
    words = [f"the {noun(x)}" + (" of fuel and delay" if x.key == "cost" else "") for x in goals]
    yield f"The objective{'s are' if goals[1:] else ' is'} to minimise {joined(words)}."


def _methods(study: StudyResults, view: StudyView) -> Iterator[str]:
    """What each method is, and then the runs and budgets, with those that share them together."""
    alike = defaultdict(list)
    for label, settings in study.methods.items():
        if (what := _described(settings)) != label:
            yield f"{label} is the {'program' if is_command(settings) else 'method'} {what}."
        # A dispatch rule inherits the study's evaluations, and has no use for them.
        searches = (study.runs["evaluations"][study.runs["method"] == label] > 1).any()
        searches |= is_command(settings)
        budget = _budget(settings if searches else {**settings, "evaluations": None})
        times = {1: "once", 2: "twice"}.get(settings["runs"], f"{settings['runs']:,} times")
        alike[f"{times} on {_covered(study, label)}{budget}"].append(label)
    for words, labels in alike.items():
        yield f"{joined(labels)} ran {words}."
    for each in view.references:
        planned = [x for x in study.records.plan["instances"] if study.records.takes(each, x)]
        if planned:
            name = each["label"].removesuffix(" (reference)")
            name = "" if name == each["method"] else f" ({name})"
            yield (
                f"As a reference, {_described(each)}{name} ran once on "
                f"{_some(len(planned), study)}{_budget(each)}."
            )


def _covered(study: StudyResults, label: str) -> str:
    only = StudyView(study).only.get(label, study.instances)
    return _some(len(only), study)


def _some(count: int, study: StudyResults) -> str:
    return "each instance" if count == len(study.instances) else f"{count:,} of the instances"


def _described(settings: Mapping[str, Any]) -> str:
    params = settings["params"].items()
    given = [f"{k} = {x}" for k, x in params if k != COMMAND and not k.endswith(" hash")]
    name: str = settings["method"].removesuffix(" (command)")
    return name + (f" with {joined(given)}" if given else "")


def _budget(settings: Mapping[str, Any]) -> str:
    limits = [counted(settings["evaluations"], "evaluation")] if settings["evaluations"] else []
    limits += [f"{settings['time_limit']:g} s"] if settings["time_limit"] else []
    each = "decision" if is_policy(settings) else "run"
    return f", with a limit of {' and '.join(limits)} per {each}" if limits else ""


def _machines(view: StudyView) -> Iterator[str]:
    versions, processors = (
        dict.fromkeys(str(each[key]) for each in view.environments if key in each)
        for key in ("tugbench", "cpu")
    )
    if versions:
        machines = f", on the processor {joined(processors)}" if processors else ""
        yield f"The runs used tugbench {joined(versions)} and the seed {view.seed}{machines}."
    yield "Every schedule passed an independent checker."


def _tuning(study: StudyResults) -> list[str]:
    """The tuning in the study's folder, unless the study ran with other values than it chose."""
    paths = [study.folder / f"{_TUNING}.{suffix}" for suffix in ("csv", "tex")]
    if not all(path.is_file() for path in paths):
        return []
    with paths[0].open(encoding="utf-8", errors="replace", newline="") as file:
        rows = [
            [from_spreadsheet(row.get(key) or "") for key in ("method", "parameter", "chosen")]
            for row in csv.DictReader(file)
            if row.get("tuned") == "True"
        ]
    for label, name, chosen in rows:
        value = study.methods.get(label, {}).get("params", {}).get(name)
        if str(value).removesuffix(".0") != chosen.removesuffix(".0"):
            return []
    if not rows:
        return []
    tuned = for_latex(joined(dict.fromkeys(label for label, _, _ in rows)))
    return [
        _filled(
            f"The parameters of {tuned} were tuned on training instances. "
            r"Table~\ref{tab:tuning} gives their ranges, the chosen values and the effort."
        ),
        _table("tuning", _TUNING, "The tuned parameters"),
    ]


def _incomplete(study: StudyResults) -> Iterator[str]:
    if count := study.records.unfinished:
        yield f"The study is unfinished, with {counted(count, 'run')} to go."
    for method, failed in study.failures.groupby("method", sort=False):
        yield f"{counted(len(failed), 'run')} of {method} failed."


def _verdicts(comparison: Comparison, view: StudyView) -> Iterator[str]:
    """The tests against the control, from its side."""
    control = str(comparison.control)
    tests = [x for x in comparison.against_control if x.wilcoxon_holm_p_value is not None]
    if not tests or control not in comparison.mean_ranks:
        return
    name, holm = view.flags.credited, " with Holm's correction" if tests[1:] else ""
    if comparison.unit == "plan":
        yield PLANS
    yield (
        f"We test {name(control)} against each other method by its mean {comparison.score} over "
        f"{comparison.observations}, using a two-sided Wilcoxon signed-rank test{holm} at the "
        f"{comparison.alpha:g} level."
    )
    if too_few := comparison.has_too_few_against_control:
        yield f"There are too few {comparison.unit}s for that test to reach this level."
    for test in tests:
        pair = comparison.pair(control, test.method)
        verdict = {None: "no difference is shown", control: "it is significantly better"}.get(
            test.better, "it is significantly worse"
        )
        yield (
            f"Against {name(test.method)}, {name(control)} wins on "
            f"{pair.wins or 'none'} of the {comparison.observations}, ties on "
            f"{pair.ties or 'none'} and loses on {pair.losses or 'none'}"
            + ("." if too_few else f"; {verdict} ({p_text(test.wilcoxon_holm_p_value or 0)}).")
        )


def _chosen_charts(charts: Sequence["Chart"]) -> list["Chart"]:
    """Those of all instances, then those of the largest one, and the smallest one's schedule."""

    def starting(prefix: str) -> list["Chart"]:
        return [chart for chart in charts if chart.name.startswith(prefix)]

    return [
        *(chart for name in _POOLED for chart in charts if chart.name == name),
        *starting("parameter-"),
        *(x for kind in ("convergence-", "fronts-", "attainment-") for x in starting(kind)[-1:]),
        *starting("gantt-")[:1],
    ]


def _pointer(chart: "Chart") -> str:
    title = chart.title[0].lower() + chart.title[1:]
    if chart.name == "critical-difference":
        title = "the mean ranks"
    elif chart.name == "fleet-size":  # whose title may begin with the name of a user's function
        title = "the effect of the fleet's size"
    return f"Figure~\\ref{{fig:{chart.name}}} shows {for_latex(title)}."


def _table(label: str, path: str, title: str) -> str:
    return (
        "\\begin{table}[htbp]\n\\centering\n"
        f"\\caption{{{for_latex(title)}.}}\\label{{tab:{label}}}\n"
        f"\\smallskip\\input{{{path}}}\n\\end{{table}}"
    )


def _figure(chart: "Chart") -> str:
    """At the size for which it was drawn, unless that leaves no room for its caption."""
    caption = _filled(sentence(f"{chart.title}. {chart.caption}"))
    size = f"width={chart.size[0]:.2f}in,height=0.85\\textheight,keepaspectratio"
    return (
        "\\begin{figure}[htbp]\n\\centering\n"
        f"\\includegraphics[{size}]{{figures/{chart.name}.pdf}}\n"
        f"\\caption[]{{{caption}}}\\label{{fig:{chart.name}}}\n\\end{{figure}}"
    )
