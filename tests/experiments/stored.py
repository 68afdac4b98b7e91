"""Studies whose runs are written by hand, so that their figures can be worked out by hand."""

import json

from experiments.results.frames import StudyResults
from experiments.studies import store
from workbench.studies.study_file import read_study

_ENVIRONMENT = json.dumps({"tugbench": "test"})


def run(value, found_by=None, bound=None, first=1):
    """A stored row. The run finds its one schedule at evaluation `first`, of 100."""
    status = "no-solution" if value is None else "optimal" if value == bound else "feasible"
    trace = [] if value is None else [[first, first / 100, value]]
    span = None if value is None else round(value)
    return store.RunRow(
        status, value, bound, span, 0, 100, 1.0, json.dumps(trace), found_by=found_by
    )


def stored_study(folder, design, rows):
    """`rows` has a list of runs for each (instance, label). A number stands for `run(number)`."""
    study = read_study({"reference": False, **design})
    ended = []
    for task in study.tasks():
        row = rows[task.instance.name, task.configuration.label][task.id.run - 1]
        ended.append(
            store.Finished(task.id, _ENVIRONMENT, row if isinstance(row, tuple) else run(row))
        )
    with store.writing(folder) as writer:
        writer.begin(study)
        writer.add(ended)
    return StudyResults(folder)
