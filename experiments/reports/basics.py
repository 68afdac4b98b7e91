"""What every study's report has, whether it has one objective or two."""

from pathlib import Path
from typing import Any

from experiments.exhibits.table import write_csv
from experiments.results.frames import StudyResults
from experiments.results.views import StudyView
from experiments.statistics.sentences import counted, listed
from models.problem.instance import MAX_SHIPS

ACROSS = (
    "Across instances, the instance is the unit. Friedman's test is corrected for ties. Pairs are "
    "compared by Wilcoxon's two-sided signed-rank test, with the ranks of zeros split and Holm's "
    "correction: over the control's own comparisons for the verdicts against it, and otherwise "
    "over all pairs. That test alone gives verdicts; tests on mean ranks are supporting figures."
)


def write_runs(study: StudyResults, folder: Path) -> None:
    write_csv(study.runs, folder / "runs.csv")
    if study.has_fronts:
        write_csv(study.fronts.points, folder / "points.csv")


def cautions(study: StudyResults) -> list[str]:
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


def design(study: StudyResults, details: StudyView, members: str) -> list[str]:
    """A sentence for each method and reference. `members` is the word for an instance's ships."""
    return [
        *(
            f"{label}: {counted(s['runs'], 'run')} of {_settings(s)}"
            f"{_where(details.only.get(label))}."
            for label, s in study.methods.items()
        ),
        *(
            f"Reference{_sizes(each['ships'], members)}: {_settings(each)}{_where(each['only'])}."
            for each in details.references
        ),
    ]


def _settings(settings: dict[str, Any]) -> str:
    limits = {name: settings[name] for name in ("evaluations", "time_limit") if settings[name]}
    given = ", ".join(f"{key} = {value}" for key, value in {**settings["params"], **limits}.items())
    return f"{settings['method']} ({given})" if given else str(settings["method"])


def _where(only: list[str] | None) -> str:
    return f", on {counted(len(only), 'instance')}" if only else ""


def _sizes(limits: list[int], members: str) -> str:
    least, most = limits
    return (f" from {least} {members}" if least else "") + (
        f" up to {most} {members}" if most < MAX_SHIPS else ""
    )
