"""A table's column of engine power."""

import warnings

from workbench.files.cells.options import log
from workbench.files.cells.sheets import Row
from workbench.files.cells.tables import Table
from workbench.files.contents.stated_units import column_unit
from workbench.files.values.numbers import nearest, read_numbers

PS_IN = {"PS": 1.0, "hp": 745.69987 / 735.49875, "kW": 1000 / 735.49875, "MW": 1e6 / 735.49875}
NO_PULL = ". Bollard pull is not converted, as no one factor gives the power"
_STRONGEST_PULL = 150  # tonnes; few harbour tugs pull more, and none has so few PS


def read_powers(table: Table, rows: list[Row]) -> list[int]:
    """A table's powers in PS, which is also the unit where none is given."""
    header, name = table.required("power"), table.sheet.name
    stated = column_unit(table, header, PS_IN, NO_PULL)
    least, most = (0.05, 100) if stated == "MW" else (50, 1e6)
    found = read_numbers(
        table, [(row, header) for row in rows], tuple(PS_IN), lambda x: least <= x < most
    )
    units = [each.unit or stated or "PS" for each in found]
    if converted := sorted(set(units) - {"PS"}):
        log.info("%s: power is converted from %s to PS", name, " and ".join(converted))
    if unlabelled := [each.value for each in found if not (each.unit or stated)]:
        log.info("%s: no unit is stated for %r, so PS is assumed", name, header.text)
        if max(unlabelled) <= _STRONGEST_PULL:
            warnings.warn(
                f"{name}: {header.text!r} is at most {max(unlabelled):g}, which looks more like "
                f"tonnes of pull than PS{NO_PULL}",
                stacklevel=1,
            )
    return [nearest(each.value * PS_IN[unit]) for each, unit in zip(found, units, strict=True)]
