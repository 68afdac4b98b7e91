"""The claims of Wang et al. (2014, Section 4), each judged on a study's own runs."""

from typing import NamedTuple

import pandas as pd
from scipy import stats

from experiments.results import StudyResults
from experiments.statistics.sentences import p_text
from experiments.suites import published_tables

PAPER_METHODS = {"idpso": "IDPSO", "bdpso": "BDPSO", "ga": "GA"}
NEAR_PERCENT = 5.0
SUPPORTED, PARTLY, NOT, OPEN = "supported", "partly supported", "not supported", "undecided"


class Verdict(NamedTuple):
    claim: str
    verdict: str
    evidence: str


def paper_labels(study: StudyResults) -> dict[str, str]:
    """For each of the paper's methods in a study, its first label, and the paper's name for it."""
    first = {settings["method"]: label for label, settings in reversed(study.methods.items())}
    return {first[method]: name for method, name in PAPER_METHODS.items() if method in first}


def judge(study: StudyResults) -> list[Verdict]:
    """Empty until some instance has results from all three methods."""
    labels = paper_labels(study)
    summary = study.summary[study.summary["method"].isin(list(labels))]
    best, mean, seconds = (
        summary.pivot(index="instance", columns="method", values=name)
        .rename(columns=labels)
        .dropna()
        for name in ("best", "mean", "seconds")
    )
    if len(mean.columns) < len(PAPER_METHODS) or mean.empty:
        return []
    references = study.references.set_index("instance").loc[mean.index]
    return [
        always_best(best, mean),
        ga_slightly_ahead(mean),
        lead_grows(mean, references["ships"]),
        ga_fastest(seconds),
        near_optimal(best["IDPSO"], references),
    ]


def always_best(best: pd.DataFrame, mean: pd.DataFrame) -> Verdict:
    wins = {
        rival: (best["IDPSO"] < best[rival]) & (mean["IDPSO"] < mean[rival])
        for rival in ("GA", "BDPSO")
    }
    evidence = " ".join(
        f"Against {rival}, IDPSO has the better best and mean on {won.sum()} of {len(won)} "
        "instances; "
        f"its mean is lower on {(mean['IDPSO'] < mean[rival]).sum()} "
        f"and higher on {(mean['IDPSO'] > mean[rival]).sum()}."
        for rival, won in wins.items()
    )
    verdict = SUPPORTED if all(won.all() for won in wins.values()) else NOT
    return Verdict("IDPSO always beats GA and BDPSO", verdict, evidence)


def ga_slightly_ahead(mean: pd.DataFrame) -> Verdict:
    """ "A little" is at most the largest lead in the paper's own tables."""
    published = pd.DataFrame(published_tables()).pivot(
        index="instance", columns="method", values="mean"
    )
    ours, theirs = (
        100 * (1 - table["GA"] / table["BDPSO"]).fillna(0) for table in (mean, published)
    )
    mostly = (ours > 0).mean() > 0.5
    return Verdict(
        "GA is mostly a little better than BDPSO",
        NOT if not mostly else SUPPORTED if ours.median() <= theirs.max() else PARTLY,
        f"GA's mean is lower on {(ours > 0).sum()} of {len(ours)} instances. Its median lead is "
        f"{ours.median():.1f}%; in the paper's tables the lead is at most {theirs.max():.1f}%.",
    )


def lead_grows(mean: pd.DataFrame, ships: pd.Series) -> Verdict:
    claim = "IDPSO's lead grows with size"
    if ships.nunique() < 4:
        return Verdict(claim, OPEN, "A trend needs instances of at least four sizes.")
    grows, evidence = [], []
    for rival in ("GA", "BDPSO"):
        lead = mean[rival] - mean["IDPSO"]
        if lead.nunique() == 1:
            grows.append(False)
            evidence.append(f"Over {rival} it is {lead.iloc[0]:.1f} min at every size.")
            continue
        rho, p = stats.spearmanr(ships, lead)
        smallest, largest = (lead[ships == size].mean() for size in (ships.min(), ships.max()))
        grows.append(bool(rho > 0 and p <= 0.05 and largest > 0))
        evidence.append(
            f"Over {rival} it goes from {smallest:.1f} min at {ships.min()} ships to "
            f"{largest:.1f} min "
            f"at {ships.max()} (Spearman's ρ = {rho:.2f}, {p_text(p)})."
        )
    return Verdict(
        claim, SUPPORTED if all(grows) else PARTLY if any(grows) else NOT, " ".join(evidence)
    )


def ga_fastest(seconds: pd.DataFrame) -> Verdict:
    fastest = seconds["GA"] < seconds[["IDPSO", "BDPSO"]].min(axis=1)
    totals = ", ".join(f"{name} {seconds[name].mean():.3f} s" for name in PAPER_METHODS.values())
    return Verdict(
        "GA is fastest",
        SUPPORTED if fastest.all() else PARTLY if fastest.mean() > 0.5 else NOT,
        f"GA has the least mean time on {fastest.sum()} of {len(fastest)} instances. "
        f"Mean time of a run: {totals}.",
    )


def near_optimal(best: pd.Series, references: pd.DataFrame) -> Verdict:
    """A bound can confirm the claim, and only a known schedule can refute it."""
    limit = 1 + NEAR_PERCENT / 100
    known = references["best_known"].astype(float)
    near, far = best <= limit * references["reference"].astype(float), best > limit * known
    excess = (100 * (best / known.where(known > 0) - 1)).fillna(0)
    return Verdict(
        "IDPSO is optimal or nearly so in all cases",
        SUPPORTED if near.all() else NOT if far.any() else OPEN,
        f"Its best run is proven optimal on {(best == references['reference']).sum()} of {len(best)} "
        f"instances, and proven within {NEAR_PERCENT:g}% on {near.sum()}. It is up to "
        f"{excess.max():.1f}% above the best known schedule ({excess.idxmax()}).",
    )
