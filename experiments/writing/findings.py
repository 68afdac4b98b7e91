"""What a study found, in sentences."""

from experiments.details import Details
from experiments.results import StudyResults
from experiments.statistics.gaps import mean_gaps
from experiments.statistics.sentences import counted, listed


def findings(study: StudyResults) -> list[str]:
    details = Details(study)
    proven = len(details.measured) - details.bounds
    first = f"The optimum is proven on {proven} of {counted(len(study.instances), 'instance')}."
    if details.bounds:
        others = "the others" if len(details.measured) == len(study.instances) else details.bounds
        first += f" On {others}, gaps are to a lower bound and marked †."
    lines = [first, *_without_schedule(details), *_misses(study, details)]
    return [*lines, _mean_gaps(study, details), *_rule_cost(study, details), *_score(details)]


def _score(details: Details) -> list[str]:
    if details.report.measure == "gap":
        return []
    return ["The tests across instances score by the deviation from the best known value."]


def _without_schedule(details: Details) -> list[str]:
    kinds = {
        "Proven infeasible": details.infeasible,
        "With no schedule from any run, and no proof that there is none": details.unsolved,
    }
    return [
        f"{kind}: {counted(len(names), 'instance')} ({listed(names)}). Gaps are not measured "
        "there, and no test counts them."
        for kind, names in kinds.items()
        if names
    ]


def _misses(study: StudyResults, details: Details) -> list[str]:
    if not (missed := details.missed).any():
        return []
    counts = study.runs[missed]["method"].value_counts()
    totals = study.runs[study.runs["instance"].isin(details.measured)]["method"].value_counts()
    each = "; ".join(f"{m} {counts[m]:,} of {totals[m]:,}" for m in study.methods if m in counts)
    return [
        f"Runs that found no schedule where one is known: {each}. The tests rank them last, and ‡ "
        "marks each figure that leaves some out."
    ]


def _mean_gaps(study: StudyResults, details: Details) -> str:
    gaps = mean_gaps(study.runs).dropna(axis=1, how="all").dropna()
    if gaps.empty:
        whole = "a schedule from every run" if details.is_harbour else "a result from every method"
        return f"Mean gaps are not measured: no instance has {whole}."
    status = study.references.set_index("instance")["reference_status"]
    mark = "†" if (status[gaps.index] == "bound").any() else ""
    unit = "%" if (study.runs["reference"].dropna() > 0).all() else f" {details.objective.unit}"
    missing = set(study.runs[details.missed]["method"])
    means = "; ".join(
        f"{name} {gaps[name].mean():.1f}{unit}{mark}{'‡' * (name in missing)}"
        if name in gaps
        else f"{name} not measured"
        for name in study.methods
    )
    which = " that these methods solved in every run" * bool(missing)
    return f"Mean gap over {counted(len(gaps), 'instance')}{which}: {means}."


def _rule_cost(study: StudyResults, details: Details) -> list[str]:
    """Without `rule-exact` the cost is known only where it is 0, so a count would mislead."""
    references = study.references
    exact = [*study.methods.values(), *details.references]
    if not any(settings["under_rule"] for settings in exact):
        return []
    known = references.dropna(subset="rule_optimum").query("reference_status == 'optimal'")
    extra = known["rule_optimum"] - known["reference"]
    unknown = [
        name for name in study.instances if name not in {*known["instance"], *details.infeasible}
    ]
    if unknown and all(settings["method"] != "rule-exact" for settings in exact):
        return [
            "What the hybrid rule itself costs is not measured: that needs `rule-exact` among "
            "the references."
        ]
    lines = []
    if len(known):
        lines.append(
            f"The hybrid rule itself raises the optimum on {(extra > 0).sum()} of the "
            f"{counted(len(known), 'instance')} where both optima are proven"
            + (f", by up to {extra.max()} {details.objective.unit}." if extra.any() else ".")
        )
    if unknown:
        lines.append(f"The rule's cost is not measured on {listed(unknown)}.")
    return lines
