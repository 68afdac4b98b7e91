"""The estimated times in a port's list, as its ships' forecasts."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from models.problem.members import Ship
from workbench.files.cells import columns
from workbench.files.cells.reading import Reading, lines_text
from workbench.files.cells.tables import TIMED, Table
from workbench.files.values.clock import Clock

ESTIMATED = {"forecast": "arrival", "departure_forecast": "departure"}


def check_columns(table: Table) -> None:
    """An estimate is never taken for the truth, nor is the truth known unless the user says so."""
    if not table.has("forecast"):
        return
    if table.has("departure"):
        columns.choose(table, "departure_forecast")
        if not columns.is_given(table, "departure_forecast"):
            others = [h for h in columns.called(table, "departure") if h in table.unused()]
            cause = "the arrivals have forecasts. Does {} forecast the departures?"
            columns.offer(table, cause, "departure_forecast", others or table.chosen["departure"])
    for estimate, truth in ESTIMATED.items():
        same = {*table.chosen.get(estimate, ())[-1:]} & {*table.chosen.get(truth, ())}
        if same and not columns.is_given(table, truth):
            header = same.pop()
            others = [h for h in table.unused() if table.kind(h) in (*TIMED, table.kind(header))]
            others += table.chosen["start"][-1:] if truth == "arrival" else ()
            cause = f"{table.title_of(header)} is the forecast. Which column has the true {truth}?"
            ways = (columns.way(table, truth, each) for each in (*others[:5], header))
            table.reading.doubt(table.place(), cause, *ways)


def read_estimates(
    table: Table, clock: Clock, role: str, true: Mapping[int, int]
) -> dict[int, int]:
    """By line. They may be before minute 0, as far as the clock can be moved back."""
    if not (when := table.chosen.get(role)):
        return {}
    minutes, epoch = clock.read(table, when, true).minutes, clock.epoch
    if not clock.is_dated:
        least = -(epoch.hour * 60 + epoch.minute) if epoch else 0
        cause = f"the estimate is before {'the first day' if epoch else 'minute 0'}"
        early = [(row, cause) for row in table.rows if minutes.get(row.line, 0) < least]
        table.reject(when[0], early, mend="give the times their dates")
    if blank := [row.line for row in table.rows if row.line in true and row.line not in minutes]:
        table.note(f"no estimate on {lines_text(blank)}, so that {ESTIMATED[role]} is unannounced")
    return {row.line: minutes[row.line] for row in table.rows if row.line in minutes}


def with_forecasts(
    ships: Sequence[Ship], estimates: Mapping[str, int], reading: Reading, place: str
) -> tuple[Ship, ...]:
    """`estimates` has, by id, the minutes from the true arrival to the estimated one.

    An estimate is known from the start, or from --forecast-notice minutes before its own time. But
    nothing is known of a movement before the one that it follows.
    """
    notice = reading.option("forecast_notice")
    since = "the start" if notice is None else f"{notice} minutes before its time"
    reading.note(place, f"a policy knows each estimate from {since}")
    found, followers = {}, {ship.after: ship for ship in ships}
    turns = [(ship, 0) for ship in ships if ship.after is None]
    for ship, known in turns:
        if ship.id in estimates:
            estimate = ship.arrival + estimates[ship.id]
            known = max(known, 0 if notice is None else estimate - notice)
            found[ship.id] = replace(ship, forecasts=((known, estimate),))
        else:
            known, found[ship.id] = ship.arrival, replace(ship, forecasts=())
        if ship.id in followers:
            turns.append((followers[ship.id], min(known, ship.arrival)))
    return tuple(found.get(ship.id, ship) for ship in ships)
