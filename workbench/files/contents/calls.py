"""Ships from a port's list, which has a row for each call or for each movement."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from experiments.instances.port_rules import Leg
from models.problem.instance import MAX_SHIPS
from models.problem.members import Ship, Tug
from models.problem.rules import Rules
from workbench.files.cells import columns
from workbench.files.cells.dates import parse_moment
from workbench.files.cells.documents import located
from workbench.files.cells.layout import find_table
from workbench.files.cells.quantities import SIZES, Quantity, readings
from workbench.files.cells.reading import Reading, lines_text
from workbench.files.cells.roles import ROLES
from workbench.files.cells.sheets import Row, Sheet
from workbench.files.cells.tables import TIMED, Table
from workbench.files.cells.text import plain_name
from workbench.files.contents import list_columns
from workbench.files.contents.fields import read_fields, read_places
from workbench.files.contents.forecasts import ESTIMATED, read_estimates
from workbench.files.contents.jobs import Stated, leave_out_unaided, one_row_a_job, read_jobs
from workbench.files.contents.legs import Route, read_legs
from workbench.files.contents.list_columns import LONGEST_SHIP, is_log, states_needs
from workbench.files.contents.sailing import Sailing
from workbench.files.values import shorthand
from workbench.files.values.amounts import read_amounts
from workbench.files.values.clock import DAY, Clock
from workbench.files.values.teams import Teams, distinct, read_teams

TIME_FIELDS = [x.field for x in ROLES["list"].values() if x.field and x.kind == "time"]


class Calls(NamedTuple):
    """`stated` has the row of each ship but an added departure, by its id.

    `legs` has each ship's berths, if a flag needs them. `estimates` has the minutes from each true
    arrival to the estimated one. Where anything is in doubt, there are no ships.
    """

    ships: tuple[Ship, ...]
    clock: Clock
    table: Table
    stated: dict[str, tuple[Row, Stated]]
    legs: dict[str, Leg]
    estimates: dict[str, int]


def read_calls(
    sheets: list[Sheet],
    reading: Reading,
    rules: Rules,
    sailing: Sailing | None,
    teams: Teams,
    as_log: bool = False,
) -> Calls:
    """`teams` knows the fleet's names. With `as_log`, each row needs its start and its team."""
    table = _list_in(sheets, reading)
    shorthand.spell_out(table)
    list_columns.choose_columns(table, sailing, teams)
    _leave_out_what_is_no_job(table, teams, as_log)
    clock, ready, jobs, leaving, fields, routes = Clock(), {}, {}, {}, {}, {}
    coming, going = {}, {}
    with reading.apart():
        _doubt_long_ships(table)
    if when := table.chosen.get("arrival"):
        with reading.apart():
            roles = ("departure", "start", "end", *ESTIMATED)
            others = [table.chosen.get(role, ()) for role in roles]
            ready = clock.select(clock.start(table, when, others), reading)
            table.leave_out(lambda row: row.line not in ready, "outside --from and --to")
            jobs = read_jobs(table, clock, ready, teams)
            leaving = _departures(table, clock, ready)
            fields = read_fields(table, clock, ready, sailing)
            _check_due_times(table, clock, ready, fields)
            coming = read_estimates(table, clock, "forecast", ready)
            going = read_estimates(table, clock, "departure_forecast", leaving)
    metres = _lengths(table, jobs)
    if sailing and table.has("to", "berth"):
        routes = _routes(table, sailing)
    if not jobs:
        reading.settle()
    by_line: dict[int, Leg] = {}
    with reading.apart():
        by_line = read_legs(table, routes, sailing)
    orders = {
        row.line: (ready[row.line], routes.get(row.line), metres.get(row.line), _marks(table, row))
        for row in table.rows
    }
    one_row_a_job(table, jobs, orders)
    if table.has("team", "to"):
        crews = Teams({*teams.ids, *(tug for job in jobs.values() for tug in job.team)})
        list_columns.ask_about_unused(
            table, table.chosen["team"], crews, list_columns.lists_jobs(table)
        )
    if reading.doubts:
        return Calls((), clock, table, {}, {}, {})

    lead = -min(0, *(fields.get(row.line, {}).get("due", 0) for row in table.rows))
    if lead := max(lead * clock.is_dated, -min([0, *coming.values(), *going.values()])):
        clock.move(-lead)  # a ship was due or expected before the first came; no time is negative
        ready, leaving, coming, going = (
            {n: x + lead for n, x in each.items()} for each in (ready, leaving, coming, going)
        )
        fields = {n: x | later(x, TIME_FIELDS, lead) for n, x in fields.items()}
        jobs = {
            n: x._replace(**later(x._asdict(), ("start", "end"), lead)) for n, x in jobs.items()
        }
    names, ships, legs, estimates = _names(table), [], {}, {}
    outward = distinct([*names, *(f"{x} out" for x in names)])[len(names) :] if leaving else names
    for row, name, name_out in zip(table.rows, names, outward, strict=True):
        size, (here, there) = metres.get(row.line), routes.get(row.line, (None, None))
        with located(table.place(row)):
            need: dict[str, Any] = jobs[row.line].need(size, rules)
            own = need | fields.get(row.line, {})
            ships.append(Ship(name, size, ready[row.line], origin=here, destination=there, **own))
            if row.line in leaving:
                back: dict[str, Any] = need | {"origin": there, "destination": here, "after": name}
                back["expected_duration"] = own.get("expected_duration")
                ships.append(Ship(name_out, size, leaving[row.line], **back))
        for called, estimated, true in ((name, coming, ready), (name_out, going, leaving)):
            if row.line in estimated and row.line in true:
                estimates[called] = estimated[row.line] - true[row.line]
        if leg := by_line.get(row.line):
            legs[name] = leg
            legs |= {name_out: Leg(leg.destination, leg.origin)} if row.line in leaving else {}
    _say_what_was_read(table, bool(metres))
    stated = {called: (row, jobs[row.line]) for called, row in zip(names, table.rows, strict=True)}
    return Calls(tuple(ships), clock, table, stated, legs, estimates)


def later(values: Mapping[str, Any], times: Iterable[str], minutes: int) -> dict[str, Any]:
    """Those of `times` that have a value, with minutes added."""
    return {name: x + minutes for name in times if (x := values.get(name)) is not None}


def with_allowed_tugs(calls: Calls, ships: Iterable[Ship], tugs: Iterable[Tug]) -> tuple[Ship, ...]:
    """A call's allowed tugs hold for its added departure too. A blank cell allows all."""
    table, teams = calls.table, Teams(tug.id for tug in tugs)
    if not (chosen := table.chosen["allowed_tugs"]):
        return tuple(ships)
    named, found = read_teams(table, chosen, teams), []
    for ship in ships:
        row, _ = calls.stated.get(ship.id) or calls.stated[str(ship.after)]
        names = named.get(row.line, ())
        strangers = [name for name in names if name not in teams.ids]
        if strangers and [*map(str.lower, names)] not in (["all"], ["any"]):
            raise table.reading.refusal(
                table.place(row, chosen[0]),
                f"the fleet has no tug {strangers[0]!r}. It has {', '.join(sorted(teams.ids))}",
                table.reading.column_way("allowed_tugs", "none"),
                mend="mend the cell",
            )
        found.append(replace(ship, allowed_tugs=names) if names and not strangers else ship)
    return tuple(found)


def _check_due_times(
    table: Table, clock: Clock, ready: dict[int, int], fields: dict[int, dict[str, Any]]
) -> None:
    """With no date, a time just before the arrival may be past already, or be the next day's."""
    if not (due := table.chosen["due"]):
        return
    faults, is_packed = [], not due[1:] and columns.are_packed(table, due[0])
    for row in (row for row in table.rows if "due" in fields.get(row.line, {})):
        moment = None if due[1:] else parse_moment(row.cell(due[0].column))
        is_bare = moment and not moment.has_date and moment.days_on is None
        is_bare = is_bare or (is_packed and clock.epoch is not None)
        if is_bare and fields[row.line]["due"] - ready[row.line] > DAY // 2:
            faults.append((row, "is it due before its arrival, or on the next day?"))
    table.reject(due[0], faults, mend="write its date, or its day as in 05:40 +1d")


def _list_in(sheets: list[Sheet], reading: Reading) -> Table:
    first = reading.option("default_length") is not None
    needs = [("length", "tugs", "team"), ("arrival", "date", "time", "start")]
    table = find_table(sheets, reading, "list", needs[first:], [("length",), ("arrival",)][first:])
    if len(table.rows) > MAX_SHIPS + 1000 and not (reading.options.since or reading.options.until):
        cause = f"{len(table.rows):,} calls are over the limit of {MAX_SHIPS:,} ships"
        raise reading.refusal(table.sheet.name, cause, mend="select a period with --from and --to")
    return table


def _leave_out_what_is_no_job(table: Table, teams: Teams, as_log: bool) -> None:
    """Before any of their cells can be found at fault."""
    chosen = table.chosen
    if is_log(table):
        if chosen["name"]:
            shorthand.join_lone_tugs(table, chosen["team"], teams)
        shorthand.repeat_dates(table, chosen.get("arrival", ()))
    shorthand.leave_out_cancelled(table)
    leave_out_unaided(table, teams)
    if is_log(table):
        shorthand.leave_out_unstarted(table, chosen["start"], chosen["end"], team=chosen["team"])
        if as_log or table.reading.option("skip_incomplete"):
            table.require(chosen["start"][-1])
            blank = [r for r in table.rows if all(r.is_blank(h.column) for h in chosen["team"])]
            table.reject(chosen["team"][0], [(row, "the job has no team") for row in blank])
    elif as_log:
        why, unused = "A log needs each job's start, and the names of its tugs.", table.unused()
        if not chosen["start"]:
            columns.missing(table, "start", [h for h in unused if table.kind(h) in TIMED], why=why)
        if not chosen["team"]:
            columns.missing(table, "tugs", [h for h in unused if table.kind(h) == "text"], why=why)


def _names(table: Table) -> list[str]:
    name = next(iter(table.chosen["name"]), None)
    texts = (name and plain_name(row.text(name.column)) for row in table.rows)
    return distinct([text or f"J{n}" for n, text in enumerate(texts, 1)])


def _marks(table: Table, row: Row) -> tuple[str, ...]:
    """Two calls of a ship on one day, with no time, differ if any of their cells do."""
    header = table.chosen["arrival"][-1]
    if table.kind(header) == "number" or ":" in row.text(header.column):
        return ()
    moment = parse_moment(row.cell(header.column))
    return () if moment and moment.clock else tuple(row.texts())


def _departures(table: Table, clock: Clock, ready: dict[int, int]) -> dict[int, int]:
    if not (when := table.chosen.get("departure")):
        return {}
    leaving = clock.read(table, when, ready, after=True).minutes
    early = [row for row in table.rows if leaving.get(row.line, 2**62) < ready[row.line]]
    table.reject(when[0], [(row, "the departure is before the arrival") for row in early])
    return leaving


def _lengths(table: Table, jobs: dict[int, Stated]) -> dict[int, float]:
    """By line, in metres. Where others have a length, a row without must give its whole need."""
    header, default = (
        next(iter(table.chosen["length"]), None),
        table.reading.option("default_length"),
    )
    unstated = [row for row in table.rows if not header or row.is_blank(header.column)]
    metres = {row.line: default for row in unstated if default is not None}
    if metres:
        table.note(f"ships with no length are {default:g} m ({lines_text(list(metres))})")
    elif header or (jobs and states_needs(table)):
        parts = 3 if len(unstated) < len(table.rows) else 2
        own = ((row, jobs.get(row.line, Stated())) for row in unstated)
        needy = [row for row, x in own if None in (x.tugs, x.duration, x.horsepower)[:parts]]
        cause = "the ship has no length, and its row does not give all of its tug requirements"
        way = table.reading.way("default_length", 150)
        table.reject(header, [(row, cause) for row in needy], way, mend="fill it in")
    return metres | (read_amounts(table, header, table.roles["length"]) if header else {})


def _doubt_long_ships(table: Table) -> None:
    """The whole file is looked at, since a unit holds for the rows that are left out too."""

    def length_in(text: str) -> Quantity | None:
        found = sorted(readings(text).values(), key=lambda each: each.value)
        return next((each for each in found if each.value > table.roles["length"].usual[0]), None)

    reading, unit = table.reading, table.reading.options.length_unit
    for header in table.chosen["length"] if unit != "m" else ():
        sizes = {text: length_in(text) for text in {row.text(header.column) for row in table.rows}}
        units = {x: SIZES["m"].get(q.unit or unit or header.unit, 1) for x, q in sizes.items() if q}
        long = {x: q.value for x, q in sizes.items() if q and q.value * units[x] > LONGEST_SHIP}
        if rows := [row for row in table.rows if long and row.text(header.column) in long]:
            place, lines = table.place(rows[0], header), lines_text([row.line for row in rows])
            in_feet = max(long.values()) * SIZES["m"]["ft"] <= LONGEST_SHIP
            ways = reading.way("length_unit", "ft") * in_feet, reading.way("length_unit", "m")
            cause = (
                f"lengths over {LONGEST_SHIP} m on {lines} (such as {rows[0].text(header.column)})"
            )
            reading.doubt(place, cause, *ways, mend="mend any cell that has lost its decimal mark")


def _routes(table: Table, sailing: Sailing) -> dict[int, Route]:
    """By line, where each movement begins and ends: at its own places, or from the station."""
    ends = [*table.chosen["from"], *(table.chosen["to"] or table.chosen["berth"])]
    station = None if ends[1:] else sailing.station(table.reading)
    for header in ends:
        table.require(header)
    *origins, destinations = read_places(table, ends, sailing)
    return {
        row.line: (origins[0][row.line] if origins else station, destinations[row.line])
        for row in table.rows
    }


def _say_what_was_read(table: Table, has_lengths: bool) -> None:
    table.say_columns(len(table.rows), "ship")
    if table.has("tugs", "team") and not table.has("horsepower"):
        table.note(
            "horsepower follows from the length, and is scaled down for a team of fewer tugs"
            if has_lengths
            else "with no horsepower or length, any tug can do any job"
        )
