"""Reading a study file, and checking all of it before any work."""

import contextlib
import dataclasses
import itertools
import json
import math
import os
import warnings
from collections.abc import Callable, Iterator, Mapping
from importlib.resources import files
from pathlib import Path
from typing import Any

from experiments.studies.design import (
    Configuration,
    FrontPresentation,
    Presentation,
    Study,
    is_edited,
)
from models.contract.budget import Budget
from models.contract.method import MAX_SEED, AnyMethod
from models.problem.errors import (
    InputError,
    check_format,
    counted,
    fields,
    items,
    positive,
    unknown,
    whole,
)
from models.problem.instance import MAX_SHIPS, Instance
from models.problem.objectives import Objective, OwnObjective
from models.problem.pair import Pair
from workbench.files.cells.documents import located, read_toml
from workbench.method_table import METHODS
from workbench.methods import find_command, find_method, find_objective, find_pair
from workbench.parameters import build_parameters
from workbench.plugins.variants import bounding
from workbench.studies.instances import (
    READING_KEYS,
    chosen_count,
    chosen_keys,
    instance_count,
    study_instances,
)

Source = str | os.PathLike[str] | Mapping[str, Any]

FORMAT = 1
BUNDLED = "bundled:"
DEFAULT_RUNS = 20
MOST_RUNS = 1_000_000  # of a study's methods on all its instances; and of a tuning
_MOST_METHODS = 10_000
LIMITS = ("evaluations", "time_limit", "timeout")
STUDY_KEYS = (
    "format",
    "name",
    "runs",
    "seed",
    "objective",
    "objectives",
    "reference",
    "claims",
    "report",
    "methods",
    "tune",
    *LIMITS,
    *READING_KEYS,
)
METHOD_KEYS = ("label", "runs", "params", "grid", "ranges", "only", *LIMITS)
_REFERENCE_KEYS = ("method", "label", "params", "min_ships", "max_ships", "only", *LIMITS)


def bundled_studies() -> dict[str, Path]:
    """The files that "bundled:NAME" can name."""
    folder = Path(str(files("experiments") / "data" / "studies"))
    return {path.stem: path for path in sorted(folder.glob("*.toml"))}


def read_study(
    source: Source,
    extra: Mapping[str, Callable[..., Any]] | None = None,
    overrides: Mapping[str, float] | None = None,
) -> Study:
    """`source` is a file, "bundled:NAME", or a file's content. `extra` adds callables by label.

    `overrides` replace every method's `runs`, `evaluations` or `time_limit`, and the references'
    `time_limit`.
    """
    overrides = overrides or {}
    # Checked here, so that a wrong one is not blamed on the file.
    _runs(overrides)
    limits(overrides)
    with opened(source) as (content, name, folder):
        return study_of(content, name, folder, extra or {}, overrides)


@contextlib.contextmanager
def opened(source: Source) -> Iterator[tuple[Mapping[str, Any], str, Path]]:
    """A study's content, its default name and its folder. Meanwhile, errors name the file."""
    if isinstance(source, Mapping):
        yield source, "study", Path()
        return
    path = Path(source)
    if str(source).startswith(BUNDLED):
        if (name := str(source).removeprefix(BUNDLED)) not in bundled_studies():
            raise unknown("bundled study", name, bundled_studies())
        path = bundled_studies()[name]
    content = read_toml(path)
    with located(source):
        yield content, path.stem, path.parent


def study_of(
    content: Mapping[str, Any],
    name: str,
    folder: Path,
    extra: Mapping[str, Any],
    overrides: Mapping[str, float],
) -> Study:
    """As `read_study`, from a file's content. Its paths start from `folder`."""
    check_format(content, "study file", FORMAT)
    top = fields(content, "the study", ("instances",), STUDY_KEYS)
    objective = _objective(top, folder)
    defaults = {key: top[key] for key in ("runs", *LIMITS) if key in top}
    entries = items(top.get("methods", []), "methods (write each as [[methods]])")
    if "tune" in top or any(isinstance(each, Mapping) and "ranges" in each for each in entries):
        refuse_to_tune_fronts(top)
        raise InputError(
            "this study is still to be tuned: `tugbench tune` with --out DIR writes "
            "DIR/tuned.toml, which is the one to run. To run it untuned, "
            "remove its ranges and [tune]"
        )
    entries += [{"method": function, "label": label} for label, function in extra.items()]
    if not entries:
        one = "nsga2" if isinstance(objective, Pair) else "idpso"
        raise InputError(f'the study has no methods: add [[methods]] with method = "{one}", say')
    check_run_count(top, entries, folder, overrides)
    instances = study_instances(
        top["instances"], {k: top[k] for k in READING_KEYS if k in top}, folder
    )
    configurations: dict[str, Configuration] = {}
    for position, entry in enumerate(entries, start=1):
        with located(f"methods, entry {position}"):
            given = _method_entry(entry)
            only = chosen_keys(given.get("only"), instances)
            for configuration in configurations_of(
                plain({**defaults, **given}), objective, folder, overrides
            ):
                configuration = dataclasses.replace(configuration, only=only)
                if (
                    configurations.setdefault(configuration.label, configuration)
                    is not configuration
                ):
                    raise InputError(
                        f"the label {configuration.label!r} is taken: "
                        "give each method its own label"
                    )
    if not isinstance(top.get("claims", False), bool):
        raise InputError(f"claims must be true or false, not {top['claims']!r}")
    # The default is `auto`, which cannot take a user's function, but can a sum declared for it.
    reference = top.get("reference", False if objective.is_own and not _declared(objective) else {})
    study = Study(
        name=_name(str(top.get("name") or name), overrides),
        objective=objective,
        seed=whole(top.get("seed", 0), "seed", 0, MAX_SEED),
        instances=instances,
        configurations=tuple(configurations.values()),
        references=tuple(_references(reference, objective, instances, folder, overrides)),
        claims=top.get("claims", False),
        report=_presentation(top.get("report", {}), list(configurations), objective),
    )
    check_sizes(study.instances, (*study.configurations, *study.references))
    for each in study.references:
        if is_edited(each.settings) and not objective.is_own:
            warnings.warn(
                f"the reference is the model as edited by {each.settings['params']['extend']}, "
                "and the other methods do not see its constraints. To hold them to the same "
                'problem, state it as a function too: objective = "file.py:function"',
                stacklevel=1,
            )
    return study


def _method_entry(entry: Any) -> Mapping[str, Any]:
    named = {"method": entry} if isinstance(entry, str) or callable(entry) else entry
    if not (isinstance(named, Mapping) and "command" in named):
        return fields(named, "the entry", ("method",), (*METHOD_KEYS, "command"))
    if "method" in named:
        raise InputError("give either method or command, but not both")
    return fields(named, "the entry", ("command",), (*METHOD_KEYS, "folder"))


def check_run_count(
    top: Mapping[str, Any], entries: list[Any], folder: Path, overrides: Mapping[str, float]
) -> None:
    """Refuse a study of too many runs or methods, with no grid expanded and no instance made."""
    instances, methods, runs = instance_count(top["instances"], folder), 0, 0
    for position, entry in enumerate(entries, start=1):
        with located(f"methods, entry {position}"):
            given = _method_entry(entry)
            points, each = grid_size(given), _runs({**top, **given, **overrides})
            methods += points
            runs += points * each * min(instances, chosen_count(given.get("only")) or instances)
    if runs > MOST_RUNS:
        raise InputError(
            f"the study has {runs:,} runs, of {counted(methods, 'method')} on "
            f"{counted(instances, 'instance')}, "
            f"and the limit is {MOST_RUNS:,}: give fewer runs, instances or values in a grid, or "
            "split the study"
        )
    if methods > _MOST_METHODS:
        raise InputError(
            f"the study has {methods:,} methods, as each point of a grid is one, and the limit is "
            f"{_MOST_METHODS:,}: give fewer values, or search them with `tugbench tune`"
        )


def _objective(top: Mapping[str, Any], folder: Path) -> Objective | Pair:
    if "objectives" not in top:
        if isinstance(top.get("objective"), list | tuple):
            raise InputError(
                'objective takes one objective: for a front, write objectives = ["fuel", "waiting"]'
            )
        return find_objective(top.get("objective", "makespan"), folder, serialised=True)
    if "objective" in top:
        raise InputError("give either objective, or objectives for a front, but not both")
    if top.get("claims"):
        raise InputError("the paper's claims are about one objective: remove claims")
    with located("objectives"):
        return find_pair(top["objectives"], folder, serialised=True)


def refuse_to_tune_fronts(top: Mapping[str, Any]) -> None:
    """Refuse a study file with two objectives."""
    if "objectives" in top:
        raise InputError(
            "a study of two objectives cannot be tuned: remove its ranges and [tune], and compare "
            "settings with a grid, in a study of its own on training instances"
        )


def _method(
    given: Any,
    goal: Any,
    params: Mapping[str, Any],
    folder: Path,
    plugins: bool = True,
) -> AnyMethod:
    return find_method(given, goal, params, folder, serialised=True, plugins=plugins)


def _name(name: str, overrides: Mapping[str, float]) -> str:
    """The report of a trial must not pass for that of the study as it is written."""
    changes = ", ".join(f"{key} = {value}" for key, value in overrides.items())
    return f"{name} (with {changes})" if changes else name


def _presentation(
    given: object, labels: list[str], objective: Objective | Pair
) -> Presentation | FrontPresentation:
    kind = FrontPresentation if isinstance(objective, Pair) else Presentation
    chosen = build_parameters("report", kind, fields(given, "report", (), None))
    if chosen.control not in (None, *labels):
        raise InputError(f"report.control: {unknown('label', chosen.control, labels)}")
    return chosen


def plain(value: Any) -> Any:
    """NumPy's numbers and arrays, and ranges, as the values that a file would hold."""
    if isinstance(value, range) and value[MOST_RUNS:]:
        raise InputError(f"{value} has more values than a study may have runs, {MOST_RUNS:,}")
    if hasattr(value, "tolist"):
        return value.tolist()
    if isinstance(value, Mapping):
        return {key: plain(each) for key, each in value.items()}
    return [plain(each) for each in value] if isinstance(value, list | range) else value


def configurations_of(
    entry: Mapping[str, Any],
    objective: Objective | Pair,
    folder: Path,
    overrides: Mapping[str, float],
) -> Iterator[Configuration]:
    """One for each point of the entry's grid, which may vary parameters and limits."""
    params = fields(entry.get("params", {}), "params", (), None)
    points = grid_points(entry)
    for key in points[0]:
        if key in overrides:
            warnings.warn(f"a grid varies {key}, so the grid's values are kept", stacklevel=1)
    entry = {**entry, **overrides}
    for point in points:
        varied = {key: value for key, value in point.items() if key not in LIMITS}
        budget, timeout = limits({**entry, **point})
        method: AnyMethod
        if "command" in entry:
            place = folder / str(entry.get("folder", ""))
            method = find_command(
                entry["command"], objective, {**params, **varied}, place, True, timeout
            )
        else:
            method = _method(entry["method"], objective, {**params, **varied}, folder)
        whole_grid = str(entry.get("label", method.name)).strip() or method.name
        label = point_label(whole_grid, point)
        shown = json.loads(json.dumps(point, default=str))
        yield Configuration(
            label, method, budget, _runs(entry), timeout, grid=whole_grid, point=shown
        )


def grid_points(entry: Mapping[str, Any]) -> list[dict[str, Any]]:
    """An entry with no grid has one point, which is empty."""
    grid = _grid(entry)
    return [dict(zip(grid, chosen, strict=True)) for chosen in itertools.product(*grid.values())]


def grid_size(entry: Mapping[str, Any]) -> int:
    """The number of `grid_points`."""
    return math.prod(map(len, _grid(entry).values()))


def _grid(entry: Mapping[str, Any]) -> dict[str, list[Any]]:
    params = fields(entry.get("params", {}), "params", (), None)
    grid = {
        key: items(plain(x), f"grid.{key}")
        for key, x in fields(entry.get("grid", {}), "grid", (), None).items()
    }
    for key, values in grid.items():
        if key in params or not values:
            raise InputError(
                f"grid.{key} needs some values, and {key} may not be in params as well"
            )
    return grid


def point_label(label: str, point: Mapping[str, Any]) -> str:
    """The label of a point of a grid, such as "ga (population=50)"."""
    values = ", ".join(f"{key}={value}" for key, value in point.items())
    return f"{label} ({values})" if point else label


def _references(
    given: Any,
    objective: Objective | Pair,
    instances: tuple[Instance, ...],
    folder: Path,
    overrides: Mapping[str, float],
) -> Iterator[Configuration]:
    for entry in [] if given is False else given if isinstance(given, list) else [given]:
        with located("reference"):
            entry = fields(
                {"method": entry} if isinstance(entry, str) else entry,
                "the entry",
                (),
                _REFERENCE_KEYS,
            )
            params = fields(entry.get("params", {}), "params", (), None)
            name = entry.get("method", "auto")
            method = _reference_method(name, objective, params, folder)
            least = whole(entry.get("min_ships", 0), "min_ships")
            most = whole(entry.get("max_ships", MAX_SHIPS), "max_ships", least)
            # A count of evaluations that suits the methods would keep a reference from its proofs.
            limit = {"time_limit": overrides["time_limit"]} if "time_limit" in overrides else {}
            budget, timeout = limits({**entry, **limit})
            ships, only = range(least, most + 1), chosen_keys(entry.get("only"), instances)
            label = str(entry.get("label", "")).strip() or f"{method.name} (reference)"
            yield Configuration(label, method, budget, 1, timeout, ships, only)


def _declared(goal: Objective | Pair) -> Objective | None:
    return goal.at_least if isinstance(goal, OwnObjective) else None


def _reference_method(
    name: Any, goal: Objective | Pair, params: Mapping[str, Any], folder: Path
) -> AnyMethod:
    """One that cannot take a user's function solves the sum that is declared for it."""
    entry = METHODS.get(name) if isinstance(name, str) else None
    takes_function = entry is None or entry.support.own_objectives or "extend" in params
    if takes_function or not isinstance(goal, OwnObjective) or goal.at_least is None:
        return _method(name, goal, params, folder, plugins=False)
    return bounding(find_method(name, goal.at_least, params, folder, plugins=False), goal)


def _runs(entry: Mapping[str, Any]) -> int:
    return whole(entry.get("runs", DEFAULT_RUNS), "runs", 1, MOST_RUNS)


def limits(entry: Mapping[str, Any]) -> tuple[Budget, float | None]:
    """An entry's budget, and the seconds after which a run counts as hung."""
    timeout = positive(entry["timeout"], "timeout") if "timeout" in entry else None
    return Budget(entry.get("time_limit"), entry.get("evaluations")), timeout


def check_sizes(instances: tuple[Instance, ...], configurations: tuple[Configuration, ...]) -> None:
    """Refuse now an instance that a method would refuse when its run came."""
    for configuration, instance in itertools.product(configurations, instances):
        if configuration.takes(instance):
            with located(f"{configuration.label} on {instance.name}"):
                configuration.method.check(instance, configuration.budget)
