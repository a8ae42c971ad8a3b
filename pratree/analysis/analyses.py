"""The analyses that a user calls. docs/api.md describes their options."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeAlias, Unpack

from pratree import kernel
from pratree.analysis.merge import merge
from pratree.analysis.options import (
    CutSetOptions,
    ImportanceOptions,
    Request,
    RunOptions,
    ValueOptions,
    make_request,
    spoken_size,
    whole_number,
)
from pratree.analysis.results import Report, Result
from pratree.analysis.solve import Share, solve
from pratree.analysis.workers import run_tasks
from pratree.errors import Problem, warning
from pratree.formats.load import uncollected
from pratree.formats.pra_writer import written
from pratree.logic.plan import Plan, make_plan, unused_rules
from pratree.logic.quake import Quake
from pratree.model.model import Model

Models: TypeAlias = Model | Mapping[str, Model]
"""One model, or several by name. Then each result's name starts with its model's and a colon."""

_WORTH_A_PROCESS = 2000  # nodes of logic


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


def analyse(name: str, model: Models, options: Mapping[str, Any], request: Request) -> Report:
    models = by_prefix(model)
    jobs = whole_number("jobs", options.get("jobs", 1), 1)
    with uncollected():
        plans = {prefix: plan_for(each, request) for prefix, each in models.items()}
    owned = [(prefix, job) for prefix, plan in plans.items() for job in plan.jobs]
    sizes = [len(job.circuit) for _, job in owned]
    jobs = jobs if sum(sizes) >= _WORTH_A_PROCESS else 1
    solved = run_tasks(solve, [(job, request) for _, job in owned], sizes, jobs, options.get("progress"))
    shares: defaultdict[tuple[str, str], list[Share]] = defaultdict(list)
    for (prefix, _), found in sorted(zip(owned, solved), key=lambda pair: pair[0][1].title):
        for target, share in found.items():
            shares[prefix, target].append(share)
    with uncollected():
        results = [
            merge(replace(heading, name=prefix + heading.name), shares[prefix, heading.name], request)
            for prefix, plan in plans.items()
            for heading in plan.headings
        ]
    problems = [problem for each in models.values() for problem in each.warnings]
    for prefix, plan in plans.items() if not (request.top or request.hazard or request.at is not None) else ():
        problems += unused_rules(models[prefix], plan.rules)
    return make_report(
        name, models.values(), results, _settings(request, results), problems + idle_options(request, results)
    )


def plan_for(model: Model, request: Request) -> Plan:
    by = request.by if request.importance else None
    return make_plan(model, request.top, by, Quake(request.hazard, request.at), request.components)


def by_prefix(model: Models) -> dict[str, Model]:
    if isinstance(model, Model):
        return {"": model}
    if not isinstance(model, Mapping):
        raise TypeError(f"a Model is needed, not {type(model).__name__}; get one from pratree.load")
    return {f"{name}:": each for name, each in model.items()}


def make_report(
    name: str, models: Iterable[Model], results: Iterable[Result], settings: dict[str, Any], problems: list[Problem]
) -> Report:
    models = list(models)
    changes = {
        "case": list(dict.fromkeys(case for model in models for case in model.cases)),
        "set": {setting.name: written(setting.value) for model in models for setting in model.changes},
    }
    if kernel.WHY_INTERPRETED:
        problems = [
            warning(f"the kernel runs interpreted, about 100 times slower: {kernel.WHY_INTERPRETED}"),
            *problems,
        ]
    sources = {source.name: source for model in models for source in model.sources if source.sha256}
    shown = {key: value for key, value in (changes | settings).items() if value not in (None, [], {})}
    return Report(name, tuple(results), tuple(sources.values()), shown, tuple(problems))


def _settings(request: Request, results: list[Result]) -> dict[str, Any]:
    settings: dict[str, Any] = {"top": list(request.top), "hazard": request.hazard, "at": request.at}
    settings |= {"engine": request.engine, "method": request.method}
    settings |= {"cutoff": request.cutoff, "max_order": request.max_order, "memory": spoken_size(request.memory)}
    if request.cutsets:
        settings["limit"] = "all" if request.limit is None else request.limit
    if request.importance:
        settings |= {key: getattr(request, key) for key in ("sort", "factor", "fv_threshold", "rif_threshold")}
        settings["by"] = list(request.by)
        settings["capacity_factor"] = request.capacity_factor if any(each.seismic for each in results) else None
    return settings


def idle_options(request: Request, results: Sequence[Result]) -> list[Problem]:
    if (request.hazard or request.at is not None) and not any(result.seismic for result in results):
        return [
            warning(
                f"no result depends on the ground motion, so {'hazard' if request.hazard else 'at'} changed nothing"
            )
        ]
    if request.cutsets or (request.cutoff, request.max_order) == (None, None):
        return []
    if any(result.method in ("mcub", "rare-event") for result in results):
        return []
    return [warning("the values are exact and need no cut sets, so the cut-off and the order limit changed nothing")]
