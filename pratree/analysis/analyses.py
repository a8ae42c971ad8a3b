"""The analyses that a user calls. docs/api.md describes their options."""

from dataclasses import replace
from typing import Unpack, cast

from pratree.analysis.options import (
    CommonOptions,
    CutSetOptions,
    ImportanceOptions,
    RunOptions,
    SamplingOptions,
    UncertaintyOptions,
    ValueOptions,
    make_request,
)
from pratree.analysis.results import Report
from pratree.analysis.study import Models, analyse
from pratree.errors import PratreeError


def quantify(model: Models, **options: Unpack[ValueOptions]) -> Report:
    """Each result's value. No cut sets are found unless the method or the engine needs them."""
    return analyse("quantify", model, options, make_request(options, ValueOptions.__annotations__))


def cutsets(model: Models, **options: Unpack[CutSetOptions]) -> Report:
    """Each result's value and minimal cut sets."""
    return analyse("cutsets", model, options, make_request(options, CutSetOptions.__annotations__, cutsets=True))


def importance(model: Models, **options: Unpack[ImportanceOptions]) -> Report:
    """Each result's value and importance ranking."""
    request = make_request(options, ImportanceOptions.__annotations__, importance=True)
    return analyse("importance", model, options, request)


def run(model: Models, **options: Unpack[RunOptions]) -> Report:
    """Each result's value, leading cut sets and importance ranking; and with `samples`, its uncertainty."""
    request = make_request(options, RunOptions.__annotations__, cutsets=True, importance=True, limit=20)
    if "samples" not in options:
        if idle := options.keys() & SamplingOptions.__annotations__:
            raise PratreeError(f"{min(idle)} is for the uncertainty, which was not asked for; add --samples")
        return analyse("run", model, options, request)
    if request.engine == "mocus":
        raise PratreeError("sampling needs the exact diagram, which the mocus engine does not build")
    from pratree.analysis.sampling.uncertainty import uncertainty

    wanted = {*CommonOptions.__annotations__, *SamplingOptions.__annotations__, "at"}
    sampled = uncertainty(
        model, **cast(UncertaintyOptions, {key: value for key, value in options.items() if key in wanted})
    )
    return _with_samples(analyse("run", model, options, request), sampled)


def _with_samples(report: Report, sampled: Report) -> Report:
    results = [
        replace(each, uncertainty=other.uncertainty, warnings=tuple(dict.fromkeys(each.warnings + other.warnings)))
        for each, other in zip(report, sampled)
    ]
    settings = {**report.settings, **{key: sampled.settings[key] for key in ("sampling", "samples", "seed")}}
    warnings = tuple(dict.fromkeys(report.warnings + sampled.warnings))
    return replace(report, results=tuple(results), settings=settings, warnings=warnings)
