"""What --berth-capacity, --pilots and --channel make of the movements in a port's list."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

from experiments.instances import port_rules
from experiments.instances.port_rules import Leg
from models.problem.harbour import Harbour
from models.problem.instance import MAX_TUGS, Instance
from models.problem.members import Ship, Tug
from models.problem.resources import MAX_OFFSET, Resource, Use
from models.problem.rules import MAX_HORSEPOWER, Rules
from models.reductions.dispatch import first_ready_first_served
from workbench.files.cells.options import PORT_OPTIONS
from workbench.files.cells.tables import Table
from workbench.files.cells.text import name_key
from workbench.files.contents.calls import Calls
from workbench.files.values.clock import DAY

_AMPLE_TEAMS = 8
_ADD_DEPARTURES = "add --departures or, if each row is a movement with from and to, --sailing"


def with_port_flags(calls: Calls, rules: Rules) -> tuple[tuple[Ship, ...], tuple[Resource, ...]]:
    """The list's ships with their uses, and the resources that the flags ask for."""
    table, legs = calls.table, calls.legs
    capacity, pilots, channel = map(table.reading.option, PORT_OPTIONS)
    if not calls.ships or (capacity, pilots, channel) == (None, None, None):
        return calls.ships, ()
    port = _without_fleet(calls.ships, rules, ())
    if capacity is not None:
        port = _with_berths(_linked(port, calls), legs, capacity, table)
    if pilots is not None:
        port = port_rules.with_pilots(port, pilots)
    if channel is not None:
        port = port_rules.with_channel(port, legs, channel)
        ways = [use.direction for ship in port.ships for use in ship.uses]
        if not ("in" in ways and "out" in ways):
            cause = "--channel can have no effect, as no two ships pass in opposite directions"
            table.reading.doubt(table.sheet.name, cause, mend=f"leave it out, or {_ADD_DEPARTURES}")
        table.note(f"the channel has {ways.count('in')} inward and {ways.count('out')} outward")
    ships = tuple(
        replace(new, origin=old.origin, destination=old.destination)
        for old, new in zip(calls.ships, port.ships, strict=True)
    )
    return ships, port.resources


def held_up(ships: Sequence[Ship], rules: Rules, resources: Sequence[Resource]) -> dict[str, int]:
    """When each movement would start if only the resources delayed it: an estimate, for shifts."""
    if not resources:
        return {}
    port = _without_fleet([replace(ship, latest_start=None) for ship in ships], rules, resources)
    return {job.ship: job.start for job in first_ready_first_served(Harbour(port)) or ()}


def _without_fleet(ships: Sequence[Ship], rules: Rules, resources: Sequence[Resource]) -> Instance:
    """The ships with no places and ample tugs, since the real fleet's shifts depend on them."""
    team = max(*(ship.tugs or 1 for ship in ships), *(row.tugs for row in rules.classes))
    return Instance(
        tuple(replace(s, origin=None, destination=None, allowed_tugs=None) for s in ships),
        tuple(Tug(f"T{i}", MAX_HORSEPOWER) for i in range(min(MAX_TUGS, _AMPLE_TEAMS * team))),
        rules,
        resources=tuple(resources),
    )


def _linked(port: Instance, calls: Calls) -> Instance:
    """A movement from a berth follows the one that last brought a ship of that name there."""
    table, ships = calls.table, list(port.ships)
    followed, last = {ship.after for ship in ships}, dict[str, str]()
    for j in port.arrival_order if table.has("name") else ():
        ship, column = ships[j], table.chosen["name"][0].column
        if ship.id not in calls.stated or (row := calls.stated[ship.id][0]).is_blank(column):
            continue
        before, berth = last.get(name := name_key(row.text(column))), calls.legs[ship.id].origin
        last[name] = ship.id
        is_open = before not in followed and ship.after is None
        if berth and before and is_open and calls.legs[before].destination == berth:
            ships[j] = replace(ship, after=before)
    if ships != list(port.ships):
        table.note("a ship's movement from a berth now follows the one that brought it there")
    return replace(port, ships=tuple(ships))


def _with_berths(port: Instance, legs: Mapping[str, Leg], capacity: int, table: Table) -> Instance:
    """A stay of which the list has only one end is taken to reach past the list, where it can.

    It can for the first ships to leave a berth, and for the last to come. Any other has shared the
    period with a later or an earlier ship at unknown times, so only its manoeuvre is counted.
    """
    berths = list(dict.fromkeys(berth for leg in legs.values() for berth in leg if berth))
    if not any(leg.origin for leg in legs.values()):
        cause = "--berth-capacity needs to know when ships leave their berths, and none does"
        table.reading.doubt(table.sheet.name, cause, mend=f"leave it out, or {_ADD_DEPARTURES}")
        return port
    table.note(f"the berths are {', '.join(berths)}")
    h, stays = Harbour(port), port_rules.stays(port, legs)
    coming, leaving = defaultdict[str | None, list[str]](list), defaultdict(list)
    for ship in (port.ships[j] for j in h.order):
        coming[legs[ship.id].destination].append(ship.id)
        leaving[legs[ship.id].origin].append(ship.id)
    first = {x for berth in berths for x in leaving[berth][:capacity]} - {*stays.values()}
    last = {x for berth in berths for x in coming[berth][-capacity:]} - {*stays}
    unknown = {x for berth in berths for x in leaving[berth]} - {*stays.values()} - first
    unknown |= {x for berth in berths for x in coming[berth]} - {*stays} - last
    port, end = port_rules.with_berths(port, legs, capacity, berths), max(h.earliest) + DAY
    end += max(h.duration)
    ships = []
    for ship, ready in zip(port.ships, h.earliest, strict=True):
        uses: list[Use] = list(ship.uses)  # from the berth, and then to one
        latest = ship.latest_start
        if ship.id in first and coming[legs[ship.id].origin]:
            # A use counts from the start, so it reaches back to the beginning only up to a limit.
            latest = ready + DAY if latest is None else latest
            uses[0] = replace(uses[0], begin=-min(MAX_OFFSET, latest))
        if ship.id in last:
            uses[-1] = replace(uses[-1], end=min(MAX_OFFSET, end - ready))
        ships.append(replace(ship, uses=tuple(uses), latest_start=latest))
    for ids, text in (
        (first, "no arrival is listed, so at its berth from the beginning"),
        (last, "no departure is listed, so at its berth to the end"),
        (unknown, "the stay is unknown, so at its berth only while it moors or casts off"),
    ):
        if named := [ship.id for ship in ships if ship.id in ids]:
            more = f" and {len(named) - 10} more" if named[10:] else ""
            table.note(f"{text}: {', '.join(named[:10])}{more}")
    return replace(port, ships=tuple(ships))
