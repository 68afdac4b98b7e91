"""What `check` and `solve --start` are given: a result in JSON, or a schedule as a table."""

import os
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from models.contract.result import Result
from models.problem.errors import InputError, number, unknown
from models.problem.instance import Instance
from models.problem.schedule import Job
from models.problem.terms import Terms
from workbench.files.cells.documents import parse_json
from workbench.files.cells.options import Options
from workbench.files.cells.sheets import is_workbook, read_sheets, text_sheet, workbook_sheets
from workbench.files.cells.text import decode, read_bytes
from workbench.files.contents.schedule_tables import read_schedule, with_schedule_flags

UNNAMED = ""  # the objective of a result that names none
_OPTIONS = (
    "columns",
    "sheet",
    "unit",
    "duration_unit",
    "day_first",
    "decimal",
    "encoding",
    "skip_incomplete",
)
_KEYS = {*Result.__match_args__, "format"}


def is_table_or_path(source: object) -> bool:
    return isinstance(source, str | os.PathLike) or hasattr(source, "columns")


def read_stated(instance: Instance, source: Any, **options: Any) -> Any:
    """The content of a JSON file; or, for a table or a DataFrame, the list of its jobs."""
    for name in options.keys() - _OPTIONS:
        raise unknown("option", name, _OPTIONS)
    chosen = Options(arrival_unit=options.pop("unit", None), **options)
    if hasattr(source, "columns"):
        sheets = read_sheets(source, chosen)
    elif is_workbook(data := read_bytes(path := Path(source))):
        try:
            sheets = workbook_sheets(data, path, chosen)
        except InputError as error:
            raise with_schedule_flags(error) from None
    else:
        text = decode(data, str(path), chosen.encoding)
        if path.suffix.lower() == ".json" or "".join(text[:99].split()).startswith(("{", "[{")):
            return parse_json(text, path)
        sheets = [text_sheet(text, str(path))]
    jobs = read_schedule(instance, sheets, chosen)
    return [asdict(job) | {"tugs": list(job.tugs)} for job in jobs]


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
        warnings.warn(f"these keys of the result are not read: {', '.join(unread)}", stacklevel=1)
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
