"""The columns of a port's list, which has a row for each call or for each movement.

A call list may have a "From" that is the last port, or a "Duration" that is the stay. So a column
that the user has not named counts only where its values, and the other columns, bear it out.
"""

from workbench.files.cells import columns
from workbench.files.cells.columns import candidates, choose, is_given, missing, offer
from workbench.files.cells.headers import Header
from workbench.files.cells.quantities import count_in, least_reading
from workbench.files.cells.roles import ARRIVAL, CODE, DEPARTURE, NAME, ORDINAL, POST, Role
from workbench.files.cells.tables import TIMED, Columns, Table
from workbench.files.cells.text import folded
from workbench.files.contents import forecasts
from workbench.files.contents.list_times import choose_times
from workbench.files.contents.sailing import Sailing
from workbench.files.values.shorthand import NO, YES
from workbench.files.values.teams import Names, Teams

LONGEST_SHIP = 500  # metres; none so long has been built
_MOST_IN_A_TEAM = 12


def choose_columns(table: Table, sailing: Sailing | None, teams: Teams) -> None:
    """Fill `table.chosen`. A role that is in doubt may be left with no column."""
    choose(table, "name")
    choose(table, "length", insist=True)
    _route(table, sailing)
    _tugs(table, teams)
    has_tugs = table.has("tugs", "team")
    # A bare "Power" in a call list is the ship's own.
    is_need = table.roles["horsepower"].headers[0].matches
    choose(
        table, "horsepower", lambda h: table.kind(h) == "number" and (has_tugs or is_need(h.words))
    )
    choose_times(table)
    with table.reading.apart():
        _departure(table)
    if sailing and not table.chosen["to"]:
        with table.reading.apart():
            _berth(table, sailing)
    if sailing:
        _origin(table, sailing)
    _own_fields(table)
    forecasts.check_columns(table)
    if not (table.chosen["length"] or states_needs(table)):
        _ask_for_lengths(table)


def states_needs(table: Table) -> bool:
    return table.has("tugs", "team") and table.has("duration", "end")


def is_log(table: Table) -> bool:
    return table.has("start") and table.has("team")


def lists_jobs(table: Table) -> bool:
    has_route = table.has("from") and table.has("to")
    return has_route or is_log(table) or states_needs(table)


def ask_about_unused(table: Table, team: Columns, teams: Teams, with_ends: bool) -> None:
    """Of columns that could complete a job, whatever they are called."""
    unknown = [h for h in table.unused() if not any(h.is_called(r) for r in _meanings(table))]
    if team and not is_given(table, "tugs"):
        more = [h for h in unknown if table.kind(h) == "text" and table.mostly(h, teams.are_in)]
        ways = columns.way(table, "tugs", *team, *more), columns.way(table, "tugs", *team)
        if more:
            cause = f"{table.title_of(more[0])} names tugs too. Are they of the team?"
            table.reading.doubt(table.place(), cause, *ways)
    if with_ends and not table.has("duration", "end") and not is_given(table, "duration", "end"):
        ends = [h for h in unknown if table.kind(h) in ("stamp", "clock") and table.has("start")]
        spans = [
            h
            for h in unknown
            if (table.kind(h) == "number" and (h.says_time or "#time" in h.words))
            or (table.kind(h) == "text" and h.is_called(table.roles["duration"]))
        ]
        offer(table, "no column is known as the jobs' end. Is it {}?", "end", ends)
        offer(table, "no column is known as the jobs' duration. Is it {}?", "duration", spans)


def _meanings(table: Table) -> list[Role]:
    open_roles = ("duration", "team", "tugs", "time", "end")
    return [role for name, role in table.roles.items() if name not in open_roles]


def _route(table: Table, sailing: Sailing | None) -> None:
    def is_worded(header: Header) -> bool:
        kind = table.kind(header)
        return kind == "text" or (kind == "number" and not header.words & (ARRIVAL | DEPARTURE))

    table.chosen |= {"from": (), "to": ()}
    worded = all(candidates(table, role, is_worded) for role in ("from", "to"))
    if sailing is None:
        if worded:
            table.note("with no --sailing, places are not used and sailing takes no time")
        return
    # With no station or no berths they are the only places, so one that is unknown is a fault.
    is_only = worded and not (table.reading.options.station and candidates(table, "berth"))
    for role in ("from", "to"):
        if not choose(table, role, lambda header: table.mostly(header, sailing.place)) and is_only:
            choose(table, role, is_worded)


def _berth(table: Table, sailing: Sailing) -> None:
    places = _places(table, sailing)
    berth = choose(table, "berth", places.__contains__, insist=not places)
    others = [header for header in places if header not in berth]
    if not berth and table.has("from"):
        raise missing(table, "to", others)
    if not berth:
        route = (columns.way(table, *each) for each in zip(("from", "to"), others, strict=False))
        raise missing(table, "berth", others, " ".join(route) if len(others) == 2 else "")


def _origin(table: Table, sailing: Sailing) -> None:
    """Another column of places may be where each movement begins."""
    worded = [header for header in _places(table, sailing) if table.kind(header) == "text"]
    if worded and table.has("to", "berth") and not (table.has("from") or is_given(table, "from")):
        cause = "does each movement begin at the place in {}, or at the station?"
        offer(table, cause, "from", worded)
        table.chosen["from"] = (worded[0],)


def _places(table: Table, sailing: Sailing) -> list[Header]:
    return [h for h in table.unused() if any(map(sailing.place, table.texts(h)[:50]))]


def _tugs(table: Table, teams: Teams) -> None:
    """A column of counts, and the columns of names."""
    allowed = choose(table, "allowed_tugs")

    def is_count(header: Header) -> bool:
        is_singular = header.words & {"tug", "tugboat"} and not header.words & {"count", "of"}
        is_label = header.words & (NAME | ORDINAL | {"id", "code"}) or (
            is_singular and header.words & CODE
        )
        if (
            header in allowed
            or is_label
            or (is_singular and all(map(teams.find, table.texts(header))))
        ):
            return False
        return table.mostly(header, lambda text: count_in(text) in range(_MOST_IN_A_TEAM + 1))

    def is_team(header: Header) -> bool:
        if header in allowed or is_count(header) or table.mostly(header, _says_yes_or_no):
            return False
        if not teams.ids or header.words & ORDINAL:
            return table.kind(header) in ("text", "number")
        return any(teams.are_in(x) or teams.likely_names(x)[1:] for x in table.texts(header))

    if named := columns.given(table, "tugs"):
        role = "tugs" if not named[1:] and is_count(named[0]) else "team"
        table.chosen |= {"tugs": (), "team": ()}
        choose(table, role, flag="tugs")
        return
    choose(table, "tugs", is_count)
    team = choose(table, "team", is_team, flag="tugs")
    if len(team) == 1 and team[0].words & POST:  # alone, an "Escort tug" is but a part of a team
        table.chosen["team"] = ()


def _says_yes_or_no(text: str) -> bool:
    return not text.isdigit() and (
        folded(text) in YES | NO | {"y/n"} or text.lower().startswith("req")
    )


def _departure(table: Table) -> None:
    if not table.reading.option("departures") or choose(table, "departure", insist=True):
        return
    if lists_jobs(table) and not is_given(table, "departure"):
        cause = "it has a row for each movement, and no column of departures"
        raise table.reading.refusal(table.sheet.name, cause, mend="leave out --departures")
    if not columns.called(table, "departure"):
        raise missing(table, "departure", [h for h in table.unused() if table.kind(h) in TIMED])


def _own_fields(table: Table) -> None:
    """A "Stay" is ours only beside a column that names the movement before."""
    named = table.chosen["name"] if columns.called(table, "after") else ()
    names = Names(row.text(header.column) for header in named for row in table.rows)
    choose(table, "after", lambda header: table.mostly(header, names.find))
    for name, role in table.roles.items():
        if role.field and name not in ("after", "due") and (name != "stay" or table.has("after")):
            choose(table, name, insist=True)
    choose(table, "due", table.unused().__contains__)  # or it is the arrival


def _ask_for_lengths(table: Table) -> None:
    def could_be(text: str) -> bool:
        return bool((number := least_reading(text)) and 30 <= number.value <= LONGEST_SHIP)

    if table.reading.option("default_length") is None:
        known = columns.called(table, *table.roles)
        likely = [h for h in table.unused() if h not in known and table.mostly(h, could_be)]
        missing(table, "length", likely, table.reading.way("default_length", 150))
