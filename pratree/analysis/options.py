"""The options of an analysis, and their checks."""

import math
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, fields
from numbers import Integral, Real
from os import PathLike
from typing import Any, Literal, TypedDict, get_args

from pratree.errors import PratreeError, listed, suggestion

Engine = Literal["auto", "bdd", "mocus"]
Method = Literal["exact", "mcub", "rare-event"]
Measure = Literal[
    "fv",
    "fv_cutsets",
    "rdf",
    "rif",
    "birnbaum",
    "sensitivity",
    "sens_high",
    "sens_low",
    "rif_over_rdf",
    "capacity_saving",
    "probability",
    "name",
]

_ELSEWHERE = {
    **dict.fromkeys(("set", "case"), "; give it to load or vary"),
    "git": "; give a revision to load",
    "save_samples": "; use write_samples",
}
_SIZE = re.compile(r"\s*([0-9]+\.?[0-9]*)\s*([KMG])(?:i?B)?\s*", re.IGNORECASE)


class CommonOptions(TypedDict, total=False):
    top: str | Iterable[str]
    hazard: str | None
    memory: int | str
    jobs: int
    scheduler: str | None
    progress: Callable[[float], None] | None


class EngineOptions(CommonOptions, total=False):
    engine: Engine
    method: Method | None
    cutoff: float | None
    max_order: int | None


class ValueOptions(EngineOptions, total=False):
    at: float | None


class SamplingOptions(TypedDict, total=False):
    samples: int
    seed: int
    sampling: Literal["latin-hypercube", "monte-carlo"]


class UncertaintyOptions(CommonOptions, SamplingOptions, total=False):
    at: float | None
    importance: bool
    fv_threshold: float
    rif_threshold: float


class SweepOptions(CommonOptions, total=False):
    at: float | None
    vary: Mapping[str, str | Iterable[str | float | bool]]
    steps: int
    log: bool
    cases: str | Iterable[str]
    scenarios: str | PathLike[str] | None
    ranks: bool


class DiffOptions(CommonOptions, total=False):
    at: float | None
    cutoff: float | None
    max_order: int | None
    limit: int | Literal["all"]
    fail_above: float | str | None
    causes: bool


class ExplainOptions(ValueOptions, total=False):
    limit: int | Literal["all"]


class ScreenOptions(EngineOptions, total=False):
    period: float | None
    category_1: float
    category_2: float
    dose_limits: Mapping[str, float | str]


class CutSetOptions(ValueOptions, total=False):
    limit: int | Literal["all"]
    truncation: bool


class ImportanceOptions(ValueOptions, total=False):
    by: str | Iterable[str]
    sort: Measure
    factor: float
    capacity_factor: float
    fv_threshold: float
    rif_threshold: float


class RunOptions(CutSetOptions, ImportanceOptions, SamplingOptions, total=False):
    pass


@dataclass(frozen=True)
class Request:
    """Checked options, and what is wanted."""

    cutsets: bool = False
    importance: bool = False
    top: tuple[str, ...] = ()
    hazard: str | None = None
    at: float | None = None
    components: bool = False
    containing: frozenset[str] | None = None
    """If given, only the cut sets with one of these events are reported."""
    brief: bool = False
    """Whether a seismic result is wanted without its curves and ranges."""
    engine: Engine = "auto"
    method: Method | None = None
    cutoff: float | None = None
    max_order: int | None = None
    memory: int = 3 * 2**30
    limit: int | None = 100
    truncation: bool = False
    by: tuple[str, ...] = ()
    sort: Measure = "fv"
    factor: float = 10.0
    capacity_factor: float = 1.25
    fv_threshold: float = 0.005
    rif_threshold: float = 2.0

    def approximation(self) -> Method:
        """The method where the value has to come from cut sets."""
        return "rare-event" if self.method == "rare-event" else "mcub"


def make_request(options: Mapping[str, Any], allowed: Iterable[str], **wanted: Any) -> Request:
    for key in options:
        if key not in allowed:
            raise TypeError(f"unknown option {key}{_ELSEWHERE.get(key) or suggestion(key, allowed)}")
    given = {each.name: options[each.name] for each in fields(Request) if options.get(each.name) is not None}
    for key, choices in (("engine", Engine), ("method", Method), ("sort", Measure)):
        if key in given and given[key] not in get_args(choices):
            raise PratreeError(f"{key} must be {listed(get_args(choices), 'or')}, not {given[key]}")
    for key in ("top", "by"):
        if key in given:
            given[key] = (given[key],) if isinstance(given[key], str) else tuple(dict.fromkeys(given[key]))
    if given.get("limit") == "all":
        given["limit"] = None
    for key, least in (("max_order", 0), ("limit", 0)):
        if given.get(key) is not None:
            given[key] = whole_number(key, given[key], least)
    for key, least in (
        ("cutoff", 0),
        ("at", 0),
        ("factor", 1),
        ("capacity_factor", 1),
        ("fv_threshold", 0),
        ("rif_threshold", 0),
    ):
        if key in given:
            given[key] = real_number(key, given[key], least)
    if "memory" in given:
        given["memory"] = _bytes(given["memory"])
    request = Request(**(wanted | given))
    if request.engine == "mocus" and request.method == "exact":
        raise PratreeError("the mocus engine builds no diagram, so it cannot give an exact value; use the bdd engine")
    if not request.importance and (idle := given.keys() & {"fv_threshold", "rif_threshold"}):
        raise PratreeError(
            f"{min(idle).replace('_', ' ')} is for the ranking, which was not asked for; add --importance"
        )
    if request.sort == "fv_cutsets" and not request.cutsets:
        raise PratreeError("fv_cutsets needs the cut sets; use run")
    return request


def whole_number(key: str, value: object, least: int, most: int = 2**60) -> int:
    if not isinstance(value, Integral) or isinstance(value, bool) or not least <= int(value) <= most:
        span = f"from {least} to {most:,}" if most < 2**60 else f"of at least {least}"
        raise PratreeError(f"{key.replace('_', ' ')} must be a whole number {span}, not {value}")
    return int(value)


def real_number(key: str, value: object, least: float) -> float:
    if not isinstance(value, Real) or not least <= float(value) < math.inf:
        raise PratreeError(f"{key.replace('_', ' ')} must be a number of at least {least}, not {value!r}")
    return float(value)


def _bytes(size: object) -> int:
    if not isinstance(size, str):
        return whole_number("memory", size, 1)
    if not (match := _SIZE.fullmatch(size)) or not float(match[1]):
        raise PratreeError(f"memory must be a size such as 500MiB or 8GiB, not {size}")
    return int(min(float(match[1]) * 1024.0 ** (1 + "KMG".index(match[2].upper())), 2**60))


def spoken_size(size: int) -> str:
    power = max(0, min(3, (size.bit_length() - 1) // 10))
    return f"{size / 1024**power:.4g} {('bytes', 'KiB', 'MiB', 'GiB')[power]}"
