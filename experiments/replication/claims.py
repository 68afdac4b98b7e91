"""The claims of Wang et al. (2014, Section 4), each judged on a study's own runs."""

from typing import NamedTuple

import pandas as pd
from scipy import stats

from experiments.instances.suites import SMALL_SHIPS, published_tables
from experiments.replication.trials import METHODS, Trial, Trials
from experiments.statistics.sentences import p_text
from models.problem.errors import counted

NEAR_PERCENT = 5.0
REPRODUCED, NOT, UNTESTED = "reproduced", "not reproduced", "cannot be tested"
_RIVALS = ("GA", "BDPSO")
_CLAIMS = _ALWAYS_BEST, _GA_AHEAD, _LEAD_GROWS, _GA_FASTEST, _NEAR_OPTIMAL = (
    "IDPSO always beats GA and BDPSO",
    "GA is mostly a little better than BDPSO",
    "IDPSO's lead grows with size",
    "GA is fastest",
    "IDPSO is optimal or nearly so in all cases",
)
BEYOND_THE_PAPER = (
    "The paper's problem has no sailing times, departures, time windows, shifts or cost. This "
    "study has some of these, so its runs say nothing of the paper's claims."
)


class Verdict(NamedTuple):
    """A claim of the paper's, whether it holds, and the figures that say so."""

    claim: str
    verdict: str
    evidence: str


def judge(trials: Trials) -> list[Verdict]:
    """On the paper's experiment if the study holds it. Empty until all three have results."""
    if not trials.paper:
        return verdicts(trials.first) if trials.first else []
    found = verdicts(trials.paper)
    if trials.table_7:  # the recovered rows are too alike in size to show a trend
        other = trials.other_ships
        growth = lead_grows(other.of("mean"), other.per_instance("ships"))
        evidence = f"Measured on our own ships, in the paper's sizes. {growth.evidence}"
        found = [
            growth._replace(evidence=evidence) if x.claim == growth.claim else x for x in found
        ]
    return found


def untested() -> list[Verdict]:
    """For a study of harbours, or of cost."""
    evidence = "Not measured: this is not the paper's problem."
    return [Verdict(claim, UNTESTED, evidence) for claim in _CLAIMS]


def verdicts(trial: Trial) -> list[Verdict]:
    """The five claims, judged on one experiment."""
    best, mean = trial.of("best"), trial.of("mean")
    bound = trial.per_instance("rule_optimum").fillna(trial.per_instance("reference").astype(float))
    return [
        always_best(best, mean),
        ga_slightly_ahead(mean),
        lead_grows(mean, trial.per_instance("ships")),
        ga_fastest(trial.of("seconds")),
        near_optimal(best["IDPSO"], bound, trial.per_instance("best_under_rule")),
    ]


def always_best(best: pd.DataFrame, mean: pd.DataFrame) -> Verdict:
    """The bests may tie, as they do in the paper's own Table 6."""
    wins = pd.DataFrame(
        {x: (best["IDPSO"] <= best[x]) & (mean["IDPSO"] < mean[x]) for x in _RIVALS}
    )
    evidence = (
        f"IDPSO beats GA on {wins['GA'].sum()} of {counted(len(wins), 'instance')}, and BDPSO on "
        f"{wins['BDPSO'].sum()}. To beat a method is to have a lower mean and a best run that is "
        "no worse."
    )
    lower = mean[list(_RIVALS)].gt(mean["IDPSO"], axis=0).all(axis=1)
    if lower.sum() > wins.all(axis=1).sum():
        evidence += f" By the mean alone, which is less noisy, IDPSO is best on {lower.sum()}."
    verdict, beaten = _share(wins.all(axis=1)), [x for x in _RIVALS if wins[x].all()]
    if verdict == NOT and beaten:
        verdict = _only_over(beaten[0])
    return Verdict(_ALWAYS_BEST, verdict, evidence)


def ga_slightly_ahead(mean: pd.DataFrame) -> Verdict:
    """ "A little" is at most the largest lead in the paper's own tables."""
    published = pd.DataFrame(published_tables()).pivot(
        index="instance", columns="method", values="mean"
    )
    ours, theirs = (
        100 * (1 - table["GA"] / table["BDPSO"]).fillna(0) for table in (mean, published)
    )
    verdict = REPRODUCED if ours.median() <= theirs.max() else "holds only for the direction"
    return Verdict(
        _GA_AHEAD,
        verdict if (ours > 0).mean() > 0.5 else NOT,
        f"GA's mean is lower on {(ours > 0).sum()} of {counted(len(ours), 'instance')}. Its lead, "
        f"100 × (BDPSO − GA) / BDPSO, has a median of {ours.median():.1f}%. In the paper's tables "
        f"the lead is at most {theirs.max():.1f}%.",
    )


def lead_grows(mean: pd.DataFrame, ships: pd.Series) -> Verdict:
    """By Spearman's rank correlation of IDPSO's lead in mean makespan with the number of ships."""
    if ships.nunique() < 4 or ships.max() <= SMALL_SHIPS:
        return Verdict(
            _LEAD_GROWS,
            UNTESTED,
            f"Not measured: a trend needs four sizes, some over {SMALL_SHIPS} ships, "
            "as in `tugbench replicate --full`.",
        )
    grows, evidence = [], []
    for rival in _RIVALS:
        lead = mean[rival] - mean["IDPSO"]
        if lead.nunique() == 1:
            evidence.append(f"The lead over {rival} is {lead.iloc[0]:.1f} min at every size.")
            continue
        rho, p = stats.spearmanr(ships, lead)
        smallest, largest = (lead[ships == size].mean() for size in (ships.min(), ships.max()))
        if rho > 0 and p <= 0.05 and largest > 0:
            grows.append(rival)
        evidence.append(
            f"The lead over {rival} in mean makespan goes from {smallest:.0f} min at "
            f"{ships.min():.0f} ships to {largest:.0f} min at {ships.max():.0f} "
            f"(Spearman's ρ = {rho:.2f}, {p_text(p)})."
        )
    verdict = REPRODUCED if len(grows) > 1 else _only_over(grows[0]) if grows else NOT
    return Verdict(_LEAD_GROWS, verdict, " ".join(evidence))


def ga_fastest(seconds: pd.DataFrame) -> Verdict:
    """This cannot be tested, so the evidence is only our own running times."""
    times = ", ".join(f"{name} {seconds[name].mean():.3f} s" for name in METHODS)
    return Verdict(
        _GA_FASTEST,
        UNTESTED,
        f"The claim is about the authors' Java code, which we lack. Our mean times: {times}.",
    )


def near_optimal(best: pd.Series, bound: pd.Series, known: pd.Series) -> Verdict:
    """Under the hybrid rule, which is part of the paper's problem.

    A bound can confirm the claim, and only a known schedule can refute it.
    """
    limit = 1 + NEAR_PERCENT / 100
    near, far = best <= limit * bound, best > limit * known
    evidence = (
        f"Under the hybrid rule, IDPSO's best run is proven optimal on {(best == bound).sum()} of "
        f"{counted(len(best), 'instance')}, and proven within {NEAR_PERCENT:g}% on {near.sum()}."
    )
    if far.any():
        excess = 100 * (best / known.where(known > 0) - 1).fillna(0)
        evidence += (
            f" It is up to {excess.max():.1f}% above the best schedule found under that rule "
            f"({excess.idxmax()})."
        )
    if undecided := (~near & ~far).sum():
        evidence += f" On {undecided} it is not measured, since that optimum is not proven."
    verdict = _share(near) if near.all() or far.any() else UNTESTED
    if far.any() and near.any() and undecided:
        verdict = f"holds only for {near.sum()} of the {(near | far).sum()} instances measured"
    return Verdict(_NEAR_OPTIMAL, verdict, evidence)


def _only_over(rival: str) -> str:
    return f"holds only for the lead over {rival}"


def _share(holds: pd.Series) -> str:
    if holds.all():
        return REPRODUCED
    return f"holds only for {holds.sum()} of {len(holds)} instances" if holds.any() else NOT
