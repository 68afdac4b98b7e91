"""Between which berths each row of a list moves, or whether it comes from or goes to sea."""

from collections.abc import Mapping

from experiments.instances.port_rules import Leg
from workbench.files.cells import columns
from workbench.files.cells.tables import Table
from workbench.files.cells.text import name_key, plain_name
from workbench.files.contents.sailing import Sailing

Route = tuple[str | None, str | None]


def read_legs(table: Table, routes: Mapping[int, Route], sailing: Sailing | None) -> dict[int, Leg]:
    """By line; none unless --berth-capacity or --channel needs them. A call comes from sea."""
    reading = table.reading
    capacity, channel = reading.option("berth_capacity"), reading.option("channel")
    if capacity is None and channel is None:
        return {}
    if sailing and routes:
        sea = sailing.seaward(reading) if table.has("from") else {x for x, _ in routes.values()}
        return {n: Leg(*(None if x in sea else x for x in route)) for n, route in routes.items()}
    if capacity is None or reading.options.sailing is not None:
        return {row.line: Leg(None, "the port") for row in table.rows}
    if not (header := columns.one(table, "berth", insist=True)):
        likely = [h for h in table.unused() if table.kind(h) == "text"]
        if columns.called(table, "from") and columns.called(table, "to"):
            cause = "--berth-capacity reads the columns from and to only with a sailing table"
            raise reading.refusal(table.sheet.name, cause, mend="give one with --sailing")
        raise columns.missing(table, "berth", likely, why="--berth-capacity needs it.")
    table.require(header)
    names: dict[str, str] = {}
    texts = {row.line: plain_name(row.text(header.column)) for row in table.rows}
    return {n: Leg(None, names.setdefault(name_key(text), text)) for n, text in texts.items()}
