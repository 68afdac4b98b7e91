"""What a port's case study shows and does not show, in words."""

import math
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from experiments.practice.rows import PORT, Row, Rows
from experiments.results.wording import noun
from experiments.statistics.arithmetic import places_for
from models.problem.errors import counted
from models.problem.objectives import as_objective

_KINDS = {  # of one job, and of several
    "arrival": ("starts before its planned time", "start before their planned time"),
    "after": ("starts before its ship's stay is over", "start before their ship's stay is over"),
    "window": ("starts after its latest start", "start after their latest start"),
    "duration": (
        "lasts longer or shorter than its required duration",
        "last longer or shorter than their required duration",
    ),
    "tug-count": ("has fewer tugs than required", "have fewer tugs than required"),
    "horsepower": (
        "has less horsepower than required",
        "have less horsepower than required",
    ),
    "allowed-tugs": ("has a tug that is not allowed", "have a tug that is not allowed"),
    "overlap": (
        "takes a tug that is still in another job",
        "take a tug that is still in another job",
    ),
    "sailing": (
        "leaves a tug too little time to sail there",
        "leave a tug too little time to sail there",
    ),
    "shift": ("keeps a tug out beyond its shift", "keep a tug out beyond its shift"),
}
_TEAMS = (
    "Give the port's own tug requirements, with `--rules` or in columns for tugs and horsepower. "
    "Or add `--trust-teams`, so that no job requires more than its logged team had."
)
_WAYS_OUT = {
    "tug-count": _TEAMS,
    "horsepower": _TEAMS,
    "allowed-tugs": "Add the tugs that the port sent to those ships' allowed tugs.",
    "window": "Widen the windows to what the port accepted, or check the sailing times.",
    "shift": "Give the fleet the hours that it worked, or check the sailing times.",
}


class Kind(NamedTuple):
    """A job counts once for a constraint, however many of its tugs break it."""

    rule: str
    jobs: int
    text: str


def kinds(row: Row) -> list[Kind]:
    """For each constraint that the row breaks, how many jobs break it."""
    jobs = Counter(rule for rule, _ in {(each.rule, each.ship) for each in row.breaks})
    among = counted(len(row.schedule), "job")
    return [
        Kind(rule, jobs[rule], f"{jobs[rule]:,} of {among} {words[jobs[rule] > 1]}")
        for rule, words in _KINDS.items()
        if jobs[rule]
    ]


def number(value: float) -> str:
    """A value for a sentence, with as many decimals as it has."""
    return f"{value:z,.{places_for([value])[0]}f}"


def key(rows: Rows) -> str:
    """How to read the table."""
    mark = "" if rows.logged.feasible and rows.retimed.feasible else "* Not feasible in our model. "
    has_due = "due times" in rows.instance.features
    tardiness = "Tardiness sums the minutes by which starts are past their due times. " * has_due
    return (
        f"{mark}The second row keeps the port's teams and order of jobs, and starts each job as "
        "early as our model allows, but never later than logged. Makespan and waiting are in "
        "minutes. Delay is the waiting weighted by each ship's waiting cost. "
        f"{tardiness}{_objective(rows)}"
    )


def _objective(rows: Rows) -> str:
    objective = as_objective(rows.result.objective)
    if objective.key != "cost":
        return f"The objective is {objective}."
    ships, tugs = rows.instance.ships, rows.instance.tugs
    rates = {s.waiting_cost for s in ships} | {
        x for t in tugs for x in (t.sailing_cost, t.working_cost)
    }
    unit = " Each minute of sailing, work or waiting costs 1." if rates <= {None, 1} else ""
    return f"The objective is cost = fuel + delay.{unit}"


def verdict(rows: Rows) -> str:
    """The savings without hindsight and with it, or why none is claimed; then credit and proof."""
    result, saving = rows.result, rows.saving
    if saving is None:
        return f"{_why_no_saving(rows)} {_standing(rows)}"
    text = _headline(rows)
    if saving.amount:
        ceiling = ", which is the ceiling" if result.status == "optimal" else ""
        share = _share(saving.amount, saving.percent)
        text += f" With hindsight, our best schedule saves {share}{ceiling}."
    else:
        text += " Even with hindsight, we found no saving."
    if result.status != "optimal" and saving.most is not None:
        percent = saving.most_percent and math.ceil(round(10 * saving.most_percent, 9)) / 10
        text += f" No schedule can save more than {_share(saving.most, percent)}."
    return f"{text} {_standing(rows)}"


def _headline(rows: Rows) -> str:
    saving, ours = rows.dispatch_saving, "Without hindsight, our dispatch"
    what = f"the {noun(as_objective(rows.result.objective))} of the port's retimed plan"
    if rows.dispatch is None:
        reason = str(rows.dispatch_result.reason).rstrip(".")
        return f"{ours} found no schedule ({reason}), so it claims no saving on {what}."
    if saving is None:
        base, loss = rows.retimed.value or 0, rows.dispatch_loss
        share = _share(loss, 100 * loss / base if base > 0 else None)
        return f"{ours} does worse than the port and saves nothing: it adds {share} to {what}."
    share = _share(saving.amount, saving.percent) if saving.amount else "nothing"
    return f"{ours} saves {share} on {what}."


def ways_out(rows: Rows) -> list[str]:
    """What the user can change, for each constraint that stops us from claiming a saving."""
    return list(dict.fromkeys(_WAYS_OUT[kind.rule] for kind in _unmet(rows)))


def _unmet(rows: Rows) -> list[Kind]:
    return [kind for kind in kinds(rows.retimed) if kind.rule in rows.unmet]


def cautions(rows: Rows) -> list[str]:
    """What a reader must know before trusting the saving."""
    first = (
        "The first row is not comparable with the others, since it includes waits whose causes we "
        "do not model."
    )
    if rows.logged.breaks:
        first += " It also breaks constraints that our schedules keep."
        first += " An early start counts as no waiting."
    if "sailing times" in rows.instance.features:
        sailing = (
            "In every row, tugs are assumed to sail straight from job to job, in the given times."
        )
    else:
        sailing = "There are no sailing times, so fuel counts only the time spent with ships."
    hindsight = "Our best knows every job and its duration in advance; a dispatcher does not."
    return [first, sailing, _foresight(rows), hindsight, *_of_this_log(rows)]


def _foresight(rows: Rows) -> str:
    ships = rows.instance.ships
    known = f"each job {counted(rows.notice, 'minute')} before its planned time, which then holds"
    if any(ship.forecasts is not None for ship in ships):
        others = any(ship.forecasts is None for ship in ships)
        known = "a job by its own forecasts" + f", or with none, of {known}" * others
    like = "in its class of length that had ended by then, or else what its length calls for"
    if any(s.length is None or not rows.instance.rules.classify(s.length) for s in ships):
        like += " (with no class: of those with as many tugs, or else an hour)"
    stated = " that states none" * any(ship.expected_duration for ship in ships)
    return (
        f"Our dispatch is {rows.dispatch_result.method}. It learns of {known}. For a job{stated}, "
        f"it expects the usual duration: the median of the jobs {like}."
    )


def _of_this_log(rows: Rows) -> Iterator[str]:
    instance, logged = rows.instance, {job.ship: job for job in rows.logged.schedule}
    if rows.eased:
        jobs = counted(rows.eased, "job")
        yield f"The tug requirement of {jobs} is lowered to what the logged team had."
    if rows.unknown_power:
        yield (
            "The tugs' power is unknown, so we use only teams that the log shows to suffice, "
            "and take every tug to be always on duty. With the fleet's file, the saving may differ."
        )
    elif not any(need.horsepower for need in instance.needs):
        yield "No job needs any horsepower, so we may send any tug to any ship."
    if all(logged[ship.id].start == ship.arrival for ship in instance.ships):
        yield "Every job is logged as starting when it is ready, so the log shows no waiting."
    if rows.retimed.breaks and not rows.unmet:
        yield (
            "The second row keeps the port's times where it was earlier or faster than our model "
            "allows. We have no such freedom, so the savings may be understated."
        )
    first, last = rows.logged.value, rows.result.value
    if rows.logged.breaks and first is not None and last is not None and first < last:
        yield "As logged, the port did better than our best, so our model may be too strict."
    for name, row in (("dispatch", rows.dispatch), ("best", rows.best)):
        if row is None:
            continue
        power = {tug.id: 0 if rows.unknown_power else tug.horsepower for tug in instance.tugs}
        teams = [(job.tugs, logged[job.ship].tugs) for job in row.schedule]
        fewer = sum(len(ours) < len(theirs) for ours, theirs in teams)
        weaker = sum(
            sum(power[t] for t in ours) < sum(power[t] for t in theirs) for ours, theirs in teams
        )
        less = [
            f"{what} to {counted(count, 'job')}"
            for what, count in (("fewer tugs", fewer), ("less horsepower", weaker))
            if count
        ]
        if less:
            yield (
                f"Our {name} gives {' and '.join(less)} than the port did, while meeting the "
                "tug requirements."
            )


def _why_no_saving(rows: Rows) -> str:
    objective = rows.result.objective
    if broken := "; ".join(kind.text for kind in _unmet(rows)):
        cause = f"the port's plan breaks constraints even when retimed: {broken}"
    elif not rows.result.schedule:
        cause = "we have no schedule"
    elif rows.retimed.breaks:
        cause = f"{objective} has no value for the port's plan, whose times are not feasible"
    else:
        cause = f"{objective} forbids the port's plan"
    return f"No saving is claimed, since {cause}."


def _standing(rows: Rows) -> str:
    result = rows.result
    if result.status == "infeasible":
        return f"No schedule is feasible: {(result.reason or 'that is proven').rstrip('.')}."
    if not result.schedule:
        return f"{result.method} found no schedule, which is no proof that there is none."
    if result.found_by == PORT:
        held = "" if rows.retimed.feasible else ", made feasible"
        credit = f"Our best is the port's own plan{held}, on which {result.method} did not improve"
    else:
        credit = f"Our best was found by {result.found_by}"
    if result.status == "optimal":
        among = " for the teams that the log shows to suffice" if rows.unknown_power else ""
        return f"{credit}, and is proven optimal{among}."
    if result.lower_bound is not None:
        return f"{credit}, and is not proven optimal."
    if as_objective(result.objective).is_own:
        return f"{credit}. An objective of your own has no bound, so more may be possible."
    return f"{credit}. There is no bound, so more may be possible."


def _share(amount: float, percent: float | None) -> str:
    return number(amount) + ("" if percent is None else f" ({percent:.1f}%)")
