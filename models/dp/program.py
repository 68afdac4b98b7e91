"""Passes of the dynamic program, each of which keeps at most so many states in a layer."""

from collections.abc import Generator

import numpy as np

from models.arrays import Array
from models.bounds.harbour.flow.grid import BARRED
from models.bounds.harbour.flow.proof import Proof
from models.bounds.harbour.network import Network
from models.contract.budget import Clock
from models.contract.evidence import NO_SCHEDULE
from models.contract.incumbent import Incumbent
from models.contract.method import Outcome
from models.dp.labels import Layer, empty_layer, expand, link_all, new_scratch, replay
from models.dp.tables import tables_of
from models.problem.costs import ceiling
from models.problem.schedule import Schedule
from models.problem.timetable import timetable_of_shifts

_SLICE_SECONDS, _LONGEST_SLICE = 0.02, 500  # in states
_MOST_BYTES = 250_000_000  # of a layer's tugs and ready times
_MOVE = ["parent", "start", "movement", "team"]


class Program:
    """The dynamic program of one harbour. `most_width` is the widest pass that memory allows."""

    def __init__(self, proof: Proof, network: Network) -> None:
        self._harbour, self._scale = network.harbour, proof.relaxation.scale
        self._tables = t = tables_of(proof, network)
        self._ceiling = ceiling(network.harbour, network.costs)
        self._root = root = empty_layer(t, 1)
        root.size[0], root.states["now"] = 1, t.first_ready
        root.states["last_end"] = (t.layout.movements["earliest"] + t.movements["tail"]).max()
        root.tugs["free"] = t.layout.shifts["begin"][t.slots["first_shift"]]
        root.tugs["spot"] = t.slots["first_spot"]
        self._scratch, self._slice, self._spare = new_scratch(t), 1, 2 * len(t.teams) + 2
        self.most_width = _MOST_BYTES // (2 * (root.tugs.nbytes + root.ready.nbytes + 8))

    def search(self, best: Incumbent, width: int, clock: Clock) -> Generator[None, None, Outcome]:
        """Look for a schedule that beats the best, with a pause after each slice of work.

        The least bound of a state that found no room holds for all that was not seen, so no
        state with a higher one is kept from then on. There is no schedule only if the bound
        passes all that one could come to.
        """
        unseen, steps, layer = BARRED // 2, [], self._root
        for _ in self._harbour.movements:
            limit = min(self._scale * (best.value - 1), unseen - 1)
            try:
                layer, dropped = yield from self._next_layer(layer, width, limit, clock)
            except TimeoutError:  # every better schedule leads through this layer, or is unseen
                unseen = min(unseen, int(layer.states["bound"].min(initial=BARRED)))
                return Outcome(None, min(best.value, -(-unseen // self._scale)))
            unseen = min(unseen, dropped)
            steps.append(layer.states[_MOVE].astype("i4, i4, i2, i2"))
        schedule, least = self._best_of(layer, steps)
        bound = min(best.value, -(-min(unseen, least) // self._scale))
        if bound > self._ceiling and not best.has_schedule:
            return Outcome(None, infeasible=NO_SCHEDULE)
        return Outcome(schedule, bound)

    def _next_layer(
        self, old: Layer, width: int, limit: int, clock: Clock
    ) -> Generator[None, None, tuple[Layer, int]]:
        """With the least bound of a state that found no room."""
        t = self._tables
        new, done, dropped = empty_layer(t, 2 * width + self._spare), 0, BARRED
        while done < old.size[0]:
            clock.check()
            last, watch = min(done + self._slice, int(old.size[0])), Clock()
            first, had_room = done, new.size[0] <= width
            done = expand(t, old, first, last, new, min(limit, dropped - 1), self._scratch)
            if done == first and had_room:  # over many shifts, one state has more successors
                self._spare *= 2
                return (yield from self._next_layer(old, width, limit, clock))
            pace = self._slice * _SLICE_SECONDS / watch.elapsed
            self._slice = int(np.clip(pace, 1, min(2 * self._slice, _LONGEST_SLICE)))
            if done < last or done == old.size[0]:
                dropped = min(dropped, _thin_out(new, width))
            yield
        return new._replace(states=new.states[: new.size[0]]), dropped

    def _best_of(self, layer: Layer, steps: list[Array]) -> tuple[Schedule | None, int]:
        """The best schedule of the last layer, once its tugs are home; and its scaled value."""
        t, states, layout = self._tables, layer.states, self._tables.layout
        spots = t.spots[layer.tugs["spot"][: len(states)]]
        shifts = layout.shifts[t.slots["first_shift"]]
        minutes = spots["is_at_work"] * layout.sailing_to[shifts["base"], spots["place"]]
        span = states["last_end"].astype(np.int64) - layout.first_arrival
        values = states["cost"] + minutes @ shifts["sailing_cost"] + layout.makespan_cost * span
        values = np.where(states["stranded"], BARRED, t.scale * values)
        if not (values < BARRED).any():
            return None, BARRED
        at, path = int(values.argmin()), []
        for moves in reversed(steps):
            at, *move = moves[at].tolist()
            path.append(move)
        return self._replayed(path[::-1]), int(values.min())

    def _replayed(self, path: list[list[int]]) -> Schedule:
        h, t, old = self._harbour, self._tables, self._root
        scratch, shifts = new_scratch(t), [[0] for _ in path]
        for start, j, team in path:
            tugs = [i for slot, i in enumerate(scratch.names.tolist()) if team >> slot & 1]
            shifts[j], new = [h.shift_at(i, start) for i in tugs], empty_layer(t, 1)
            new.states[_MOVE] = 0, start, j, team
            replay(t, old, new, scratch)
            old = new
        return timetable_of_shifts(h, shifts, [j for _, j, _ in path])


def _thin_out(layer: Layer, width: int) -> int:
    """Keep the states of least bound, in that order. Returns the bound of the first left out."""
    states = layer.states[: layer.size[0]]
    alive = np.flatnonzero(states["is_dominated"] == 0)
    alive = alive[np.argsort(states["bound"][alive], kind="stable")]
    dropped, kept = int(states["bound"][alive[width:]].min(initial=BARRED)), alive[:width]
    for table in (layer.states, layer.tugs, layer.ready):
        table[: len(kept)] = table[kept]
    layer.size[0] = len(kept)
    link_all(layer)
    return dropped
