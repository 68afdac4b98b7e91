"""Keeping apart the metrics, and other kinds of score, that share one table."""

import re
import unicodedata
import warnings
from collections.abc import Sequence

import pandas as pd

from models.problem.errors import InputError, unknown

WORDS = {
    role: frozenset(words.split())
    for role, words in {
        "instance": "instance instances dataset datasets problem problems benchmark case task "
        "function instanz instancia istanza probleme problema",
        "method": "method methods algorithm algorithms algo alg solver heuristic classifier "
        "optimizer optimiser approach technique algorithmus algorithme algoritmo methode metodo "
        "verfahren",
        "value": "value score result objective obj fitness accuracy error auc cost makespan gap "
        "loss wert valeur valor valore",
        "run": "run runs seed rep repeat repetition replicate replication trial fold execution "
        "exec lauf durchlauf wiederholung essai graine ejecucion execucao corrida rodada semilla "
        "semente repeticion",
        "metric": "metric metrics indicator indicators measure criterion kpi statistic stat "
        "objective metrik kennzahl kriterium indikator metrique indicateur critere mesure "
        "metrica indicador medida criterio 指标",
    }.items()
}
_FILLERS = {
    "id",
    "no",
    "nr",
    "num",
    "number",
    "index",
    "idx",
    "name",
    "type",
    "random",
    "rng",
    "cv",
}
_METRICS = (
    "time runtime cpu seconds waiting fuel delay hv hypervolume igd gd epsilon spread f1 precision "
    "recall rmse mae best worst mean std sd"
)


def words_of(name: object) -> set[str]:
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", str(name)).casefold()
    plain = "".join(
        c for c in unicodedata.normalize("NFKD", spaced) if not unicodedata.combining(c)
    )
    return set(re.findall(r"[^\W_]+", plain))


def is_called(role: str, name: object) -> bool:
    """Whether a column's name says this role and nothing else: "Run no" does, "Run time" not."""
    words = words_of(name) - _FILLERS
    return bool(words) and words <= WORDS[role]


def with_metrics(
    labels: pd.DataFrame, metrics: Sequence[str]
) -> tuple[pd.DataFrame, dict[str, str]]:
    """The rows of a table of texts that hold each metric, and the columns that hold them."""
    chosen: dict[str, str] = {}
    for metric in metrics:
        column, _, value = metric.partition("=")
        among, value = (
            ([column], value) if value and column in labels else (list(labels.columns), metric)
        )
        holds = {name: labels[name] == value for name in among}
        if not any(rows.any() for rows in holds.values()):
            holds = {name: labels[name].str.casefold() == value.casefold() for name in among}
        found = [name for name, rows in holds.items() if rows.any()]
        found = [name for name in found if is_called("metric", name)] or found
        if not found:
            known = [name for name in labels.columns if is_called("metric", name)] or [
                name for name in labels.columns if not _are_numbers(labels[name])
            ]
            raise unknown("metric", metric, dict.fromkeys(v for n in known for v in labels[n]))
        if len(found) > 1:
            ways = " or ".join(_flag(f"{name}={value}") for name in found)
            raise InputError(f"{value!r} is in more than one column: give {ways}")
        labels = labels[holds[found[0]]]
        chosen[found[0]] = value
    return labels, chosen


def refuse_mixed_runs(cells: pd.DataFrame, others: pd.DataFrame, run: str | None = None) -> None:
    """Rows of one instance and method are averaged, so they may differ only as runs do.

    `cells` has the instance and the method, and `others` the texts of the unused columns.
    """
    instance, method = (cells.iloc[:, column] for column in range(2))
    counters = [name for name in others.columns if name == run or is_called("run", name)]
    rest = [name for name in others.columns if name not in counters]
    keys = [instance, method]
    for name in rest:
        values = others[name]
        if not is_called("metric", name) or values.groupby(instance).nunique().max() < 2:
            continue
        if not _are_numbers(values) or _splits(values, keys, are_runs=False):
            raise _question(name, values)
    are_runs = not pd.concat([*keys, others[counters]], axis=1).duplicated().any()
    splitting = [name for name in rest if _splits(others[name], keys, are_runs)]
    numbering = {name: _counts_from_the_start(others[name]) for name in splitting}
    for name in sorted(splitting, key=numbering.__getitem__):
        if counters or len(splitting) > 1 or not numbering[name]:
            raise _question(name, others[name], may_be_runs=True)
        warnings.warn(
            f"the column {name!r} is taken to number the runs, which are averaged. If it tells "
            f"metrics apart, choose one, as in {_flag(f'{name}={others[name].iloc[0]}')}",
            stacklevel=2,
        )


def refuse_mixed_rows(labels: pd.DataFrame) -> None:
    """With a column per method, one instance's metrics must not pass for several instances."""
    known = WORDS["value"].union(_METRICS.split())
    for name in labels.columns if len(labels.columns) > 1 else ():
        values = labels[name].unique()
        are_metrics = sum(bool(words_of(value) & known) for value in values) > len(values) / 2
        splits = len(values) > 1 and labels.drop(columns=name).duplicated().any()
        if splits and (is_called("metric", name) or are_metrics):
            raise _question(name, labels[name])


def _splits(values: pd.Series, keys: list[pd.Series], are_runs: bool) -> bool:
    """Whether the column sorts the rows into kinds, as a measurement or a remark would not."""
    groups = values.groupby(keys)
    kinds, sizes = groups.nunique(), groups.size()
    if kinds.max() < 2 or not _recurs(values, keys):
        return False
    if are_runs:  # the run numbers tell the rows apart, so only a full design is in doubt
        return bool((kinds == values.nunique()).all()) and not _are_numbers(values)
    return bool((kinds[sizes > 1] > 1).mean() >= 0.5)


def _recurs(values: pd.Series, keys: list[pd.Series]) -> bool:
    """Whether the same few values come again in each group."""
    most = values.groupby(keys).nunique().max()
    spare = 1 if _are_numbers(values) else 2
    return bool(values.nunique() <= spare * most and values.nunique() < len(values))


def _are_numbers(values: pd.Series) -> bool:
    return bool(values.str.fullmatch(r"[-+\d.,eE% ]*|nan").all())


def _counts_from_the_start(values: pd.Series) -> bool:
    found = set(values)
    return any(found == set(map(str, range(first, first + len(found)))) for first in (0, 1))


def _flag(value: str) -> str:
    return f"--metric {value!r}" if re.search(r"[^\w.=-]", value) else f"--metric {value}"


def _question(name: str, values: pd.Series, may_be_runs: bool = False) -> InputError:
    kinds = list(values.unique())
    more = f" and {len(kinds) - 12} more" if len(kinds) > 12 else ""
    first = f"{name}={kinds[0]}" if _are_numbers(values) else kinds[0]
    role = f"run={name}"
    otherwise = (
        f". If it only tells runs apart, add --column {role!r}, or call it 'run'"
        if may_be_runs
        else ""
    )
    return InputError(
        f"the column {name!r} has {', '.join(map(repr, kinds[:12]))}{more} for one instance, and "
        f"different metrics are never compared together. Choose one, as in {_flag(first)} "
        f"(metric={first!r} in Python){otherwise}"
    )
