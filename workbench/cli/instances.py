"""The commands that write an instance or its model: `generate`, `convert` and `export`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from models.problem.errors import InputError
from workbench.cli.inputs import Fleet, Objective, RulesFile, takes_instance

if TYPE_CHECKING:
    from models.problem.instance import Instance

Out = Annotated[
    Path | None, Option(metavar="FILE", help="The file to write; by default, standard output.")
]


def _port(metavar: str, text: str) -> Any:
    return Option(metavar=metavar, help=f"With --harbour: {text}")


def _day(metavar: str, text: str) -> Any:
    return Option(metavar=metavar, help=f"Draw an uncertain day: {text}")


def generate(
    ships: Annotated[int, Option(metavar="N", help="The number of ships.")] = 10,
    fleet: Annotated[str, Fleet] = "2600x2,3200x2,3400x2,4000x2",
    mix: Annotated[
        str | None,
        Option(
            metavar="W,W,...", help="The relative frequency of each ship class; equal by default."
        ),
    ] = None,
    arrivals: Annotated[
        str, Option(metavar="regular|poisson|together", help="The pattern of arrivals.")
    ] = "regular",
    interval: Annotated[
        float, Option(metavar="MIN", help="The mean minutes between arrivals.")
    ] = 5,
    seed: Annotated[int, Option(metavar="N", help="The same seed gives the same instance.")] = 0,
    rules: RulesFile = None,
    name: Annotated[str, Option(metavar="TEXT", help="The instance's name.")] = "",
    out: Out = None,
    harbour: Annotated[
        bool,
        Option("--harbour", help="Add berths, departures, time windows, shifts and cost rates."),
    ] = False,
    berths: Annotated[int | None, _port("N", "the number of berths; 8 by default.")] = None,
    berth_capacity: Annotated[int | None, _port("N", "the ships that a berth holds.")] = None,
    pilots: Annotated[int | None, _port("N", "the number of pilots.")] = None,
    channel: Annotated[int | None, _port("MIN", "the minutes through a one-way channel.")] = None,
    tides: Annotated[float | None, _port("SHARE", "visits that cannot move at low water.")] = None,
    due_times: Annotated[float | None, _port("SHARE", "movements with a due time.")] = None,
    allowed_tugs: Annotated[float | None, _port("SHARE", "visits that bar some tugs.")] = None,
    errors: Annotated[
        float | None, _day("SIZE", "the size of the forecasts' errors; 1, the default, is mild.")
    ] = None,
    notice: Annotated[
        int | None, _day("MIN", "how long ahead a forecast is revised; 120 by default.")
    ] = None,
    unannounced: Annotated[float | None, _day("SHARE", "calls with no forecast.")] = None,
    outcome: Annotated[
        int | None, _day("N", "which outcome of the plan that --seed gives; 0 by default.")
    ] = None,
) -> None:
    """Generate a random instance.

    Examples:
      tugbench generate --ships 30 --fleet 2600x3,4000x3 --seed 1 --out mine.json
      tugbench generate --harbour --berth-capacity 1 --pilots 3 --tides 0.2 --out port.json
      tugbench generate --harbour --ships 30 --errors 1 --unannounced 0.1 --out day.json
    """
    from dataclasses import replace

    from experiments.instances.days import generate_day
    from models.problem.rules import TABLE_1
    from workbench import generating
    from workbench.files.cells.output import check_target
    from workbench.files.contents.rules import read_rules

    try:
        weights = None if mix is None else [float(weight) for weight in mix.split(",")]
    except ValueError:
        raise InputError(f"--mix takes numbers, such as 1,1,2,0,1, not {mix!r}") from None
    if out:
        check_target(out, [fleet, rules])
    port = {"berths": berths, "berth_capacity": berth_capacity, "pilots": pilots}
    shares = {"tides": tides, "due_times": due_times, "allowed_tugs": allowed_tugs}
    given = {key: x for key, x in {**port, "channel": channel, **shares}.items() if x is not None}
    if given and not harbour:
        raise InputError(f"--{next(iter(given)).replace('_', '-')} needs --harbour: add that")
    if harbour:
        if (mix, arrivals, interval, rules) != (None, "regular", 5, None):
            raise InputError(
                "--harbour chooses the ships: leave out --mix, --arrivals, --interval and --rules"
            )
        instance = generating.generate_harbour(ships, fleet, seed=seed, name=name, **given)
    else:
        instance = generating.generate(
            ships,
            fleet,
            seed=seed,
            mix=weights,
            arrivals=arrivals,
            interval=interval,
            rules=TABLE_1 if rules is None else read_rules(rules),
            name=name,
        )
    day: dict[str, Any] = {"errors": errors, "notice": notice, "unannounced": unannounced}
    if day := {key: x for key, x in (day | {"seed": outcome}).items() if x is not None}:
        instance = generate_day(instance, **day)
        instance = replace(instance, name=name or instance.name)
    _emit(instance, out)


@takes_instance
def convert(instance: "Instance", out: Out = None) -> None:
    """Save a list of ship calls and its fleet as an instance file.

    Example:
      tugbench convert calls.xlsx --fleet tugs.csv --out march.json
    """
    _emit(instance, out)


@takes_instance
def export(
    instance: "Instance",
    out: Annotated[Path, Option(metavar="FILE", help="A name that ends in .lp or .mps.")],
    objective: Objective = "makespan",
    formulation: Annotated[
        str | None,
        Option(
            metavar="textbook|strong",
            help="textbook, the default, stays valid if you add constraints. strong solves "
            "faster, but excludes some schedules, so add nothing to it.",
        ),
    ] = None,
    horizon: Annotated[
        int | None,
        Option(metavar="MIN", help="Extend the horizon: the minute by which all work must end."),
    ] = None,
) -> None:
    """Write the mixed-integer model as an LP or MPS file.

    Example:
      tugbench export paper:small/5x4-1111 --out model.lp
    """
    from models.mip.export import export_model
    from models.problem.objectives import as_objective
    from workbench.files.cells.output import check_target, replacing

    check_target(out, suffixes=(".lp", ".mps"))
    if (goal := as_objective(objective)).is_own:
        raise InputError(
            f'the function {goal} cannot be exported: give a sum such as "fuel + tugs"'
        )
    with replacing(out) as partial:
        export_model(instance, goal, partial, out.suffix, formulation, horizon)


def _emit(instance: "Instance", out: Path | None) -> None:
    from workbench.files.contents.instances import instance_text, write_instance

    if out:
        write_instance(instance, out)
    else:
        print(instance_text(instance), end="")
