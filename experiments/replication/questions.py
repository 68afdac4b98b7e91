"""The three questions that a replication's report answers, in words and in a figure."""

from functools import partial

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from experiments.exhibits.chart import Chart
from experiments.exhibits.figures import style
from experiments.exhibits.report import Section
from experiments.replication import tables
from experiments.replication.claims import NEAR_PERCENT, always_best
from experiments.replication.trials import METHODS, Trial, Trials
from models.problem.errors import counted

_PRINTED_RUNS = 20


def scope(trials: Trials) -> str:
    """What the verdicts rest on."""
    if trials.paper:
        return (
            "The verdicts rest on ships that we infer from the paper's Table 6, and on a reading "
            "of its algorithms: one choice for each step that it leaves open. We use the reading "
            "that best reproduces Table 6. Neither is confirmed by the authors."
        )
    return (
        "These runs are not the paper's experiment, which `tugbench replicate` repeats. The "
        "verdicts hold only for this study's instances and settings, and do not show that the "
        "paper is wrong."
    )


def questions(trials: Trials) -> list[Section]:
    """The report's three sections; none if the study lacks the paper's experiment."""
    if not trials.paper:
        return []
    larger = (
        [tables.table_7(trials), *tables.ratio_tables(trials.table_7)] if trials.table_7 else []
    )
    return [
        Section(
            "Do we reproduce the printed numbers?",
            _reproduction(trials.paper),
            [tables.table_6(trials), tables.reproduction_table(trials)],
            [reproduction_chart(trials)],
        ),
        Section(
            "How far are they from the optimum?",
            _distance(trials.paper),
            [tables.shares_table(trials)],
        ),
        Section(
            "Which conclusions survive?",
            [*_survival(trials), *_table_7(trials.table_7)],
            [tables.survival_table(trials), *larger],
        ),
    ]


def _reproduction(trial: Trial) -> list[str]:
    ours, printed = trial.of("mean"), trial.of("printed_mean")
    same_order = (ours.rank(axis=1) == printed.rank(axis=1)).all(axis=1)
    # The mean absolute difference of two normal sample means with the same expectation.
    spread = trial.of("deviation") * np.sqrt(1 / trial.of("runs") + 1 / _PRINTED_RUNS)
    noise = 100 * np.sqrt(2 / np.pi) * spread / printed
    bests = 100 * (trial.of("best") / trial.of("printed_best") - 1).abs()
    return [
        f"We reran {counted(len(ours), 'row')} of Table 6, with {_runs(trial)}. The mean absolute "
        "difference, 100 × |ours − printed| / printed, from the printed means is "
        f"{_each(100 * (ours / printed - 1).abs())}. From the printed best values it is "
        f"{_each(bests)}. The three means are in the paper's order on {same_order.sum()} of "
        f"{counted(len(ours), 'row')}.",
        f"The printed means are themselves means of {_PRINTED_RUNS} runs, so some difference is "
        f"sampling noise. At the variance of our runs, noise alone gives {_each(noise)}.",
        "The paper gives five of these ships. We infer the others from its printed best values, "
        "and also that all ships arrive at time 0. We fitted the reading to rows 1 to 4, but had "
        "seen the candidate readings on all ten rows, so the other rows are not a blind test. An "
        "initial solution assigns each tug to each ship with probability 1/2, because with fewer "
        "tugs the makespan grows more slowly with size than in Table 7.",
    ]


def _distance(trial: Trial) -> list[str]:
    data = tables.shares_data(trial).dropna(subset="rule_percent")
    rows = len(trial.per_instance("row"))
    if data.empty:
        return ["Not measured: no row has proven optima both with and without the hybrid rule."]
    proven, own = Trial(trial.name, data), data[data["algorithm"] == "IDPSO"]
    gap, search = own["printed_best_gap_percent"], own["printed_best_search_percent"]
    lines = [
        "The optimum allows any sequence of ships. The paper fixes the sequence by its hybrid "
        "rule, and the rule optimum is the best value under that rule. "
        f"Both optima are proven on {len(own)} of {counted(rows, 'row')}"
        + ("." if len(own) == rows else "; on the others the gaps are not measured.")
        + f" IDPSO's printed best is above the optimum on {(gap > 0).sum()}, by up to "
        f"{gap.max():.1f}%. It equals the rule optimum on {(search == 0).sum()}, and is within "
        f"{NEAR_PERCENT:g}% of it on "
        f"{(search * own['optimum'] / own['rule_optimum'] <= NEAR_PERCENT + 1e-9).sum()}.",
        f"The hybrid rule raises the optimum on {counted((own['rule_percent'] > 0).sum(), 'row')}. "
        "Its share of the gap, 100 × (rule optimum − optimum) / optimum, averages "
        f"{own['rule_percent'].mean():.1f}%. The rest of a gap is the search's share.",
    ]
    return lines + [
        f"{whose} means are above the optimum by {_each(proven.of(f'{name}_gap_percent'))}. "
        f"The search's share is {_each(proven.of(f'{name}_search_percent'))}."
        for whose, name in (("The printed", "printed_mean"), ("Our", "mean"))
    ]


def _survival(trials: Trials) -> list[str]:
    evaluations = trials.equal_budgets.cells["evaluations"].max()
    changes = (
        "The paper does not state its GA's operators. Here our default GA, with tournament "
        "selection and elitism, is compared with the same swarms on the inferred ships",
        f"The fitted reading on the inferred ships, with {evaluations:,.0f} evaluations per run",
        "The fitted reading on random ships, with the paper's sizes and fleets",
        "The same random ships, with our default settings, which were not fitted to the paper",
    )
    return [
        f"{trial.name}. {change} ({_runs(trial)}). "
        f"{always_best(trial.of('best'), trial.of('mean')).evidence} {_ratios(trial)}"
        if trial
        else f"{trial.name}: not measured."
        for trial, change in zip(trials.variations, changes, strict=True)
    ]


def _table_7(trial: Trial) -> list[str]:
    if not trial:
        return ["Table 7's sizes are not measured: `tugbench replicate --full` runs them."]
    lines = [
        "Table 7's ships are unknown, so only ratios can be compared, and a difference may come "
        f"from the ships as well as from our reading. These are the rows on which our ratio "
        f"differs from the printed one by over {tables.TOLERANCE_PERCENT}%."
    ]
    for ratio, group in tables.ratios_data(trial).groupby("ratio", sort=False):
        off = group[group["differs"]]
        where = ", ".join(f"{x.row} ({x.difference_percent:+.1f}%)" for x in off.itertuples())
        lines.append(f"{ratio}: on {len(off)} of {len(group)} rows{', ' if where else ''}{where}.")
    return lines


def _ratios(trial: Trial) -> str:
    mean = trial.of("mean")
    bdpso, ga = ((mean[name] / mean["IDPSO"]).mean() for name in METHODS[1:])
    return f"On average, GA's mean is {ga:.2f} times IDPSO's, and BDPSO's {bdpso:.2f} times."


def _each(percentages: pd.DataFrame) -> str:
    first, second, third = (
        f"{'not measured' if pd.isna(mean) else f'{mean:.1f}%'} for {name}"
        for name, mean in percentages.mean().items()
    )
    return f"{first}, {second} and {third}"


def _runs(trial: Trial) -> str:
    least, most = trial.cells["runs"].min(), trial.cells["runs"].max()
    return f"{f'{least} to ' if least < most else ''}{counted(most, 'run')} of each method"


def reproduction_chart(trials: Trials) -> Chart:
    """Our means against the printed ones, on the recovered rows of Table 6."""
    data = tables.reproduction_data(trials).query("not stand_in")
    return Chart(
        "reproduction",
        "Our means against the printed means",
        "Each point is one method on one row of Table 6, with the 95% confidence interval of our "
        "mean. On the diagonal the two means are equal, and in the band they are within 5%.",
        partial(_draw, data),
        (style.COLUMN, 3.4),
        data,
    )


def _draw(data: pd.DataFrame, ax: Axes) -> None:
    means = data[["printed_mean", "mean"]].to_numpy()
    ends = pd.Series([0.9 * means.min(), 1.08 * means.max()])
    ax.fill_between(ends, 0.95 * ends, 1.05 * ends, color="0.92", linewidth=0)
    ax.plot(ends, ends, color="0.5", linewidth=0.6)
    for place, method in enumerate(METHODS):
        own = data[data["algorithm"] == method]
        look = style.look(place, linestyle="none")
        ax.vlines(own["printed_mean"], own["mean_low"], own["mean_high"], look["color"], lw=0.7)
        ax.plot(own["printed_mean"], own["mean"], label=method, **look)
    ax.set(xlim=tuple(ends), ylim=tuple(ends))
    ax.set(xlabel="Printed mean makespan (min)", ylabel="Our mean makespan (min)")
    ax.legend(frameon=False, fontsize=style.SMALL, loc="upper left")
