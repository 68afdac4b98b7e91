"""The passes of the hybrid rule as constraints, for any choice of teams."""

from collections.abc import Sequence
from itertools import combinations

from ortools.sat.python import cp_model

from models.contract.budget import Clock
from models.problem.harbour import NONE


class Passes:
    """Pseudocode 1: a ship's pass is the first that holds no earlier conflict ship.

    A ship with a predecessor looks no earlier than that one's pass.
    """

    def __init__(
        self,
        model: cp_model.CpModel,
        order: Sequence[int],
        serves: Sequence[Sequence[cp_model.IntVar]],
        clock: Clock,
        predecessors: Sequence[int] = (),
    ) -> None:
        self._model, self._serves = model, serves
        pairs = clock.watch(combinations(order, 2), every=10)
        self._conflict = {pair: self._share_a_tug(*pair) for pair in pairs}
        self._pass = {j: model.new_int_var(0, place, "") for place, j in enumerate(order)}
        in_pass = {j: [model.new_bool_var("") for _ in range(n + 1)] for n, j in enumerate(order)}
        for place, j in enumerate(order):
            model.add_map_domain(self._pass[j], in_pass[j])
            before = predecessors[j] if predecessors else NONE
            if before != NONE:
                model.add(self._pass[j] >= self._pass[before])
            for turn in range(place):
                blockers = [] if before == NONE else in_pass[before][turn + 1 :]
                for i in order[turn:place]:
                    blockers.append(self._both(self._conflict[i, j], in_pass[i][turn]))
                    model.add_implication(blockers[-1], ~in_pass[j][turn])
                model.add(self._pass[j] <= turn).only_enforce_if([~each for each in blockers])

    def sequence(
        self, starts: Sequence[cp_model.IntVar], ends: Sequence[cp_model.LinearExpr]
    ) -> None:
        """Of two ships that share a tug, the one in the lower pass ends before the other starts."""
        model = self._model
        for (i, j), conflict in self._conflict.items():
            i_first = model.new_bool_var("")
            model.add(self._pass[i] <= self._pass[j]).only_enforce_if(i_first)
            model.add(self._pass[i] > self._pass[j]).only_enforce_if(~i_first)
            model.add(ends[i] <= starts[j]).only_enforce_if(conflict, i_first)
            model.add(ends[j] <= starts[i]).only_enforce_if(conflict, ~i_first)

    def _share_a_tug(self, i: int, j: int) -> cp_model.IntVar:
        shared = [self._both(*pair) for pair in zip(self._serves[i], self._serves[j], strict=True)]
        conflict = self._model.new_bool_var("")
        self._model.add_max_equality(conflict, shared)
        return conflict

    def _both(self, one: cp_model.IntVar, other: cp_model.IntVar) -> cp_model.IntVar:
        both = self._model.new_bool_var("")
        self._model.add_bool_and(one, other).only_enforce_if(both)
        self._model.add_bool_or(both, ~one, ~other)
        return both
