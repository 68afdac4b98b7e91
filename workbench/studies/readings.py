"""Running readings of the paper on this machine's cores, with no store."""

import contextlib
from collections.abc import Callable, Sequence
from typing import Any

from experiments.replication.readings import METHODS, Reading, Runner, Values
from experiments.running.runner import run_locally
from experiments.studies.design import Configuration, Study, short_key
from heuristics.paper.rule_search import PAPER_READING
from models.contract.budget import Budget
from models.problem.errors import MethodError
from models.problem.instance import Instance
from models.problem.objectives import MAKESPAN
from workbench.methods import built_in_method
from workbench.studies.run import job_count


def paper_readings() -> list[Reading]:
    """What `reading = "paper"` sets, for each of the paper's methods."""
    chosen = [dict(PAPER_READING[method]) for method in METHODS]
    return [
        Reading(method, params.pop("init"), params.pop("repair"), tuple(params.items()))
        for method, params in zip(METHODS, chosen, strict=True)
    ]


def runner(jobs: int | None, tell: Callable[[str], None]) -> Runner:
    """What `search` runs readings with. It calls `tell` with a line as each round begins."""
    workers = job_count(jobs)

    def run(
        readings: Sequence[Reading], instances: Sequence[Instance], runs: int, seed: int
    ) -> Values:
        tell(f"{len(readings)} readings, {len(instances)} instances, {runs} runs")
        configurations = [
            Configuration("", built_in_method(r.method, MAKESPAN, r.params), Budget(), runs)
            for r in readings
        ]
        study = Study("", MAKESPAN, seed, tuple(instances), tuple(configurations), ())
        values: dict[tuple[str, str], list[Any]] = {}
        with contextlib.closing(run_locally(study.tasks(), workers)) as batches:
            for ended in (each for batch in batches for each in batch):
                if ended.failure is not None:
                    raise MethodError(ended.failure)
                values.setdefault((ended.id.method, ended.id.instance), []).append(ended.row.value)
        return {
            reading: [sorted(values[configuration.key, short_key(each)]) for each in instances]
            for reading, configuration in zip(readings, configurations, strict=True)
        }

    return run
