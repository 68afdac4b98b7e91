"""What `check` and `solve --start` are given: a result in JSON, or a schedule as a table."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict, replace
from typing import Any

from models.contract.result import Result
from models.problem.errors import InputError, number, unknown
from models.problem.instance import Instance
from models.problem.schedule import Job
from models.problem.terms import Terms
from workbench.files.cells.options import options_from
from workbench.files.cells.reading import FLAGS, log, reading_with
from workbench.files.cells.sheets import Document, read_source
from workbench.files.contents.schedule_tables import read_schedule

UNNAMED = ""  # the objective of a result that names none
# These hold for every file of a command, and the others for the schedule alone.
SHARED_OPTIONS = (
    *("duration_unit", "day_first", "year_first", "default_time", "timezone"),
    *("decimal", "encoding", "skip_incomplete"),
)
_FLAGS = {name: FLAGS[name] for name in SHARED_OPTIONS} | {
    "columns": "--schedule-column",
    "sheet": "--schedule-sheet",
    "arrival_unit": "--schedule-unit",
}
_ROLES = ("name", "tugs", "start", "end", "duration", "date", "status")
_KEYS = {*Result.__match_args__, "format"}


def read_stated(instance: Instance, source: Any, **options: Any) -> Any:
    """The content of a JSON file; or, for a table or a DataFrame, the list of its jobs."""
    chosen = options_from({"arrival_unit": options.pop("unit", None), **options}, _FLAGS)
    for role in chosen.columns.keys() - _ROLES:
        raise unknown("role of a schedule's column", role, _ROLES)
    with reading_with(chosen, _FLAGS, spare=SHARED_OPTIONS) as reading:
        if isinstance(found := read_source(source, reading), Document):
            content = found.content
        else:
            jobs = read_schedule(instance, found, reading)
            content = [asdict(job) | {"tugs": list(job.tugs)} for job in jobs]
    return content


def as_result(content: Any) -> Result:
    """From a result's JSON or a list of jobs. Its objective is `UNNAMED` if it states none.

    A term or a `cost` at its top level joins its `terms`, and so is checked too.
    """
    if not isinstance(content, Mapping):
        if isinstance(content, str) or not isinstance(content, Iterable):
            raise InputError(f"a schedule is a list of jobs, not {content!r:.60}")
        content = {"schedule": list(content)}
    top = {key: value for key, value in content.items() if value is not None or key == "schedule"}
    if isinstance(top.get("schedule"), list | tuple):
        top["schedule"] = list(map(_with_team, top["schedule"]))
    result = Result.from_dict(top)
    figures = {
        name: number(top[name], name)
        for name in (*Terms._fields[1:], "cost")
        if isinstance(top.get(name), int | float) and name not in (result.terms or {})
    }
    if unread := [repr(key) for key in top if key not in _KEYS and key not in figures]:
        log.info("these keys of the result are not read: %s", ", ".join(unread))
    return replace(
        result,
        objective=result.objective if "objective" in top else UNNAMED,
        terms=(result.terms or {}) | figures or None,
    )


def _with_team(job: Any) -> Any:
    """A lone tug need not be in a list."""
    if isinstance(job, Job):
        job = {name: getattr(job, name) for name in Job.__match_args__}
    if isinstance(job, Mapping) and isinstance(job.get("tugs"), str | int):
        return {**job, "tugs": [job["tugs"]]}
    return job
