"""The tuning itself: trials, and then a final among the best of them."""

from collections.abc import Callable
from dataclasses import dataclass, field

from experiments.tuning.bench import Bench, Setting
from experiments.tuning.design import Design, Tunable, Values
from experiments.tuning.sampler import propose
from experiments.tuning.scores import Runs, best_first
from models.problem.errors import InputError


@dataclass
class History:
    """One method's trials, from 0. `final` has the finalists' fresh runs, by trial.

    `baseline` has the same runs of the defaults, where the method has any.
    """

    method: Tunable
    tried: list[Values] = field(default_factory=list)
    runs: list[Runs] = field(default_factory=list)
    final: dict[int, Runs] = field(default_factory=dict)
    baseline: Runs | None = None

    @property
    def winner(self) -> int | None:
        """None if every trial failed, or every finalist."""
        sound = [trial for trial, runs in self.final.items() if runs.error is None]
        return sound[best_first([self.final[trial] for trial in sound])[0]] if sound else None

    @property
    def keeps_defaults(self) -> bool:
        return self.winner == 0 and self.method.starts_at_defaults

    def error(self, trial: int) -> str | None:
        return self.final.get(trial, self.runs[trial]).error


def search(design: Design, bench: Bench, progress: Callable[[int, int], None]) -> list[History]:
    """All methods take each trial together, to keep the workers busy. None affects another."""
    histories = [History(method) for method in design.methods]
    for trial in range(design.trials):
        progress(trial, design.trials)
        for history in histories:
            history.tried.append(_next_values(history, design.seed))
        settings = [_setting(each.method, each.tried[-1]) for each in histories]
        ended = bench.run(settings, range(1, design.runs + 1))
        for history, runs in zip(histories, ended, strict=True):
            history.runs.append(runs)
    progress(design.trials, design.trials)
    for history in histories:
        _hold_final(history, design, bench)
    return histories


def _next_values(history: History, seed: int) -> Values:
    method = history.method
    if not history.tried:
        return {**propose(method.ranges, [], [], seed), **method.defaults_in_range}
    return propose(method.ranges, history.tried, best_first(history.runs), seed)


def _setting(method: Tunable, values: Values) -> Setting:
    try:
        return method.configuration(values)
    except InputError as error:
        return str(error)


def _hold_final(history: History, design: Design, bench: Bench) -> None:
    """The best of many trials was probably lucky, so the choice rests on new seeds alone."""
    method, fresh = history.method, range(design.runs + 1, design.runs + design.final_runs + 1)
    order = best_first(history.runs)
    if method.starts_at_defaults:  # they are always a finalist, and win a tie
        order = [0, *(trial for trial in order if trial)]
    finalists = [
        trial
        for trial in order
        if history.runs[trial].error is None and history.tried.index(history.tried[trial]) == trial
    ][: design.finalists]
    settings = [_setting(method, history.tried[trial]) for trial in finalists]
    history.final = dict(zip(finalists, bench.run(settings, fresh), strict=True))
    if method.starts_at_defaults:
        history.baseline = history.final.get(0)
    elif method.untuned is not None and finalists:
        (history.baseline,) = bench.run([method.untuned], fresh)
