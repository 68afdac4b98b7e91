"""The table of built-in methods, for one objective and for two.

Each entry has a small function that imports its solver, so that no library is loaded until a
method needs it. A method for one objective is told whether the task is a harbour.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Literal

from models.contract.method import Algorithm, FrontAlgorithm, SingleAlgorithm
from models.contract.support import Support

# A name that is added to `Instance.features` is refused by every method until it is listed here.
_HARBOUR = ("sailing times", "departures", "time windows", "shifts", "rosters", "start positions")

_PORT = (*_HARBOUR, "resources", "due times", "allowed tugs")

DECODER = Support(_PORT, own_objectives=True)
"""What the compiled decoder knows, and so the searches over matrices and plans, and plug-ins."""

_DECODED = replace(DECODER, most_ships=5000)
_DISPATCHED = Support(_PORT)
_MILP = Support(_PORT)
_CPSAT = Support(_PORT)
_RULE_EXACT = Support((*_HARBOUR, "due times", "allowed tugs"), most_ships=30)
_LOCAL_SEARCH = Support(_HARBOUR)
_AUTO = Support(_PORT)


@dataclass(frozen=True)
class Entry:
    """A built-in method. `algorithm(is_harbour)` imports its solver."""

    name: str
    summary: str
    algorithm: Callable[[bool], Algorithm[Any, Any]]
    support: Support
    objectives: Literal[1, 2] = 1
    under_rule: bool = False
    start: Literal["kept", "teams", "refused"] = "kept"  # what it makes of a first schedule
    in_whole_numbers: bool = True  # whether the objective is scaled for it
    uses_flow_bound: bool = False  # in all but the least harbours
    is_policy: bool = False  # whether it sees only what is known at the time
    omits_defaults: bool = False  # from its settings, since runs were stored before it had any

    def parameters(self) -> type[Any] | None:
        """The dataclass of its parameters, which is the same for every kind of instance."""
        return self.algorithm(False).params


def _auto(is_harbour: bool) -> SingleAlgorithm:
    if is_harbour:
        from heuristics.search.port.auto import ALGORITHM
    else:
        from heuristics.search.auto import ALGORITHM
    return ALGORITHM


def _milp(is_harbour: bool) -> SingleAlgorithm:
    from models.mip.milp import algorithm

    if not is_harbour:
        return algorithm(search=_local_search(False))
    from heuristics.search.port.choice import ANY_HARBOUR

    return algorithm(search=ANY_HARBOUR)


def _cpsat(is_harbour: bool) -> SingleAlgorithm:
    from models.cp.cpsat import ALGORITHM

    return ALGORITHM


def _rule_exact(is_harbour: bool) -> SingleAlgorithm:
    from heuristics.paper.ga import FIRST_MATRIX
    from models.cp.rule_exact import algorithm

    return algorithm(FIRST_MATRIX, search=None if is_harbour else _local_search(False))


def _local_search(is_harbour: bool) -> SingleAlgorithm:
    if is_harbour:
        from heuristics.search.harbour.search import ALGORITHM
    else:
        from heuristics.search.local_search import ALGORITHM
    return ALGORITHM


def _idpso(is_harbour: bool) -> SingleAlgorithm:
    from heuristics.paper.swarm import IDPSO

    return IDPSO


def _bdpso(is_harbour: bool) -> SingleAlgorithm:
    from heuristics.paper.swarm import BDPSO

    return BDPSO


def _ga(is_harbour: bool) -> SingleAlgorithm:
    from heuristics.paper.ga import ALGORITHM

    return ALGORITHM


def _random(is_harbour: bool) -> SingleAlgorithm:
    from heuristics.baselines.sampling import ALGORITHM

    return ALGORITHM


def _plan_sa(is_harbour: bool) -> SingleAlgorithm:
    from heuristics.baselines.plans.annealing import ALGORITHM

    return ALGORITHM


def _plan_ga(is_harbour: bool) -> SingleAlgorithm:
    from heuristics.baselines.plans.genetic import ALGORITHM

    return ALGORITHM


def _plan_pso(is_harbour: bool) -> SingleAlgorithm:
    from heuristics.baselines.plans.swarm import ALGORITHM

    return ALGORITHM


def _fcfs(is_harbour: bool) -> SingleAlgorithm:
    from heuristics.baselines.rules import FCFS

    return FCFS


def _nearest(is_harbour: bool) -> SingleAlgorithm:
    from heuristics.baselines.rules import NEAREST

    return NEAREST


def _online_fcfs(is_harbour: bool) -> SingleAlgorithm:
    from heuristics.online.policies import FCFS

    return FCFS


def _online_follow(is_harbour: bool) -> SingleAlgorithm:
    from heuristics.online.policies import FOLLOW

    return FOLLOW


def _online_replan(is_harbour: bool) -> SingleAlgorithm:
    from heuristics.online.policies import REPLAN

    return REPLAN


def _online_hedge(is_harbour: bool) -> SingleAlgorithm:
    from heuristics.online.hedging import HEDGE

    return HEDGE


def _auto_front(is_harbour: bool) -> FrontAlgorithm:
    from heuristics.search.front import ALGORITHM

    return ALGORITHM


def _milp_front(is_harbour: bool) -> FrontAlgorithm:
    from models.mip.milp import front_algorithm

    return front_algorithm(search=_nsga2(is_harbour))


def _cpsat_front(is_harbour: bool) -> FrontAlgorithm:
    from models.cp.cpsat import FRONT_ALGORITHM

    return FRONT_ALGORITHM


def _nsga2(is_harbour: bool) -> FrontAlgorithm:
    from heuristics.baselines.plans.nsga2 import ALGORITHM

    return ALGORITHM


def _fcfs_point(is_harbour: bool) -> FrontAlgorithm:
    from heuristics.baselines.rules import FCFS_POINT

    return FCFS_POINT


def _nearest_point(is_harbour: bool) -> FrontAlgorithm:
    from heuristics.baselines.rules import NEAREST_POINT

    return NEAREST_POINT


_over_plans = partial(Entry, support=_DECODED, in_whole_numbers=False)
_over_matrices = partial(_over_plans, under_rule=True)
_dispatch_rule = partial(Entry, support=_DISPATCHED, start="refused")
_policy = partial(_dispatch_rule, in_whole_numbers=False, is_policy=True)
_front = partial(Entry, objectives=2)

TABLE = (
    Entry("auto", "Lower bounds and a heuristic search, then exact methods", _auto, _AUTO),
    Entry("milp", "Mixed-integer programming, through PuLP", _milp, _MILP, uses_flow_bound=True),
    Entry("cpsat", "Constraint programming, with CP-SAT", _cpsat, _CPSAT, uses_flow_bound=True),
    Entry(
        "rule-exact",
        "An exact search for the best schedule under the paper's hybrid rule",
        _rule_exact,
        _RULE_EXACT,
        under_rule=True,
        start="teams",  # the schedule itself may lie outside the rule
        uses_flow_bound=True,
    ),
    Entry(
        "local-search",
        "Beam search guided by LP duals; in a harbour, ruin and recreate",
        _local_search,
        _LOCAL_SEARCH,
        omits_defaults=True,
    ),
    _over_matrices("idpso", "The paper's improved discrete particle swarm", _idpso),
    _over_matrices("bdpso", "The paper's basic discrete particle swarm", _bdpso),
    _over_matrices("ga", "The paper's genetic algorithm", _ga),
    _over_matrices("random", "Random assignments, repaired as in the paper's methods", _random),
    _over_plans("plan-sa", "Simulated annealing over the order of ships and their tugs", _plan_sa),
    _over_plans("plan-ga", "A genetic algorithm over the order of ships and their tugs", _plan_ga),
    _over_plans(
        "plan-pso", "A random-key particle swarm over the order of ships and their tugs", _plan_pso
    ),
    _dispatch_rule("fcfs", "First come, first served", _fcfs),
    _dispatch_rule("nearest", "First come, first served, by the nearest tugs", _nearest),
    _policy("online-fcfs", "First come, first served, without hindsight", _online_fcfs),
    _policy("online-follow", "The first plan's tugs and order, never revised", _online_follow),
    _policy("online-replan", "A rolling horizon, replanned at each piece of news", _online_replan),
    _policy("online-hedge", "A rolling horizon that weighs sampled futures", _online_hedge),
    _front(
        "auto",
        "A heuristic search, then the exact front or bounds on weighted sums",
        _auto_front,
        replace(_AUTO, most_ships=5000),
    ),
    _front(
        "milp", "The epsilon-constraint method, with mixed-integer programming", _milp_front, _MILP
    ),
    _front("cpsat", "The epsilon-constraint method, with CP-SAT", _cpsat_front, _CPSAT),
    _front("nsga2", "NSGA-II over the order of ships and their tugs", _nsga2, _DECODED),
    _front("fcfs", "The schedule of fcfs, as a single point", _fcfs_point, _DISPATCHED),
    _front("nearest", "The schedule of nearest, as a single point", _nearest_point, _DISPATCHED),
)
METHODS = {entry.name: entry for entry in TABLE if entry.objectives == 1}
FRONT_METHODS = {entry.name: entry for entry in TABLE if entry.objectives == 2}
