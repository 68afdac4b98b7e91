"""Tables of scores with a column per method and metric, such as "GA time" and "GA cost"."""

import re
from collections.abc import Sequence

import pandas as pd

from experiments.metrics import refuse_mixed_rows
from models.problem.errors import InputError
from workbench.files.cells.headers import Header
from workbench.files.cells.options import flag
from workbench.files.cells.tables import Table

_FORMS = (
    r"(?P<method>.+?)[ _.:/-]*[(\[](?P<metric>[^()\[\]]+)[)\]]",
    r"(?P<method>.+?)[ _.:/-]+(?P<metric>[^\W_]+)",
    r"(?P<metric>[^\W_]+)[ _.:/-]+(?P<method>.+)",
)


def of_one_metric(
    table: Table, headers: list[Header], metrics: Sequence[str]
) -> tuple[list[Header], list[str], list[str]]:
    """The columns to compare, their methods, and those of `metrics` that are left to find."""
    for form in _FORMS:
        parts = {
            k: m.groupdict() for k, h in enumerate(headers) if (m := re.fullmatch(form, h.text))
        }
        labels = pd.DataFrame(list(parts.values()), list(parts), ["method", "metric"])
        if not (labels["metric"].duplicated().any() and labels["method"].duplicated().any()):
            continue
        kinds = labels["metric"].str.casefold()
        for metric in (each for each in metrics if each.casefold() in set(kinds)):
            kept = kinds.index[kinds == metric.casefold()]
            rest = [each for each in metrics if each != metric]
            return [headers[k] for k in kept], [parts[k]["method"] for k in kept], rest
        if _are_metrics(labels):
            raise InputError(
                f"{table.sheet.name}, line {table.header_line}: the methods have columns of "
                "different metrics, which are never compared together. Add "
                f"{' or '.join(flag('metric', kind) for kind in labels['metric'].unique())}. If "
                "each column is a method, write its name as one word"
            )
    return headers, [header.text for header in headers], list(metrics)


def _are_metrics(labels: pd.DataFrame) -> bool:
    """By their names alone, as "GA fast" and "GA slow" are two methods."""
    try:
        refuse_mixed_rows(
            pd.DataFrame({"a": pd.factorize(labels["method"])[0], "b": labels["metric"]})
        )
    except InputError:
        return True
    return False
