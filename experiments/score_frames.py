"""A DataFrame of scores as a row per instance and a column per method."""

from collections.abc import Sequence

import pandas as pd

from experiments.metric_columns import of_one_metric
from experiments.metrics import (
    WORDS,
    is_called,
    refuse_mixed_rows,
    refuse_mixed_runs,
    with_metrics,
    words_of,
)
from experiments.statistics.gaps import mean_gaps
from models.problem.errors import InputError


def by_method(scores: pd.DataFrame, metrics: Sequence[str]) -> pd.DataFrame:
    """It may have a row per score, or its metrics in a column or a level of its index."""
    texts = [name for name, column in scores.items() if _is_text(column)]
    if any(words_of(name) & WORDS["method"] for name in texts):
        return _from_runs(scores.rename(columns=str).reset_index(drop=True), list(metrics))
    scores, rest = _of_one_metric(scores, metrics)
    texts = [name for name, column in scores.items() if _is_text(column)]
    if metrics or any(is_called("metric", name) for name in texts):
        is_labelled = scores.index.nlevels > 1 or scores.index.dtype.kind not in "iu"
        scores = scores.set_index(texts, append=is_labelled) if texts else scores
    elif scores.index.nlevels == 1:
        return scores
    labels, _ = with_metrics(_levels(scores.index), rest)
    refuse_mixed_rows(labels)
    return scores.iloc[labels.index]


def _levels(index: pd.Index) -> pd.DataFrame:
    return pd.DataFrame(
        {
            str(name or f"level {k}"): index.get_level_values(k).astype(str)
            for k, name in enumerate(index.names)
        }
    )


def _of_one_metric(scores: pd.DataFrame, metrics: Sequence[str]) -> tuple[pd.DataFrame, list[str]]:
    """The columns of one metric, under their methods' names, and the metrics left to find."""
    if scores.columns.nlevels > 1:
        levels = _levels(scores.columns)
        known = {value.casefold() for value in levels.to_numpy().flat}
        own = [each for each in metrics if each.rpartition("=")[2].casefold() in known]
        kept, chosen = with_metrics(levels, own)
        refuse_mixed_rows(kept)
        if chosen:
            names = kept.drop(columns=list(chosen)).agg(" ".join, axis=1)
            scores = scores.iloc[:, kept.index].set_axis(list(names), axis=1)
        return scores, [each for each in metrics if each not in own]
    are_texts = [_is_text(column) for _, column in scores.items()]
    texts, numbers = scores.loc[:, are_texts], scores.loc[:, [not each for each in are_texts]]
    places, methods, rest = of_one_metric(list(map(str, numbers.columns)), metrics)
    if len(rest) == len(metrics):
        return scores, rest
    scores = numbers.iloc[:, places].set_axis(methods, axis=1)
    return pd.concat([texts, scores], axis=1), rest


def _is_text(column: pd.Series) -> bool:
    return bool(column.notna().any() and pd.to_numeric(column, errors="coerce").isna().all())


def _from_runs(runs: pd.DataFrame, metrics: list[str]) -> pd.DataFrame:
    def column(role: str, among: list[str]) -> str:
        found = [name for name in among if name.casefold() == role] or [
            name for name in among if words_of(name) & WORDS[role]
        ]
        if len(found) != 1:
            raise InputError(
                f"with a row per score, call one column {role!r}. "
                f"The columns are {', '.join(runs.columns)}"
            )
        return found[0]

    numeric = [name for name in runs.columns if not _is_text(runs[name])]
    instance = column("instance", list(runs.columns))
    method = column("method", [name for name in runs.columns if name not in numeric])
    value = next((name for name in metrics if name in numeric), None) or column("value", numeric)
    texts = runs.drop(columns=value).astype(str).fillna("")
    others, _ = with_metrics(
        texts.drop(columns=[instance, method]), [each for each in metrics if each != value]
    )
    kept = texts.loc[others.index]
    has_references = value == "value" and "reference" in runs  # a study's runs
    if not (has_references and "found_by" in runs):
        refuse_mixed_runs(kept[[instance, method]], others)
    if pd.to_numeric(runs[value], errors="coerce").count() < runs[value].count():
        raise InputError(f"the column {value!r} holds a score that is not a number")
    return mean_gaps(
        pd.DataFrame({"instance": kept[instance], "method": kept[method]}).assign(
            value=pd.to_numeric(runs[value]),
            reference=runs["reference"].fillna(0) if has_references else 0,
        )
    )
