"""One of mealpy's optimisers over random keys.

mealpy asks for a NumPy older than ours but runs on ours: `pip install --no-deps mealpy`.
"""

from mealpy import DE, FloatVar


def solve(instance, rng, evaluate, population=30):
    ships = len(instance.ships)
    problem = {
        "obj_func": evaluate.keys,
        "bounds": FloatVar(lb=[0] * ships, ub=[1] * ships),
        "minmax": "min",
        "log_to": None,
    }
    # The budget ends the run long before these epochs do.
    DE.OriginalDE(epoch=100_000, pop_size=population).solve(problem, seed=int(rng.integers(2**31)))
