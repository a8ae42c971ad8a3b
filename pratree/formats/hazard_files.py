"""Hazard curves in the files that their publishers write. What a file leaves open is asked for, never guessed."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

from pratree.errors import Location, listed, refusal, suggestion, warning
from pratree.formats.files import Reading, number_in, read_json
from pratree.formats.tables import Row, Table, is_number, key_of, read_table
from pratree.model.syntax import Number

_T = TypeVar("_T")
_UNITS = {
    "percent_g": r"(%|percent|pct)[\s_]*g\b",
    "cm/s2": r"cm[/_]s(ec)?(\^?2|²|/s)|(?<![a-z])gal\b",
    "m/s2": r"(?<![a-z])m[/_]s(ec)?(\^?2|²|/s)",
    "g": r"[(\[]g[)\]]|[\s_]g$|^g$",
}
_NOT_ACCELERATION = re.compile(r"(?<![a-z])(pgv|pgd|mmi|velocity|displacement)\b", re.IGNORECASE)
_LEVEL_WORDS = re.compile(r"\b(pga|sa|accel\w*|levels?|motion|iml|intensity|amplitude|g)\b")
_RATE_WORDS = re.compile(r"freq|rate|prob|exceed|return|\b(poe|ae[pf]|m?afe|mean)\b")
_SAYS_WHAT = re.compile(r"freq|rate|return|annual|afe\b|aep\b|[0-9] ?y")
_FRACTILE = re.compile(
    r"(?:[pqf]|quantile|fractile|percentile)?[\s_-]*([0-9]*[.,]?[0-9]+)"
    r"\s*(%|th|st|nd|rd)?[\s_]*(?:fractile|percentile|ile)?"
)
_PLACE_KEYS = ("name", "site", "custom site id", "lon", "longitude", "lat", "latitude")


@dataclass
class Found:
    levels: list[Number]
    values: list[Number] | None
    """None where the file has fractiles and no mean."""
    unit: str | None = None
    years: float | None = None
    """The time that the values are probabilities in."""
    are_probabilities: bool = False
    fractiles: dict[float, list[Number]] = field(default_factory=dict)


@dataclass(frozen=True)
class HazardFile:
    reading: Reading
    path: Path
    asked_at: Location | None
    site: str | None
    imt: str | None

    def read(self) -> Found:
        if self.path.suffix.lower() == ".json":
            return self._usgs_json()
        table = read_table(self.reading, self.path, self.asked_at)
        for index, row in enumerate(table.rows):
            levels = [at for at, cell in enumerate(row.cells) if is_number(cell.lower().removeprefix("poe-"))]
            if levels[1:] and key_of(row[0]) in _PLACE_KEYS:
                return self._site_a_row(table, index, levels)
        return self._level_a_row(table)

    def _pick(self, key: str, wanted: str | None, choices: Mapping[str, _T]) -> _T:
        """The one choice, or the one that was asked for."""
        if wanted is None and len(choices) == 1:
            return next(iter(choices.values()))
        matches = [name for name in choices if wanted is not None and _same(wanted, name)]
        if len(matches) == 1:
            return choices[matches[0]]
        names = listed((f'"{name}"' for name in choices), "or")
        if wanted is None:
            raise refusal(f"{self.path} has several curves; add {key}= with {names}", self.asked_at)
        raise refusal(
            f"{self.path} has no {key} {wanted}{suggestion(wanted, choices) or f'; it has {names}'}", self.asked_at
        )

    def _measure(self, name: str | None) -> None:
        """The file is of one measure, which it may name."""
        if self.imt is not None and name is None:
            raise refusal(f"{self.path} names no measure, so imt cannot choose one; leave it out", self.asked_at)
        if name is not None:
            self._pick("imt", self.imt, {name: name})
            self._accelerations(name)

    def _accelerations(self, text: str) -> None:
        if found := _NOT_ACCELERATION.search(text):
            raise refusal(f"{self.path} is of {found[0]}, and ground motions must be accelerations", self.asked_at)

    def _site_a_row(self, table: Table, index: int, columns: list[int]) -> Found:
        """USGS and OpenQuake: the levels across, and one site a row."""
        header = table.rows[index]
        about = " ".join(cell for row in table.comments for cell in row.cells)
        facts = {
            key: quoted or bare
            for key, quoted, bare in re.findall(r"(\w+)=(?:'([^']*)'|([^\s,;]+(?:,[0-9]+)?))", about)
        }
        self._measure(facts.get("imt"))
        if facts.get("kind", "mean") != "mean":
            self.reading.problems.append(
                warning(f"this is the curve {facts['kind']}, not the mean", Location(table.source, 1))
            )
        keys = [key_of(cell) for cell in header.cells]
        named = [keys.index(key) for key in _PLACE_KEYS[:3] if key in keys][:1]
        placed = [keys.index(key) for key in _PLACE_KEYS[3:] if key in keys]
        sites: dict[str, Row] = {}
        for row in table.rows[index + 1 :]:
            name = " ".join(row[at] if named else row[at].replace(",", ".") for at in named or placed)
            if sites.setdefault(name, table.within(header, row)) is not row:
                raise refusal(f"the site {name} has two rows", row.location)
        if not sites:
            raise refusal("no row follows this heading", header.location)
        row = self._pick("site", self.site, sites)
        open_quake = header[columns[0]].lower().startswith("poe-")
        levels = [
            Number(number_in(header[at].lower().removeprefix("poe-").replace(",", ".")) or 0.0, None, header.location)
            for at in columns
        ]
        values = [
            Number(table.needed_number(row, at, f"the value at {header[at]}"), None, row.location) for at in columns
        ]
        years = number_in(facts.get("investigation_time", "").replace(",", "."))
        return Found(levels, values, "g" if open_quake else None, years, open_quake)

    def _level_a_row(self, table: Table) -> Found:
        if self.site is not None:
            raise refusal(f"{self.path} names no site, so site cannot choose one; leave it out", self.asked_at)
        rows = table.rows
        first = next((at for at, row in enumerate(rows) if is_number(row[0]) and row[1]), len(rows))
        header = rows[first - 1] if first and rows[first - 1][1] else None
        if header is None and table.comments and table.comments[-1][1]:
            header = Row([cell.lstrip("# ") for cell in table.comments[-1].cells], table.comments[-1].location)
        for row in rows[:first]:  # a damaged first row must not pass for a heading
            if (
                (row[1] and is_number(row[1]) and _fractile(row[1]) is None)
                or is_number(row[0])
                or (row is header and not row[2] and is_number(row[1]))
            ):
                raise refusal("a row needs a ground motion and a frequency, both numbers", row.location)
        if not (body := rows[first:]):
            raise refusal("no row has a ground motion and a frequency", Location(table.source))
        names = header.cells if header else ["", ""]
        for row in body:
            if len(row.cells) > len(names):
                cause = "more than the heading" if header else "so the columns need headings"
                raise refusal(f"this row has {len(row.cells)} cells, {cause}", row.location)
        keys = [key_of(name) for name in names]
        level = next((at for at, key in enumerate(keys) if _LEVEL_WORDS.search(key) and not _RATE_WORDS.search(key)), 0)
        if level and not _RATE_WORDS.search(keys[0]):
            level = 0
        self._accelerations(names[level])
        if header and table.needed_number(body[0], level, "the level") > table.needed_number(
            body[-1], level, "the level"
        ):
            body = body[::-1]

        def column(at: int) -> list[Number]:
            what = "the level" if at == level else "the frequency"
            found = [(table.needed_number(row, at, what), row.location) for row in body]
            is_period = at != level and re.search(r"return|period", keys[at])
            scale = (
                0.01
                if at != level
                and re.search(r"%|percent\b", names[at].lower())
                and _fractile(names[at]) is None
                and "%" not in body[0][at]
                else 1
            )
            return [Number(1 / value if is_period and value else value * scale, None, where) for value, where in found]

        others = [at for at in range(len(names)) if at != level and any(is_number(row[at]) for row in body)] or [
            1 - level
        ]
        chosen, fractiles = self._columns(names, level, others)
        unit = next((unit for unit, form in _UNITS.items() if re.search(form, names[level].lower())), None)
        found = Found(column(level), None if chosen is None else column(chosen), unit)
        found.fractiles = {share: column(at) for share, at in sorted(fractiles.items())}
        titles = [cell for row in (*table.comments, *rows[:first]) if row is not header for cell in row.cells]
        own = "" if chosen is None else names[chosen].lower()
        _read_meaning(found, own if _SAYS_WHAT.search(own) else " ".join([own, *titles]).lower())
        return found

    def _columns(self, names: list[str], level: int, others: list[int]) -> tuple[int | None, dict[float, int]]:
        """That of the curve, if there is one beside the fractiles, and those of the fractiles."""
        means = [at for at in others if "mean" in key_of(names[at]).split()]
        shares = {at: share for at in others if (share := _fractile(names[at])) is not None}
        # Bare figures could as well be spectral periods.
        if not others[1:] or not (
            len(means) == 1 or (len(shares) == len(others) and not all(number_in(names[at]) for at in others))
        ):
            shares = {}
        if others[1:] and not shares:
            chosen = self._pick("imt", self.imt, {names[at]: at for at in others})
            self._accelerations(names[chosen])
            return chosen, {}
        measures = [
            word for name in (names[level], *names) for word in (name, *re.findall(r"\w+(?:\([0-9.]+ ?s?\))?", name))
        ]
        self._measure(next((x for x in measures if self.imt and _same(self.imt, x) and _fractile(x) is None), None))
        return next(iter(means), None) if shares else others[0], {share: at for at, share in shares.items()}

    def _usgs_json(self) -> Found:
        data = self.reading.data(self.path, self.asked_at)
        where = Location(self.reading.record(self.path, data))
        content = read_json(self.reading.decode(self.path, data), where.source)
        try:
            response = content["response"]
            measures = {}
            for entry in response["hazardCurves"] if isinstance(response, dict) else response:
                about = entry.get("metadata", entry)
                measures[str(about["imt"]["value"])] = about, entry["data"]
            about, curves = self._pick("imt", self.imt, measures)
            self._accelerations(next(name for name, each in measures.items() if each[0] is about))
            totals = [each for each in curves if str(each.get("component", "total")).lower() == "total"]
            sites = {
                f"{x.get('longitude', about.get('longitude'))} {x.get('latitude', about.get('latitude'))}": x
                for x in totals
            }
            if len(sites) < len(totals):
                raise ValueError("a site has two curves")
            curve = self._pick("site", self.site, sites)
            levels = about.get("xvals") or about.get("xvalues") or curve["values"]["xs"]
            values = curve.get("yvals") or curve.get("yvalues") or curve["values"]["ys"]
            return Found([_figure(x, where) for x in levels], [_figure(y, where) for y in values], "g")
        except (KeyError, TypeError, ValueError, AttributeError, StopIteration) as error:
            cause = f"{error} is missing" if isinstance(error, KeyError) else error
            raise refusal(f"this is not a hazard curve as USGS writes them: {cause}", where) from None


def _figure(value: Any, where: Location) -> Number:
    if (found := number_in(str(value))) is None:
        raise ValueError(f"{value!r} is not a number")
    return Number(found, None, where)


def _read_meaning(found: Found, text: str) -> None:
    text = text.replace("_", " ")
    span = re.search(r"(?:\bin |\bover |\bpoe ?)([0-9]+(?:[.,][0-9]+)*)", text)
    if span and not span[0].startswith("poe") and not re.match(r"[ -]?y", text[span.end() :]):
        span = None
    named = re.search(r"probabilit|chance|\b(prob|poe|aep|pe)\b|\bp\(", text)
    found.are_probabilities = bool(span or named)
    if span := span or (re.search(r"\b([0-9]+(?:[.,][0-9]+)*)[ -]?y(?:ears?|rs?)?\b", text) if named else None):
        found.years = number_in(re.sub(r",(?=[0-9]{3}\b)", "", span[1]).replace(",", "."))
    elif named and re.search(r"annual|yearly|per y|\baep\b", text):
        found.years = 1.0


def _fractile(heading: str) -> float | None:
    text = heading.casefold()
    if text == "median":
        return 0.5
    if not (match := _FRACTILE.fullmatch(text)):
        return None
    value = float(match[1].replace(",", "."))
    share = value / 100 if match[2] or value >= 1 else value
    return share if 0 < share < 1 else None


def _same(wanted: str, name: str) -> bool:
    """Coordinates are compared as numbers, and names without their case and spacing."""
    mine, theirs = ([number_in(each) for each in text.replace(",", " ").split()] for text in (wanted, name))
    if mine and None not in mine:
        return mine == theirs
    return re.sub(r"[^\w.]", "", wanted.casefold()) == re.sub(r"[^\w.]", "", name.casefold())
