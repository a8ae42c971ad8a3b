"""Units and dimensions. Inside pratree, times are in hours, rates per hour, ground motions in g and doses in Sv."""

from typing import NamedTuple

HOURS_PER_YEAR = 8760.0


class Dimension(NamedTuple):
    """Exponents."""

    time: float = 0
    motion: float = 0
    dose: float = 0

    def times(self, other: "Dimension", power: float = 1) -> "Dimension":
        return Dimension(*(round(mine + power * theirs, 9) for mine, theirs in zip(self, other)))

    def __str__(self) -> str:
        units = " ".join(f"{unit}^{power:g}" for unit, power in zip(("h", "g", "Sv"), self) if power)
        return _NAMES.get(self, f"a quantity in {units}")


PLAIN = Dimension()
TIME = Dimension(time=1)
RATE = Dimension(time=-1)
MOTION = Dimension(motion=1)
DOSE = Dimension(dose=1)

_NAMES = {PLAIN: "a plain number", TIME: "a time", RATE: "a rate", MOTION: "a ground motion", DOSE: "a dose"}

UNITS: dict[str, tuple[Dimension, float]] = {
    "h": (TIME, 1.0),
    "d": (TIME, 24.0),
    "yr": (TIME, HOURS_PER_YEAR),
    "per h": (RATE, 1.0),
    "per d": (RATE, 1 / 24),
    "per yr": (RATE, 1 / HOURS_PER_YEAR),
    "g": (MOTION, 1.0),
    "Sv": (DOSE, 1.0),
    "mSv": (DOSE, 1e-3),
    "rem": (DOSE, 1e-2),
}


def fits(found: Dimension, wanted: Dimension) -> bool:
    """A bare number takes the unit that its place calls for. A dose has no such default."""
    return found == wanted or (found == PLAIN and wanted != DOSE)
