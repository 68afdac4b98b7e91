"""The functions that state a user's variant: an objective, and an extension of `milp`'s model."""

import math
from dataclasses import dataclass
from numbers import Real
from pathlib import Path
from typing import Any

from experiments.studies.user_files import Version
from models.contract.scaling import MOST_VALUE
from models.problem.errors import MethodError
from models.problem.harbour import harbour_of
from models.problem.instance import Instance
from models.problem.objectives import OwnObjective
from models.problem.schedule import Schedule
from workbench.plugins.blame import defined_at, described
from workbench.plugins.loading import Code, check_call, find_code


@dataclass(frozen=True)
class UserFunction:
    """Its failures name the user's file and line. `role` says what the function is for."""

    role: str
    name: str
    code: Code

    @classmethod
    def find(
        cls, role: str, arguments: tuple[str, ...], source: Any, folder: Path, serialised: bool
    ) -> "UserFunction":
        name, code = find_code(source, folder, serialised)
        name = f"{name}()" if callable(source) else name
        check_call(name, code, arguments)
        return cls(role, name, code)

    @property
    def version(self) -> Version:
        return Version.of(self.code.origin)

    def __call__(self, *arguments: Any) -> Any:
        with self.code.function() as function:
            try:
                return function(*arguments)
            except (Exception, SystemExit) as error:
                raise MethodError(f"{self.role} {self.name} raised {described(error)}") from error


@dataclass(frozen=True)
class _Measure:
    """Jobs go in the order of the ships, so that a sum of floats is the same in every method."""

    function: UserFunction

    def __call__(self, instance: Instance, schedule: Schedule) -> float:
        index = harbour_of(instance).index
        value = self.function(instance, sorted(schedule, key=lambda job: index[job.ship]))
        if not _is_number(value):
            raise self._refusal(value, "return a number, or math.inf to forbid the schedule")
        if value == math.inf:
            return math.inf
        if not -MOST_VALUE < value < MOST_VALUE:  # true of NaN too
            way_out = "return a number between -2^50 and 2^50, or math.inf to forbid the schedule"
            raise self._refusal(value, way_out)
        return int(real) if (real := float(value)).is_integer() else real

    def _refusal(self, value: object, way_out: str) -> MethodError:
        with self.function.code.function() as function:
            place = defined_at(function)
        shown = "NaN" if _is_number(value) and value != value else f"{value!r:.60}"
        return MethodError(f"the objective {self.function.name}{place} returned {shown}: {way_out}")


def _is_number(value: object) -> bool:
    return isinstance(value, int | float | Real) and not isinstance(value, bool)


def own_objective(source: Any, folder: Path, serialised: bool) -> OwnObjective:
    found = UserFunction.find("the objective", ("instance", "schedule"), source, folder, serialised)
    return OwnObjective(found.name, function=_Measure(found), code=found.version)


def extension(source: Any, folder: Path, serialised: bool) -> UserFunction:
    return UserFunction.find("the extension", ("model",), source, folder, serialised)
