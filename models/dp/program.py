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
from models.dp.moves import Scratch, expand, serve
from models.dp.states import LAST_END, NOW, TUGS, Layer, empty_layer, link_all
from models.dp.tables import build, slots_of
from models.problem.costs import ceiling
from models.problem.schedule import Schedule
from models.problem.timetable import timetable

_SLICE_SECONDS, _LONGEST_SLICE = 0.02, 500  # in states
_MOST_BYTES = 250_000_000  # of a layer's rows


class Program:
    def __init__(self, proof: Proof, network: Network) -> None:
        self._harbour, self._scale = network.harbour, proof.market.scale
        self._tables, tugs = build(proof, network)
        self._tugs = [i for sort in slots_of(proof) for i in sort]
        self._ceiling = ceiling(network.harbour, network.costs)
        t, chains = self._tables, self._tables.movements.chain.max() + 1
        self._root = np.zeros(TUGS + tugs.size + chains, np.int32)
        self._root[[NOW, LAST_END]] = t.first_ready, (t.movements.earliest + t.movements.tail).max()
        self._root[TUGS : TUGS + tugs.size] = tugs.ravel()
        self._scratch = Scratch(*np.zeros((6, len(self._harbour.movements) + len(tugs)), np.int64))
        self._slice = 1
        self.most_width = _MOST_BYTES // (2 * self._root.nbytes)

    def search(self, best: Incumbent, width: int, clock: Clock) -> Generator[None, None, Outcome]:
        """Look for a schedule that beats the best, with a pause after each slice of work.

        The least bound of a state that found no room holds for all that was not seen, so no
        state with a higher one is kept from then on. There is no schedule only if the bound
        passes all that one could come to.
        """
        unseen, steps = BARRED // 2, []
        layer = empty_layer(1, len(self._root))
        layer.rows[0], layer.size[0] = self._root, 1
        for _ in self._harbour.movements:
            limit = min(self._scale * (best.value - 1), unseen - 1)
            try:
                layer, dropped = yield from self._next_layer(layer, width, limit, clock)
            except TimeoutError:  # every better schedule leads through this layer, or is unseen
                unseen = min(unseen, int(layer.states["bound"].min(initial=BARRED)))
                return Outcome(None, min(best.value, -(-unseen // self._scale)))
            unseen = min(unseen, dropped)
            steps.append(layer.states[["parent", "movement", "team"]].astype("i4, i2, i2"))
        schedule, least = self._best_of(layer, steps)
        bound = min(best.value, -(-min(unseen, least) // self._scale))
        if bound > self._ceiling and not best.has_schedule:
            return Outcome(None, infeasible=NO_SCHEDULE)
        return Outcome(schedule, bound)

    def _next_layer(
        self, old: Layer, width: int, limit: int, clock: Clock
    ) -> Generator[None, None, tuple[Layer, int]]:
        """With the least bound of a state that found no room."""
        spare = 2 * len(self._tables.movements.teams) + 2
        new, done, dropped = empty_layer(2 * width + spare, len(self._root)), 0, BARRED
        while done < old.size[0]:
            clock.check()
            last, watch = min(done + self._slice, int(old.size[0])), Clock()
            done = expand(
                self._tables, old, done, last, new, min(limit, dropped - 1), self._scratch
            )
            pace = self._slice * _SLICE_SECONDS / watch.elapsed
            self._slice = int(np.clip(pace, 1, min(2 * self._slice, _LONGEST_SLICE)))
            if done < last or done == old.size[0]:
                dropped = min(dropped, _thin_out(new, width))
            yield
        return new._replace(states=new.states[: new.size[0]]), dropped

    def _best_of(self, layer: Layer, steps: list[Array]) -> tuple[Schedule | None, int]:
        t, rows = self._tables, layer.rows[: layer.size[0]].astype(np.int64)
        slots = np.arange(len(self._tugs))
        home = t.fleet.home_fares[slots, rows[:, TUGS + 1 + 2 * slots]].sum(axis=1)
        values = (
            layer.states["cost"] + home + t.makespan_rate * (rows[:, LAST_END] - t.first_arrival)
        )
        values[layer.states["stranded"] != 0] = BARRED
        if not (values < BARRED).any():
            return None, BARRED
        at, path = int(values.argmin()), []
        for moves in reversed(steps):
            at, movement, team = moves[at].tolist()
            path.append((movement, team))
        return self._replayed(path[::-1]), int(values.min())

    def _replayed(self, path: list[tuple[int, int]]) -> Schedule:
        h, row, tugs, served = self._harbour, self._root, np.array(self._tugs), 0
        teams: list[list[int]] = [[] for _ in path]
        for movement, team in path:
            teams[h.order[movement]] = [
                i for slot, i in enumerate(tugs.tolist()) if team >> slot & 1
            ]
            old, row, served = row, row.copy(), served | 1 << movement
            serve(self._tables, old, served, movement, team, row, tugs)
        return timetable(h, teams, [h.order[movement] for movement, _ in path])


def _thin_out(layer: Layer, width: int) -> int:
    """Keep the states of least bound, in that order. Returns the bound of the first left out."""
    states = layer.states[: layer.size[0]]
    alive = np.flatnonzero(states["is_dominated"] == 0)
    alive = alive[np.argsort(states["bound"][alive], kind="stable")]
    dropped, kept = int(states["bound"][alive[width:]].min(initial=BARRED)), alive[:width]
    layer.states[: len(kept)], layer.rows[: len(kept)] = states[kept], layer.rows[kept]
    layer.size[0] = len(kept)
    link_all(layer)
    return dropped
