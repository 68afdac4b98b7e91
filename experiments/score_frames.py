"""A DataFrame of scores as a row per instance and a column per method."""

from collections.abc import Sequence

import pandas as pd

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
    if metrics or any(is_called("metric", name) for name in texts):
        is_labelled = scores.index.nlevels > 1 or scores.index.dtype.kind not in "iu"
        scores = scores.set_index(texts, append=is_labelled) if texts else scores
    elif scores.index.nlevels == 1:
        return scores
    levels = {
        str(name or f"level {k}"): scores.index.get_level_values(k).astype(str)
        for k, name in enumerate(scores.index.names)
    }
    labels, _ = with_metrics(pd.DataFrame(levels), metrics)
    refuse_mixed_rows(labels)
    return scores.iloc[labels.index]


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
