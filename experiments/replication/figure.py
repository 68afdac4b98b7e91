"""The replication's figure: our means against the printed ones."""

from functools import partial

import pandas as pd
from matplotlib.axes import Axes

from experiments.exhibits.charts import Chart
from experiments.exhibits.figures import style
from experiments.replication.tables import reproduction_data
from experiments.replication.trials import METHODS, Trials


def reproduction_chart(trials: Trials) -> Chart:
    data = reproduction_data(trials).query("not stand_in")
    return Chart(
        "reproduction",
        "Our means against the printed means",
        "Each point is a method on a recovered row of Table 6, with the 95% interval of our mean. "
        "On the diagonal the two are equal, and in the band they are within 5%.",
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
