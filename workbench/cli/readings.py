"""The command `readings`."""

from collections.abc import Sequence
from statistics import fmean
from typing import TYPE_CHECKING, Annotated

from typer import Option

from workbench.cli.studies import Jobs
from workbench.cli.terminal import print_table, tell

if TYPE_CHECKING:
    from experiments.replication.readings import Reading, Runner

_CHECK_RUNS, _TABLE_7_RUNS, _CHECK_SEED = 60, 3, 201


def readings(
    check_only: Annotated[
        bool,
        Option("--check-only", help="Skip the search, and only check the setting reading=paper."),
    ] = False,
    jobs: Jobs = None,
) -> None:
    """Find the reading of the paper that best reproduces Table 6.

    A reading is one choice for each step that the paper leaves open in its algorithms. The search
    uses the first four rows of Table 6, and its result is checked on the other rows.

    Example:
      tugbench readings --check-only
    """
    from experiments.replication.readings import METHODS, search
    from workbench.studies.readings import paper_readings, runner

    run, chosen = runner(jobs, tell), paper_readings()
    if not check_only:
        *_, finalists = search(run)
        rows = [(r.method, f"{misfit:.1f}%", _text(r)) for r, misfit in finalists.items()]
        print_table([("Method", "Misfit", "Finalists, the best first"), *rows], left=(0, 2))
        print(
            "\nMisfit = (2 × error of the means + error of the bests) / 3, where an error is the\n"
            "average of 100 × |ours − printed| / printed over the first four rows of Table 6."
        )
        dense = [reading for reading in finalists if reading.init == "uniform"][: len(METHODS)]
        same = "match" if dense == chosen else "differ from"
        print(f"\nThe best finalists with init=uniform {same} the setting reading=paper.")
        if (winners := list(finalists)[: len(METHODS)]) != chosen:
            _check(run, "The best finalists", winners)
    _check(run, "reading=paper", chosen)


def _check(run: "Runner", title: str, chosen: Sequence["Reading"]) -> None:
    print(f"\n{title}\n")
    _check_table_6(run, chosen)
    _check_table_7(run, chosen)


def _text(reading: "Reading") -> str:
    return ", ".join(f"{key}={str(value).lower()}" for key, value in reading.params.items())


def _check_table_6(run: "Runner", chosen: Sequence["Reading"]) -> None:
    from experiments.instances.suites import suite
    from experiments.replication.readings import FITTED_ROWS, RECOVERED_ROWS, differences, printed

    values = run(chosen, suite("paper:table6")[:RECOVERED_ROWS], _CHECK_RUNS, _CHECK_SEED)
    rows = []
    for reading in chosen:
        means, bests = map(abs, differences(reading.method, values[reading]))
        parts = means[:FITTED_ROWS], means[FITTED_ROWS:], means, bests
        rows.append((reading.method, *(f"{part.mean():.1f}%" for part in parts)))
    print(f"Mean absolute difference from Table 6, with {_CHECK_RUNS} new runs per row:")
    print_table([("Method", "Fitted means", "Other means", "All means", "All bests"), *rows])
    alike = sum(
        sorted(chosen, key=lambda r: fmean(values[r][row]))
        == sorted(chosen, key=lambda r: printed(r.method)[row].mean)
        for row in range(RECOVERED_ROWS)
    )
    print(f"The methods are in the paper's order on {alike} of {RECOVERED_ROWS} rows.\n")


def _check_table_7(run: "Runner", chosen: Sequence["Reading"]) -> None:
    from experiments.instances.suites import suite
    from experiments.replication.readings import printed

    instances = suite("paper:middle")
    values = run(chosen, instances, _TABLE_7_RUNS, _CHECK_SEED)
    ours = [[fmean(runs) for runs in values[reading]] for reading in chosen]
    theirs = [[row.mean for row in printed(reading.method, 7)] for reading in chosen]

    def ratios(means: list[list[float]], row: int) -> tuple[float, ...]:
        idpso, bdpso, ga = means
        return bdpso[row] / idpso[row], ga[row] / idpso[row], idpso[row] / idpso[0]

    def cells(row: int) -> list[str]:
        pairs = zip(ratios(ours, row), ratios(theirs, row), strict=True)
        return [f"{mine:.2f} ({paper:.2f})" for mine, paper in pairs]

    print(f"Ratios of means on our own ships, {_TABLE_7_RUNS} runs each (Table 7's in brackets):")
    header = ("Size", "BDPSO / IDPSO", "GA / IDPSO", "IDPSO / its first row")
    print_table([header, *((each.name, *cells(row)) for row, each in enumerate(instances))])
