"""Solving one job: its share of each result."""

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from pratree.analysis import cut_sets
from pratree.analysis.conditions import Conditions, point_conditions
from pratree.analysis.cut_set_list import Supply, supply
from pratree.analysis.cut_sets import CutSetFinder, Expander
from pratree.analysis.exact import Exact
from pratree.analysis.importance import Ranker, Tally
from pratree.analysis.options import Request, spoken_size
from pratree.analysis.priced import Collection
from pratree.analysis.responses import CutSetResponse, ExactResponse, Response
from pratree.analysis.results import Seismic
from pratree.analysis.successes import Successes
from pratree.errors import PratreeError
from pratree.kernel.control import OverBudgetError
from pratree.logic.circuit import Literal
from pratree.logic.job import Job, Outcome, Part, Target


@dataclass
class CutSetShare:
    by_order: Counter[int]
    rare_event: float
    mcub: float
    outcome_mcub: float
    truncated: bool
    engine: str
    cutoff: float | None
    supplies: list[Supply]
    collection: Collection | None
    """Kept only for a truncation table."""


@dataclass
class Share:
    value: float
    method: str
    bounds: tuple[float, float]
    exact: float | None
    ceiling: float
    """The initiator's frequency, or 1."""
    removed: float | None = None
    cut_sets: CutSetShare | None = None
    tally: Tally | None = None
    notes: list[str] = field(default_factory=list)
    importance_method: str = "exact"
    seismic: Seismic | None = None
    title: str = ""
    """The job's."""


def solve(job: Job, request: Request, advance: Callable[[float], None] = lambda share: None) -> dict[str, Share]:
    try:
        return solver_for(job, request, advance).shares()
    except OverBudgetError:
        advice = "raise --memory, or keep fewer with --cutoff or --max-order"
        raise PratreeError(
            f"the cut sets of {job.title} do not fit in {spoken_size(request.memory)}; {advice}"
        ) from None


def solver_for(job: Job, request: Request, advance: Callable[[float], None], exact: Exact | None = None) -> "Solver":
    if job.is_seismic:
        from pratree.analysis.seismic.solve import SeismicSolver

        return SeismicSolver(job, request, advance, exact)
    return Solver(job, request, advance, exact)


def compiled(job: Job, request: Request, advance: Callable[[float], None], thorough: bool = False) -> Exact:
    """For the analyses that have no fallback."""
    try:
        return Exact(job.circuit, _value_roots(job), request.memory, advance, thorough)
    except OverBudgetError:
        raise PratreeError(f"{_too_large(job, request)}, and this analysis needs it; raise --memory") from None


def _value_roots(job: Job) -> list[Literal]:
    return [root for outcome in job.outcomes for root in (outcome.root, outcome.removed)]


def _too_large(job: Job, request: Request) -> str:
    return f"the exact diagram of {job.title} does not fit in {spoken_size(request.memory)}"


class Solver:
    def __init__(self, job: Job, request: Request, advance: Callable[[float], None], exact: Exact | None) -> None:
        self.job, self.request = job, request
        self.notes: list[str] = []
        wants_sets = request.cutsets or request.method not in (None, "exact")
        self.exact = None if request.engine == "mocus" else exact or self._compile(wants_sets, advance)
        self.method = (request.method or "exact") if self.exact else request.approximation()
        self.values = self.exact_values(self.exact) if self.exact else None
        self.engine = "bdd"
        self.finder = self._find_cut_sets(advance) if wants_sets or not self.exact else None

        self._names = {chance.name: chance.label for chance in job.chances}
        self._collections: dict[str, Collection] = {}
        self._values: dict[tuple[str, str], float] = {}
        self._bounds: dict[int, tuple[float, float]] | None = None

    @cached_property
    def conditions(self) -> Conditions:
        return point_conditions(self.job)

    @cached_property
    def ranker(self) -> Ranker:
        return Ranker(self.job, self.conditions, self.request.factor, self.exact)

    @cached_property
    def successes(self) -> Successes:
        return Successes(self.job, self.exact, self.request.memory)

    def ceiling(self) -> float:
        return self.conditions.ceiling()

    def exact_values(self, exact: Exact) -> dict[Literal, float]:
        weight = float(self.conditions.weights[0])
        return {root: weight * float(found[0]) for root, found in exact.probabilities(self.conditions).items()}

    def shares(self) -> dict[str, Share]:
        return {target.name: self.share(target) for target in self.job.targets}

    def _compile(self, wants_sets: bool, advance: Callable[[float], None]) -> Exact | None:
        job, request = self.job, self.request
        roots = _value_roots(job) + cut_sets.exact_roots(job) * wants_sets
        try:
            return Exact(job.circuit, roots, request.memory, advance)
        except OverBudgetError:
            cause = _too_large(job, request)
        if request.engine == "bdd" or request.method == "exact":
            raise PratreeError(f"{cause}; raise --memory, or leave out --engine and --method to get bounds")
        self.notes.append(f"{cause}, so the value is an approximation from cut sets; rely on its bounds")
        return None

    def _find_cut_sets(self, advance: Callable[[float], None]) -> CutSetFinder:
        job, request = self.job, self.request
        limits = (request.cutoff, request.max_order)
        if self.exact:
            try:
                return cut_sets.from_exact(job, self.conditions, self.exact, limits, request.memory)
            except OverBudgetError:
                if request.engine == "bdd" or limits == (None, None):
                    raise
        self.engine = "mocus"
        expander = Expander(job, self.conditions, self.successes, self.exact is not None)
        if self.successes.left_out:
            self.notes.append(
                "the tops marked success=kept are too large to solve, so their successes count as certain"
            )
        if request.engine == "auto" and limits == (None, None):
            from pratree.analysis.fallback import deepest_affordable

            return deepest_affordable(expander, request.memory)
        return expander.find(limits, request.memory, advance)

    def share(self, target: Target) -> Share:
        outcomes = [self.job.outcomes[index] for index in target.outcomes]
        exact = None if self.values is None else math.fsum(self.values[outcome.root] for outcome in outcomes)
        value = exact if exact is not None and self.method == "exact" else self._approximate(outcomes, self.method)
        bounds = (exact, exact) if exact is not None else self._bounds_of(outcomes)
        notes = [*self.notes, *self.job.notes_of(target)]
        share = Share(value, self.method, bounds, exact, self.ceiling(), notes=notes, title=self.job.title)
        share.importance_method = "exact" if self.exact else self.method
        if any(outcome.before_rules is not None for outcome in outcomes):
            share.removed = math.fsum(map(self._removed, outcomes))
        collection = None
        if self.finder and (self.request.cutsets or not self.exact):
            whole = [part for outcome in outcomes for part in outcome.parts]
            collection = self.finder.of_parts(whole) if outcomes[1:] else self.collection(outcomes[0])
            if (wanted := self.request.containing) is not None:
                collection = collection.containing(
                    np.array([each.name in wanted for each in self.job.chances], np.int64)
                )
            share.cut_sets = self._summary(collection, outcomes)
        if self.request.importance:
            response: Response
            if self.exact:
                response = ExactResponse(self.exact, [outcome.root for outcome in outcomes])
            else:
                response = CutSetResponse(
                    [self.collection(outcome) for outcome in outcomes], self.method, self.successes
                )
            only_seen = not self.exact and collection is not None and collection.truncated
            share.tally = self.ranker.tally(outcomes, response, collection, only_seen)
        return share

    def collection(self, outcome: Outcome) -> Collection:
        if outcome.name not in self._collections:
            assert self.finder
            self._collections[outcome.name] = self.finder.of_parts(outcome.parts)
        return self._collections[outcome.name]

    def _approximate(self, outcomes: list[Outcome], method: str) -> float:
        for outcome in outcomes:
            if (outcome.name, method) not in self._values:
                self._values[outcome.name, method] = self.collection(outcome).value(method)
        return math.fsum(self._values[outcome.name, method] for outcome in outcomes)

    def _removed(self, outcome: Outcome) -> float:
        if self.values is not None:
            return self.values[outcome.removed]
        if outcome.before_rules is None:
            return 0.0
        assert self.finder
        before = self.finder.of_parts([Part(outcome.before_rules, outcome.parts[0].kept)]).value(self.method)
        return max(0.0, before - self._approximate([outcome], self.method))

    def _bounds_of(self, outcomes: list[Outcome]) -> tuple[float, float]:
        from pratree.analysis.fallback import bounds_from_cut_sets, proven_bounds

        if self._bounds is None:
            fell_back = self.request.engine == "auto"
            self._bounds = proven_bounds(self.job, self.conditions, self.request.memory) if fell_back else {}
        found = []
        for outcome in outcomes:
            low, high = bounds_from_cut_sets(self.job, outcome, self.collection(outcome))
            other_low, other_high = self._bounds.get(outcome.root, (low, high))
            found.append((max(low, other_low), min(high, other_high)))
        return math.fsum(low for low, _ in found), math.fsum(high for _, high in found)

    def _summary(self, collection: Collection, outcomes: list[Outcome]) -> CutSetShare:
        assert self.finder
        request, initiator = self.request, self.job.initiator.name if self.job.initiator else None
        outcome_mcub = self._approximate(outcomes, "mcub")
        return CutSetShare(
            collection.by_order(),
            collection.value("rare-event"),
            collection.value("mcub") if outcomes[1:] or request.containing else outcome_mcub,
            outcome_mcub,
            collection.truncated,
            self.engine,
            self.finder.cutoff,
            [
                supply(part, self._names, initiator, request.limit if request.cutsets else 0)
                for part in collection.parts
            ],
            collection if request.truncation else None,
        )
