"""A `[[methods]]` entry with `ranges`, checked against the method that it names."""

import dataclasses
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from experiments.studies.design import CODE_HASH, Configuration
from experiments.tuning.design import Tunable, Values
from experiments.tuning.ranges import Interval, Range, as_range, shown
from models.problem.errors import InputError, fields
from models.problem.instance import Instance
from models.problem.objectives import Objective
from workbench.files.cells.documents import located
from workbench.plugins.loading import find_code, signature_of
from workbench.studies.study_file import LIMITS, check_sizes, configurations_of


def read_ranges(entry: Mapping[str, Any]) -> dict[str, Range]:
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
                raise InputError(f"values are stored, so they must be plain: {error}") from None
            ranges[name] = as_range(values)
    return ranges


@dataclasses.dataclass(frozen=True)
class Maker:
    """Makes an entry with no grid into an configuration, with values for its ranges."""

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
            return dataclasses.replace(self.plugin, method=method)
        params = {**fields(self.entry.get("params", {}), "params", (), None), **values}
        (configuration,) = configurations_of(
            {**self.entry, "params": params}, self.objective, self.folder, {}
        )
        check_sizes(self.instances, (configuration,))
        return configuration


def tunable(make: Maker, ranges: Mapping[str, Range]) -> tuple[Tunable, Values]:
    """The method, and some values that it accepts."""
    try:
        untuned = make({})
    except InputError:  # such as a plug-in whose parameter has no default
        untuned = None
    sample, values = _accepted(make, ranges, {}, untuned is not None)
    if is_plugin := CODE_HASH in sample.method.settings:
        known = _plugin_defaults(make.entry["method"], make.folder)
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
    return Tunable(sample.label, typed, sample.budget, make, defaults, untuned), values


def _accepted(
    make: Maker, ranges: Mapping[str, Range], fixed: Values, has_defaults: bool
) -> tuple[Configuration, Values]:
    """One parameter may limit another, so values count as refused only in any company tried."""
    lows, highs = ({name: each.extremes[end] for name, each in ranges.items()} for end in (0, -1))
    companies: list[Values] = [{}] if has_defaults and fixed else []
    companies += [lows, highs, *({**lows, name: highs[name]} for name in ranges)]
    companies += [{**highs, name: lows[name]} for name in ranges]
    errors = []
    for company in companies:
        try:
            return make({**company, **fixed}), {**company, **fixed}
        except InputError as error:
            errors.append(error)
    raise errors[0]


def _plugin_defaults(source: Any, folder: Path) -> Values:
    """Only plain ones, since a default may become a trial's value."""
    with find_code(source, folder, True, "solve")[1].function() as function:
        parameters = signature_of(function).parameters.values()
    return {p.name: p.default for p in parameters if type(p.default) in (bool, int, float, str)}
