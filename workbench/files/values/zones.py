"""The time zone of each column of times."""

from collections.abc import Sequence
from datetime import datetime, timedelta, timezone, tzinfo

from models.problem.errors import InputError
from workbench.files.cells.headers import Header, zone_named
from workbench.files.cells.tables import Columns, Table


def with_offset(time: datetime, zone: tzinfo) -> datetime:
    """Python subtracts two times of one zone as if its clocks never changed."""
    return time.replace(tzinfo=timezone(time.replace(tzinfo=zone).utcoffset() or timedelta()))


def doubt_zone(table: Table, header: Header, cause: str, is_dated: bool) -> None:
    way = table.reading.way("timezone", "Europe/Berlin") if is_dated else ""
    way = way and f"the port's time zone, as in {way}"
    table.reading.doubt(table.place(None, header), cause, way, mend="write all times on one clock")


def header_zone(table: Table, header: Header) -> tzinfo:
    try:
        return zone_named(header.zone)
    except InputError as error:
        raise table.reading.refusal(table.place(None, header), str(error)) from None


def list_zone(table: Table, times: Sequence[Columns], is_dated: bool) -> tzinfo | None:
    """The zone of the list's columns that name none: --timezone, or that of the others."""
    zones = {
        each[0]: next((header_zone(table, h) for h in each if h.zone), None)
        for each in times
        if each
    }
    zones = {h: z if is_dated or isinstance(z, timezone) else None for h, z in zones.items()}
    if is_dated and (name := table.reading.option("timezone")):
        return zone_named(name)
    stated = {str(zone): header for header, zone in zones.items() if zone}
    unstated = [header for header, zone in zones.items() if not zone]
    local = [
        h
        for each in times
        for h in each
        if each[0] in unstated and (h.zone or h.words & {"lt", "local"})
    ]
    if stated and (local or (unstated and len(stated) > 1)):
        one, other = next(iter(stated.values())), (local or unstated)[0]
        cause = f"this and {one.text!r} may be on different clocks"
        doubt_zone(table, other, cause, is_dated)
    return next((zone for zone in zones.values() if zone), None)
