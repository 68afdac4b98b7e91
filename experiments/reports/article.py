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
    from experiments.exhibits.chart import Chart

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
    "wide": "compares the runs on each instance",
}
_PAPER = "of Wang et al. (2014)"
_OVER_PLANS = "over the order of service and the teams of tugs"
METHODS_IN_WORDS = {
    "auto": "a heuristic search combined with lower bounds and exact methods",
    "milp": "a mixed-integer program",
    "cpsat": "a constraint program solved by CP-SAT",
    "rule-exact": f"an exact search under the hybrid rule {_PAPER}",
    "local-search": "a heuristic search with a lower bound",
    "idpso": f"the improved discrete particle swarm {_PAPER}",
    "bdpso": f"the basic discrete particle swarm {_PAPER}",
    "ga": f"the genetic algorithm {_PAPER}",
    "random": "random sampling of teams",
    "plan-sa": f"simulated annealing {_OVER_PLANS}",
    "plan-ga": f"a genetic algorithm {_OVER_PLANS}",
    "plan-pso": f"a random-key particle swarm {_OVER_PLANS}",
    "nsga2": f"NSGA-II {_OVER_PLANS}",
    "fcfs": "first come, first served",
    "nearest": "first come, first served by the nearest tugs",
    "online-fcfs": "first come, first served without hindsight",
    "online-follow": "a policy that keeps the teams and order of its first plan",
    "online-replan": "a policy that replans at each piece of news",
    "online-hedge": "a policy that replans over sampled futures",
}
_POOLED = ("gaps", "indicator", "regret", "critical-difference", "fleet-size")


def article(
    study: StudyResults, comparison: Comparison, tables: Iterable[Table], charts: Sequence["Chart"]
) -> str:
    """A whole document, which includes only these tables and charts, and the study's tuning."""
    view, at_hand = StudyView(study), {table.name: table for table in tables}
    if "optimality-gaps" in at_hand and view.report.measure != "deviation":
        del at_hand["deviation"]
    if comparison.has_too_few_against_control:  # so these could show nothing
        at_hand.pop("control", None)
        charts = [chart for chart in charts if chart.name != "critical-difference"]
    if view.flags.policies:  # which have no curve
        charts = [chart for chart in charts if not chart.name.startswith("convergence-")]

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
        r"\section{Computational results}",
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
    runs, budgets = defaultdict(list), defaultdict(list)
    for label, settings in study.methods.items():
        yield f"The method {label} is {_described(label, settings)}."
        times = {1: "once", 2: "twice"}.get(settings["runs"], f"{settings['runs']:,} times")
        covered = len(view.only.get(label, study.instances))
        runs[f"{times} on {_some(covered, study)}"].append(label)
        # A dispatch rule inherits the study's evaluations, and has no use for them.
        searches = (study.runs["evaluations"][study.runs["method"] == label] > 1).any()
        searches |= is_command(settings)
        budgets[_budget(settings if searches else {**settings, "evaluations": None})].append(label)

    def named(labels: list[str]) -> str:
        return "each method" if labels[1:] and labels == list(study.methods) else joined(labels)

    for words, labels in runs.items():
        yield f"We ran {named(labels)} {words}."
    for limit, labels in budgets.items():
        if limit:
            yield f"The limit for {named(labels)} was {limit}."
    for each in view.references:
        planned = [x for x in study.records.plan["instances"] if study.records.takes(each, x)]
        if planned:
            name, limit = each["label"].removesuffix(" (reference)"), _budget(each)
            yield (
                f"The reference method, {name}, is {_described(name, each)}. It ran once on "
                f"{_some(len(planned), study)}" + (f", with a limit of {limit}." if limit else ".")
            )


def _some(count: int, study: StudyResults) -> str:
    return "each instance" if count == len(study.instances) else f"{count:,} of the instances"


def _described(label: str, settings: Mapping[str, Any]) -> str:
    params = settings["params"].items()
    given = [f"{k} = {x}" for k, x in params if k != COMMAND and not k.endswith(" hash")]
    name = settings["method"]
    if name not in METHODS_IN_WORDS:
        what = "an external program" if is_command(settings) else "implemented in Python"
    else:
        what = METHODS_IN_WORDS[name] + (f" ({name} in tugbench)" if name != label else "")
    return what + (f", with {joined(given)}" if given else "")


def _budget(settings: Mapping[str, Any]) -> str:
    limits = [counted(settings["evaluations"], "evaluation")] if settings["evaluations"] else []
    limits += [f"{settings['time_limit']:g} s"] if settings["time_limit"] else []
    each = "decision" if is_policy(settings) else "run"
    return f"{' and '.join(limits)} per {each}" if limits else ""


def _machines(view: StudyView) -> Iterator[str]:
    versions, processors = (
        dict.fromkeys(str(each[key]) for each in view.environments if key in each)
        for key in ("tugbench", "cpu")
    )
    if versions:
        machines = f", on {joined(processors)} processors" if processors else ""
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
        yield f"The method {method} failed in {counted(len(failed), 'run')}."


def _verdicts(comparison: Comparison, view: StudyView) -> Iterator[str]:
    """The tests against the control, from its side."""
    control = str(comparison.control)
    tests = [x for x in comparison.against_control if x.wilcoxon_holm_p_value is not None]
    if not tests or control not in comparison.mean_ranks:
        return
    name, holm = view.flags.credited, " with Holm's correction" if tests[1:] else ""
    if comparison.unit == "plan":
        yield PLANS
    score, level = f"its mean {comparison.score}", f"the {comparison.alpha:g} level"
    if too_few := comparison.has_too_few_against_control:
        yield (
            f"With {comparison.observations}, a Wilcoxon signed-rank test{holm} cannot reach "
            f"{level}. So we only count where {name(control)} is ahead, by {score}."
        )
    else:
        rivals = "each other method" if tests[1:] else name(tests[0].method)
        yield (
            f"We test {name(control)} against {rivals} by {score} over "
            f"{comparison.observations}, using a two-sided Wilcoxon signed-rank test{holm} at "
            f"{level}."
        )
    for test in tests:
        pair = comparison.pair(control, test.method)
        counts = {"ahead": pair.wins, "level": pair.ties, "behind": pair.losses}
        record = [f"{side} on {count:,}" for side, count in counts.items() if count]
        if record[1:]:
            record[0] += f" of the {comparison.observations}"
        else:
            record = [f"{max(counts, key=counts.__getitem__)} on every {comparison.unit}"]
        verdict = {None: "no difference is shown", control: "it is significantly better"}.get(
            test.better, "it is significantly worse"
        )
        yield f"Against {name(test.method)}, {name(control)} is {joined(record)}" + (
            "." if too_few else f"; {verdict} ({p_text(test.wilcoxon_holm_p_value or 0)})."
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
