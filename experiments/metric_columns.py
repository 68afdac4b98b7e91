"""Tables of scores with a column per method and metric, such as "GA time" and "GA cost"."""

import re
import shlex
from collections.abc import Sequence

import pandas as pd

from experiments.metrics import refuse_mixed_rows
from models.problem.errors import InputError

_FORMS = (
    r"(?P<method>.+?)[ _.:/-]*[(\[](?P<metric>[^()\[\]]+)[)\]]",
    r"(?P<method>.+?)[ _.:/-]+(?P<metric>[^\W_]+)",
    r"(?P<metric>[^\W_]+)[ _.:/-]+(?P<method>.+)",
)


def of_one_metric(
    names: Sequence[str], metrics: Sequence[str]
) -> tuple[list[int], list[str], list[str]]:
    """The places of the columns to compare, their methods, and the `metrics` left to find."""
    for form in _FORMS:
        parts = {
            k: m.groupdict() for k, name in enumerate(names) if (m := re.fullmatch(form, name))
        }
        labels = pd.DataFrame(list(parts.values()), list(parts), ["method", "metric"])
        if not (labels["metric"].duplicated().any() and labels["method"].duplicated().any()):
            continue
        kinds = labels["metric"].str.casefold()
        for metric in (each for each in metrics if each.casefold() in set(kinds)):
            kept = kinds.index[kinds == metric.casefold()]
            rest = [each for each in metrics if each != metric]
            return list(kept), [parts[k]["method"] for k in kept], rest
        if _are_metrics(labels):
            kinds = labels["metric"].drop_duplicates()
            raise InputError(
                "the methods have columns of different metrics, which are never compared together. "
                f"Add {' or '.join(f'--metric {shlex.quote(kind)}' for kind in kinds)} "
                f"(metric={kinds.iloc[0]!r} in Python). If each column is a method, write its name "
                "as one word"
            )
    return list(range(len(names))), list(names), list(metrics)


def _are_metrics(labels: pd.DataFrame) -> bool:
    """By their names alone, as "GA fast" and "GA slow" are two methods."""
    try:
        refuse_mixed_rows(
            pd.DataFrame({"a": pd.factorize(labels["method"])[0], "b": labels["metric"]})
        )
    except InputError:
        return True
    return False
