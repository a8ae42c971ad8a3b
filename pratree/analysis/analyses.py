"""The analyses that a user calls. docs/api.md describes their options."""

from typing import Unpack

from pratree.analysis.options import (
    CutSetOptions,
    ImportanceOptions,
    RunOptions,
    ValueOptions,
    make_request,
)
from pratree.analysis.results import Report
from pratree.analysis.study import Models, analyse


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
    """Each result's value, leading cut sets and importance ranking."""
    request = make_request(options, RunOptions.__annotations__, cutsets=True, importance=True, limit=20)
    return analyse("run", model, options, request)
