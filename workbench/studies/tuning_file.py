"""Reading a study file with `ranges` and a `[tune]` table, and checking it before any work."""

import dataclasses
import json
import warnings
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from experiments.instances.days import plan_key
from experiments.statistics.sentences import listed
from experiments.studies.design import CODE_HASH, Configuration
from experiments.tuning.design import (
    Design,
    Interval,
    Range,
    Tunable,
    Values,
    as_range,
    budget_words,
    shown,
)
from models.contract.method import MAX_SEED
from models.problem.errors import InputError, check_format, counted, fields, items, whole
from models.problem.instance import Instance
from models.problem.objectives import Objective
from workbench.files.cells.documents import located
from workbench.methods import find_objective
from workbench.plugins.command import Command
from workbench.plugins.functions import find_code, signature_of
from workbench.studies import study_file
from workbench.studies.instances import READING_KEYS, instance_count, study_instances
from workbench.studies.study_file import LIMITS, MOST_RUNS, check_sizes, configurations_of

_BUDGET = ("evaluations", "time_limit")
_COUNTS = {  # the default, the least and the most
    "trials": (50, 1, 10_000),
    "runs": (3, 1, 10_000),
    "finalists": (5, 2, 10_000),
    "final_runs": (10, 1, 10_000),
}


@dataclasses.dataclass(frozen=True)
class TuningFile:
    """`content` is the study on the test instances, whose paths start from `folder`.

    Its entries at `places` are the design's methods, as yet with any values that they accept.
    """

    design: Design
    content: Mapping[str, Any]
    folder: Path
    places: Sequence[int]

    def with_values(self, chosen: Sequence[Values]) -> dict[str, Any]:
        """The study's content, with these values for the design's methods."""
        entries = list(self.content["methods"])
        for place, values in zip(self.places, chosen, strict=True):
            entries[place] = _with_params(entries[place], values)
        return {**self.content, "methods": entries}


def read_tuning(source: study_file.Source, trials: int | None = None) -> TuningFile:
    """`trials` replaces the file's."""
    overrides = {} if trials is None else {"trials": _count("trials", {"trials": trials})}
    with study_file.opened(source) as (content, name, folder):
        return _tuning(study_file.plain(content), name, folder, overrides)


def _tuning(top: dict[str, Any], name: str, folder: Path, overrides: Values) -> TuningFile:
    check_format(top, "study file", study_file.FORMAT)
    study_file.refuse_to_tune_fronts(top)
    if "tune" not in top:
        raise InputError("the study has no [tune] table: add one, with the training instances")
    tune = fields(top.pop("tune"), "[tune]", ("instances",), (*_COUNTS, "seed", *LIMITS))
    fields(top, "the study", ("instances",), study_file.STUDY_KEYS)
    given = items(top.get("methods", []), "methods")
    study_file.check_run_count(top, given, folder, {})
    with located("[tune]"):
        counts = {key: _count(key, {**tune, **overrides}) for key in _COUNTS}
        study_file.limits(tune)
        _check_run_count(given, instance_count(tune["instances"], folder), counts)
        reading = {key: top[key] for key in READING_KEYS if key in top}
        training = study_instances(tune["instances"], reading, folder)
    objective = find_objective(top.get("objective", "makespan"), folder, serialised=True)
    entries: list[Any] = []
    methods: dict[int, Tunable] = {}
    for position, entry in enumerate(given, 1):
        if not _has_ranges(entry):
            entries.append(entry)
            continue
        with located(f"methods, entry {position}"):
            ranges = read_ranges(entry)
            for point, single in _without_grid(entry):
                make = Configurer(_in_training(single, top, tune), objective, folder, training)
                method, values = tunable(make, ranges)
                _require_budget(method)
                label = study_file.point_label(method.label, point)
                methods[len(entries)] = dataclasses.replace(method, label=label)
                entries.append(_with_params({**single, "label": label}, values))
    if not methods:
        raise InputError(
            "no method has ranges: add, say, ranges = { population = { low = 10, high = 200 } }"
        )
    content = {**top, "name": top.get("name") or name, "methods": entries}
    study = study_file.study_of(content, name, folder, {}, {})
    _refuse_overlap(training, study.instances)
    tuned = {method.label for method in methods.values()}
    design = Design(
        name=study.name,
        seed=whole(tune.get("seed", study.seed), "[tune]: seed", 0, MAX_SEED),
        instances=training,
        methods=tuple(methods.values()),
        not_tuned=tuple(each.label for each in study.configurations if each.label not in tuned),
        **counts,
    )
    _warn_of_budgets(design)
    return TuningFile(design, content, folder, list(methods))


def _has_ranges(entry: Any) -> bool:
    return isinstance(entry, Mapping) and "ranges" in entry


def _check_run_count(entries: list[Any], instances: int, counts: Mapping[str, int]) -> None:
    methods = sum(map(study_file.grid_size, filter(_has_ranges, entries)))
    final = min(counts["finalists"], counts["trials"]) * counts["final_runs"]
    if (runs := methods * instances * (counts["trials"] * counts["runs"] + final)) > MOST_RUNS:
        raise InputError(
            f"the trials and finals have {runs:,} runs, of {counted(methods, 'method')} on "
            f"{counted(instances, 'instance')}, "
            f"and the limit is {MOST_RUNS:,}: give fewer trials, runs, instances or "
            "values in a grid"
        )


def _count(key: str, given: Values) -> int:
    default, least, most = _COUNTS[key]
    return whole(given.get(key, default), key, least, most)


def _with_params(entry: Values, values: Values) -> dict[str, Any]:
    return {**entry, "params": {**entry.get("params", {}), **values}}


def _without_grid(entry: Values) -> Iterator[tuple[Values, Values]]:
    """Each point of a grid is a method of its own, and is tuned apart."""
    rest = {key: value for key, value in entry.items() if key not in ("grid", "ranges")}
    for point in study_file.grid_points(entry):
        limits = {key: value for key, value in point.items() if key in LIMITS}
        varied = {key: value for key, value in point.items() if key not in LIMITS}
        yield point, _with_params(rest | limits, varied)


def _in_training(entry: Values, top: Values, tune: Values) -> Values:
    """A budget in `[tune]` replaces the whole of a method's own."""
    merged = {key: top[key] for key in LIMITS if key in top} | dict(entry)
    if any(key in tune for key in _BUDGET):
        merged = {key: value for key, value in merged.items() if key not in _BUDGET}
    return merged | {key: tune[key] for key in LIMITS if key in tune}


def _require_budget(method: Tunable) -> None:
    if not (method.is_policy or method.budget.evaluations or method.budget.time_limit):
        raise InputError(
            f"{method.label} has no budget, so its trials would not have the same effort: "
            "set evaluations at the top of the study, or in [tune]"
        )


def _refuse_overlap(training: Sequence[Instance], test: Sequence[Instance]) -> None:
    """Two days of one plan are too alike, so they count as one instance."""
    names = {plan_key(instance): instance.name for instance in test}
    shared = [
        each.name if each.name == name else f"{each.name} (the test instance {name})"
        for each in training
        if (name := names.get(plan_key(each))) is not None
    ]
    if shared:
        raise InputError(
            f"both the training and the test instances hold {listed(shared)}. A method must be "
            "tested on instances that it was not tuned on: give [tune] others, or other seeds"
        )


def _warn_of_budgets(design: Design) -> None:
    if not design.has_one_budget:
        each = "; ".join(f"{m.label} has {budget_words(m.budget)}" for m in design.methods)
        warnings.warn(
            f"the methods are not tuned with the same effort: {each}. "
            "Set evaluations in [tune] to give all one budget",
            stacklevel=1,
        )
    if any(method.budget.time_limit for method in design.methods):
        warnings.warn(
            "runs that end on a time limit differ from one time to the next, so this tuning "
            "cannot be repeated from its seed. To make it repeatable, limit only evaluations",
            stacklevel=1,
        )


def read_ranges(entry: Mapping[str, Any]) -> dict[str, Range]:
    """The `ranges` of a `[[methods]]` entry, by parameter."""
    given = entry["ranges"]
    if not (isinstance(given, Mapping) and given):
        raise InputError("ranges must name some parameters, as { heat = { low = 0.1, high = 10 } }")
    ranges = {}
    for name, values in given.items():
        with located(f"ranges.{name}"):
            if name in LIMITS:
                raise InputError("a limit is not tuned, since every trial has the same effort")
            if name == "extend":
                raise InputError("it changes the problem, and is not tuned")
            for table in ("params", "grid"):
                if name in fields(entry.get(table, {}), table, (), None):
                    raise InputError(f"{name} is in {table} as well: keep one of the two")
            try:
                json.dumps(values)
            except TypeError as error:
                raise InputError(
                    f"values are stored, so they must be JSON values: {error}"
                ) from None
            ranges[name] = as_range(values)
    return ranges


@dataclasses.dataclass(frozen=True)
class Configurer:
    """Makes an entry with no grid into a configuration, with values for its ranges."""

    entry: Mapping[str, Any]
    objective: Objective
    folder: Path
    instances: tuple[Instance, ...]
    plugin: Configuration | None = None

    def __call__(self, values: Values) -> Configuration:
        if self.plugin:  # its file is read once, so that an edit cannot reach half of a tuning
            own = self.plugin.method
            params, settings = {**own.params, **values}, {**own.settings, **values}
            method = dataclasses.replace(own, params=params, settings=settings)
            if isinstance(own.solver, Command):  # a value may name a file
                method = own.solver.method(self.objective, params)
            return dataclasses.replace(self.plugin, method=method)
        params = {**fields(self.entry.get("params", {}), "params", (), None), **values}
        (configuration,) = configurations_of(
            {**self.entry, "params": params}, self.objective, self.folder, {}
        )
        check_sizes(self.instances, (configuration,))
        return configuration


def tunable(make: Configurer, ranges: Mapping[str, Range]) -> tuple[Tunable, Values]:
    """The method, and some values that it accepts."""
    try:
        untuned = make({})
    except InputError:  # such as a plug-in whose parameter has no default
        untuned = None
    sample, values = _accepted(make, ranges, {}, untuned is not None)
    if is_plugin := CODE_HASH in sample.method.settings:
        is_command = "command" in make.entry  # whose defaults cannot be seen
        known = {} if is_command else _plugin_defaults(make.entry["method"], make.folder)
        make = dataclasses.replace(make, plugin=sample)
    else:
        known = vars(untuned.method.params) if untuned and untuned.method.params else {}
    typed = dict(ranges)
    for name, each in ranges.items():
        for value in each.extremes:
            with located(f"ranges.{name}, at {shown(value)}"):
                _accepted(make, ranges, {name: value}, untuned is not None)
        # So that { low = 0, high = 1 } for a probability is not just its two ends.
        if isinstance(each, Interval) and not is_plugin:
            is_whole = isinstance(sample.method.settings[name], int)
            typed[name] = dataclasses.replace(each, is_whole=is_whole)
        elif isinstance(each, Interval) and isinstance(known.get(name), float):
            typed[name] = dataclasses.replace(each, is_whole=False)
    defaults = {name: known[name] for name in ranges if known.get(name) is not None}
    return Tunable(
        sample.label, typed, sample.budget, make, defaults, untuned, sample.method.is_policy
    ), values


def _accepted(
    make: Configurer, ranges: Mapping[str, Range], fixed: Values, has_defaults: bool
) -> tuple[Configuration, Values]:
    """One parameter may limit another, so values are refused only beside all the others tried."""
    lows, highs = ({name: each.extremes[end] for name, each in ranges.items()} for end in (0, -1))
    contexts: list[Values] = [{}] if has_defaults and fixed else []
    contexts += [lows, highs, *({**lows, name: highs[name]} for name in ranges)]
    contexts += [{**highs, name: lows[name]} for name in ranges]
    errors = []
    for others in contexts:
        try:
            return make({**others, **fixed}), {**others, **fixed}
        except InputError as error:
            errors.append(error)
    raise errors[0]


def _plugin_defaults(source: Any, folder: Path) -> Values:
    """Only plain ones, since a default may become a trial's value."""
    with find_code(source, folder, True, "solve")[1].function() as function:
        parameters = signature_of(function).parameters.values()
    return {p.name: p.default for p in parameters if type(p.default) in (bool, int, float, str)}
