"""pymoo's GA over orders, scored a generation at a time. It needs `pip install pymoo`."""

from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.core.problem import Problem
from pymoo.core.termination import NoTermination
from pymoo.operators.crossover.ox import OrderCrossover
from pymoo.operators.mutation.inversion import InversionMutation
from pymoo.operators.sampling.rnd import PermutationRandomSampling
from pymoo.optimize import minimize


def solve(instance, rng, evaluate, population=30):
    class Orders(Problem):
        def _evaluate(self, orders, out, *args, **kwargs):
            out["F"] = evaluate.order(orders)

    ships = len(instance.ships)
    algorithm = GA(
        pop_size=population,
        sampling=PermutationRandomSampling(),
        crossover=OrderCrossover(),
        mutation=InversionMutation(),
        eliminate_duplicates=False,
    )
    problem = Orders(n_var=ships, n_obj=1, xl=0, xu=ships - 1, vtype=int)
    minimize(problem, algorithm, NoTermination(), seed=int(rng.integers(2**31)))
