"""Reports without the figures that a test does not look at."""

from experiments.exhibits.chart import Chart
from experiments.exhibits.table import write_csv


def draw_only(patch, *names):
    """Other figures get their data and blank pictures: drawing is most of a report's time."""
    whole = Chart.save

    def save(chart, folder):
        if chart.name in names:
            return whole(chart, folder)
        *pictures, data = chart.paths(folder).values()
        data.parent.mkdir(parents=True, exist_ok=True)
        write_csv(chart.data, data)
        for path in pictures:
            path.touch()

    patch.setattr(Chart, "save", save)
    patch.setattr("workbench.studies.run.usable_cores", lambda: 1)
