"""Blind sampling with the swarms' first positions and repair: what no search at all achieves."""

from functools import partial

from heuristics.kernels.driving import improves, must_wait
from heuristics.kernels.hybrid_rule import evaluate
from heuristics.kernels.positions import copy_position, empty_positions
from heuristics.kernels.repair import draw_position, repair
from heuristics.paper.rule_search import Readings, Run, drive, start_run
from heuristics.paper.swarm import paper_settings
from models.arrays import Array
from models.compiling import kernel
from models.contract.budget import Budget
from models.contract.incumbent import NO_VALUE
from models.contract.method import Algorithm, Outcome
from models.problem.instance import Instance
from models.problem.objectives import Objective

Params = Readings


def solve(
    instance: Instance, objective: Objective, budget: Budget, seed: int, params: Params
) -> Outcome:
    """Without a budget, it draws as many positions as a swarm may evaluate at most."""
    run = start_run(instance, objective, budget, seed, params)
    particles, iterations, _ = paper_settings(instance)
    most = NO_VALUE if budget.evaluations or budget.time_limit else particles * (iterations + 1)
    advance = partial(_advance, run, empty_positions(instance))
    return drive(instance, objective, run, budget, advance, lambda improved: most)


@kernel
def _advance(run: Run, position: Array, first: int, last: int) -> int:
    for evaluation in range(first, last):
        if not run.is_waiting[0]:
            draw_position(run.problem, position, run.start, run.rng)
            repair(run.problem, position, run.start, run.repair, run.rng)
            if run.has_first and evaluation == 0:
                copy_position(run.best, position)
            run.value[0] = evaluate(run.problem, position)
        if must_wait(run, position):
            return evaluation
        if improves(run, position, run.value[0]):
            return evaluation + 1
    return last


ALGORITHM = Algorithm(solve, Params)
