"""pymoo's NSGA-II for two objectives, scored a generation at a time. It needs `pip install pymoo`.

Each ship's gene shifts its place in the order of fcfs, and the evaluator chooses the teams.
"""

import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.problem import Problem
from pymoo.core.termination import NoTermination
from pymoo.optimize import minimize


def solve(instance, rng, evaluate, population=100, reach=20):
    turns = np.argsort(evaluate.fcfs_plan().order)

    class Orders(Problem):
        def _evaluate(self, genes, out, *args, **kwargs):
            out["F"] = evaluate.keys(turns + reach * genes)

    # The first generation is the order of fcfs, and others ever further from it.
    noise = rng.uniform(-0.5, 0.5, (population, len(turns)))
    sampling = 0.5 + np.linspace(0, 1, population)[:, None] * noise
    problem = Orders(n_var=len(turns), n_obj=2, xl=0, xu=1)
    algorithm = NSGA2(pop_size=population, sampling=sampling, eliminate_duplicates=False)
    minimize(problem, algorithm, NoTermination(), seed=int(rng.integers(2**31)))
