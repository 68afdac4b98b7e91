"""The next values to try, from Optuna's tree-structured Parzen estimator.

A proposal depends on the seed and the earlier trials alone. So a tuning resumes by proposing again,
and finding the runs in the store.
"""

import contextlib
import warnings
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import optuna
from optuna.distributions import (
    BaseDistribution,
    CategoricalDistribution,
    FloatDistribution,
    IntDistribution,
)

from experiments.studies.design import digest
from experiments.tuning.design import Choices, Range, Values

RANDOM_TRIALS = 10
_GUIDED_DRAWS, _BLIND_DRAWS = 5, 30


def propose(
    ranges: Mapping[str, Range], tried: Sequence[Values], best_first: Sequence[int], seed: int
) -> Values:
    """The next trial's values, given those `tried` and their order (Bergstra et al. 2011).

    Values that were tried before teach nothing, so they are drawn again: at last, blindly.
    """
    space = {name: _distribution(each) for name, each in ranges.items()}
    own_seed = int(digest(seed, "sampler", len(tried))[:8], 16)
    places = {trial: place for place, trial in enumerate(best_first)}
    with _quietly():
        sampler = optuna.samplers.TPESampler(
            seed=own_seed, n_startup_trials=RANDOM_TRIALS, multivariate=True
        )
        # Ranks shift with every new trial, so the history is told afresh.
        study = optuna.create_study(sampler=sampler)
        study.add_trials(
            optuna.trial.create_trial(
                params={name: _encoded(ranges[name], x) for name, x in values.items()},
                distributions=space,
                value=places[trial],
            )
            for trial, values in enumerate(tried)
        )
        blind = optuna.create_study(sampler=optuna.samplers.RandomSampler(own_seed))
        for source in [study] * _GUIDED_DRAWS + [blind] * _BLIND_DRAWS:
            drawn = source.ask(space).params
            values = {name: _decoded(each, drawn[name]) for name, each in ranges.items()}
            if values not in tried:
                break
    return values


def _distribution(values: Range) -> BaseDistribution:
    if isinstance(values, Choices):  # by position, since Optuna takes only some kinds of value
        return CategoricalDistribution(range(len(values.values)))
    if values.is_whole:
        return IntDistribution(int(values.low), int(values.high), log=values.log)
    return FloatDistribution(values.low, values.high, log=values.log)


def _encoded(values: Range, value: Any) -> Any:
    return values.index(value) if isinstance(values, Choices) else value


def _decoded(values: Range, drawn: Any) -> Any:
    return values.values[drawn] if isinstance(values, Choices) else values.rounded(drawn)


@contextlib.contextmanager
def _quietly() -> Iterator[None]:
    verbosity = optuna.logging.get_verbosity()
    optuna.logging.set_verbosity(optuna.logging.WARNING)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", optuna.exceptions.ExperimentalWarning)
            yield
    finally:
        optuna.logging.set_verbosity(verbosity)
