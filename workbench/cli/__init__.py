"""The `tugbench` command. Commands import what they need when they run, so `--help` is instant."""

import inspect
from typing import Annotated

import typer

from workbench.cli import instances, practice, readings, solving, studies
from workbench.cli.terminal import guarded

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)

for command in (
    studies.replicate,
    readings.readings,
    solving.solve,
    solving.front,
    solving.check,
    practice.practice,
    solving.methods,
    instances.generate,
    instances.convert,
    instances.export,
    studies.tune,
    studies.run,
    studies.report,
    studies.reprove,
    studies.compare,
):
    # Click rewraps every paragraph that does not begin with \b.
    app.command(help=str(inspect.getdoc(command)).replace("Example", "\b\nExample"))(
        guarded(command)
    )


def _show_version(wanted: bool) -> None:
    if wanted:
        from experiments.provenance import VERSION

        print(f"tugbench {VERSION}")
        raise typer.Exit


@app.callback()
def tugbench(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """A research workbench for tugboat assignment. "The paper" is Wang et al. (2014).

    The exit code is 0 on success; 1 if there is no schedule, or a check or a run failed; 2 for bad
    input; and 130 after Ctrl-C.

    Example: tugbench solve paper:small/5x4-1111
    """


def main() -> None:
    """Run the command line."""
    app(prog_name="tugbench")
