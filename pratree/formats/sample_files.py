"""Samples that another program wrote, such as the times from a thermal-hydraulic code."""

import re
from pathlib import Path

from pratree.errors import Location, listed, refusal, suggestion, warning
from pratree.formats.files import Reading
from pratree.formats.tables import Row, is_number, key_of, read_table
from pratree.model.distributions import SAMPLE_UNITS
from pratree.model.syntax import Number

_SPELLINGS = {
    "s": "sec secs second seconds",
    "min": "mins minute minutes",
    "h": "hr hrs hour hours",
    "d": "day days",
    "yr": "year years",
}
_UNIT_OF = {word: unit for unit, words in _SPELLINGS.items() for word in (unit, *words.split())}
_UNIT_OF |= {f"per {word}": f"per {unit}" for word, unit in _UNIT_OF.items() if f"per {unit}" in SAMPLE_UNITS}
_UNIT_OF |= {unit.lower(): unit for unit in SAMPLE_UNITS}
_NOT_CONVERTED = ("ms", "milliseconds", "week", "weeks", "month", "months", "%", "percent", "per s", "per min", "fit")


def _plain(unit: str) -> str:
    return " ".join(re.sub(r"^1?/", "per ", unit.lower().strip("()[]. ")).replace("_", " ").split())


def _unit_in(heading: str) -> str:
    """In brackets at its end, or else its last word if that is a unit."""
    if bracketed := re.search(r"[(\[]([^()\[\]]*)[)\]]$", heading):
        return bracketed[1].strip("- ")
    last = re.search(r"[\s_/]((?:per[\s_])?[^\s_/]+)$", heading)
    return last[1] if last and (_plain(last[1]) in _UNIT_OF or _plain(last[1]) in _NOT_CONVERTED) else ""


def read_samples(
    reading: Reading, path: Path, where: Location | None, column: str | None, weights: str | None, unit: str | None
) -> tuple[tuple[Number, ...], tuple[Number, ...]]:
    """The values, and their weights if a column of those is named."""
    table = read_table(reading, path, where)
    first = next((at for at, row in enumerate(table.rows) if any(map(is_number, row.cells))), None)
    if first is None:
        raise refusal("this table has no numbers", Location(table.source))
    rows = table.rows[first:]
    header = table.rows[first - 1] if first else Row([""] * len(rows[0].cells), rows[0].location)

    units = Row([], header.location)
    if first > 1 and any(_plain(cell) in _UNIT_OF or _plain(cell) in _NOT_CONVERTED for cell in header.cells):
        units, header = header, table.rows[first - 2]

    def place(name: str | None) -> int:
        if name is None and len(header.cells) == 1:
            return 0
        if not first:
            raise refusal(f"the columns of {path} need headings, so that one can be chosen", where)
        if name is None:
            raise refusal(f"{path} has several columns; add column= with one of {listed(header.cells, 'or')}", where)
        found = [
            at
            for at, cell in enumerate(header.cells)
            if key_of(name) in (key_of(cell), key_of(re.sub(r"[(\[].*", "", cell)))
        ]
        if len(found) != 1:
            raise refusal(
                f"{path} has {'several' if found else 'no'} column{'s' * bool(found)} "
                f"{name}{suggestion(name, header.cells)}",
                where,
            )
        return found[0]

    at = place(column)
    said = units[at] or _unit_in(header[at])
    own = _UNIT_OF.get(_plain(said))
    if said and own is None and unit is None:
        if _plain(said) in _NOT_CONVERTED:
            raise refusal(f"{path} is in {said}; the units of samples are {listed(SAMPLE_UNITS)}", where)
        reading.problems.append(
            warning(f"{said} is no unit of pratree, so these are read as bare numbers", header.location)
        )
    elif own and (unit := unit or own) != own:
        raise refusal(f"{path} says that its unit is {own}", where)
    if unit is not None and unit not in SAMPLE_UNITS:
        raise refusal(f"unit in samples must be {listed(SAMPLE_UNITS, 'or')}", where)
    written, scale = SAMPLE_UNITS[unit] if unit else (None, 1.0)

    def numbers(at: int, unit: str | None, scale: float) -> tuple[Number, ...]:
        what = header[at] or "the value"
        return tuple(
            Number(table.needed_number(table.within(header, row), at, what) / scale, unit, row.location) for row in rows
        )

    return numbers(at, written, scale), numbers(place(weights), None, 1.0) if weights else ()
