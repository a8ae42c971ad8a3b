"""The minimal cut sets of a job's outcomes and end states, by either engine."""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import reduce

import numpy as np

from pratree.analysis.conditions import Conditions
from pratree.analysis.exact import Exact
from pratree.engine.listing import in_order
from pratree.engine.solutions import Solutions, by_expansion, from_diagram
from pratree.engine.sums import WEIGHT_OF_E, Sets, most_weight, weights_of
from pratree.kernel.arrays import Array
from pratree.kernel.control import deep
from pratree.kernel.sets import HEAVIEST
from pratree.logic.circuit import FALSE, Literal
from pratree.logic.job import Job, Outcome, Part
from pratree.logic.modules import split
from pratree.logic.rewrite import simplify


@dataclass(frozen=True, eq=False)
class Priced:
    """Cut sets that share one factor for kept successes. A set's value includes the initiator's frequency."""

    sets: Sets
    conditions: Conditions
    kept: Array
    """By column."""
    truncated: bool = False

    def _scale(self) -> float:
        return float(self.conditions.weights[0] * self.kept[0])

    def above(self, cutoff: float | None) -> "Priced":
        if not cutoff:
            return self
        sets = self.sets.within(weights_of(self.conditions.true[:, 0]), -1, most_weight(self._scale(), cutoff))
        return replace(self, sets=sets, truncated=self.truncated or sets is not self.sets)

    def largest(self) -> float:
        lightest = self.sets.weight_range(weights_of(self.conditions.true[:, 0]))[0]
        return self._scale() * math.exp(-lightest / WEIGHT_OF_E)

    def batches(self, size: int) -> Iterator[tuple[Array, Array]]:
        for rows, values in in_order(self.sets, self.conditions.true[:, 0], size):
            yield rows, values * self._scale()


@dataclass(frozen=True, eq=False)
class Collection:
    """All the cut sets of one result under one initiator."""

    parts: tuple[Priced, ...]
    conditions: Conditions

    @property
    def truncated(self) -> bool:
        return any(part.truncated for part in self.parts)

    def above(self, cutoff: float | None) -> "Collection":
        return replace(self, parts=tuple(part.above(cutoff) for part in self.parts))

    def by_order(self) -> Counter[int]:
        return sum((Counter(part.sets.count_by_size) for part in self.parts), Counter())

    def value(self, method: str) -> float:
        return float(self.probabilities(method, self.conditions.true) @ self.conditions.weights)

    def probabilities(self, method: str, true: Array) -> Array:
        """By column of `true`, which may repeat the conditions' columns several times over."""
        total = np.zeros(true.shape[1])
        for part in self.parts:
            kept = np.resize(part.kept, len(total))
            if method == "rare-event":
                total += kept * part.sets.sums(true)
            else:
                total += [part.sets.exposure(column, scale) for column, scale in zip(true.T, kept)]
        return total if method == "rare-event" else -np.expm1(-total)


class CutSetFinder:
    def __init__(
        self,
        job: Job,
        conditions: Conditions,
        solutions: Solutions,
        roots: Sequence[Literal],
        limits: tuple[float | None, int | None],
        memory: int,
        exact: Mapping[Literal, Array] | None,
    ) -> None:
        self.job, self.conditions, self.solutions, self.memory = job, conditions, solutions, memory
        self.cutoff, self.max_order = limits
        self._node = dict(zip(roots, solutions.roots))
        self._pruned = dict(zip(roots, solutions.pruned))
        self._successes = dict(exact or {})

    def of_parts(self, parts: Sequence[Part]) -> Collection:
        """The minimal sets of the union of these parts. A set that several have belongs to the first."""
        zbdd = self.solutions.zbdd
        groups: dict[tuple[Literal, ...], list[Part]] = {}
        for part in parts:
            groups.setdefault(part.kept, []).append(part)

        def share_out() -> list[int]:
            unions = [reduce(zbdd.unite, [self._node[part.root] for part in group]) for group in groups.values()]
            left = zbdd.minimal(reduce(zbdd.unite, unions, 0))
            shares = []
            for union in unions:
                rest = zbdd.subtract(left, union)
                shares.append(zbdd.subtract(left, rest))
                left = rest
            return shares

        nodes = [self._node[parts[0].root]] if len(parts) == 1 else deep(3 * len(self.solutions.variable), share_out)
        found = []
        for node, (kept, group) in zip(nodes, groups.items()):
            every = Sets(zbdd.export(node), self.solutions.variable, self.memory)
            sets = every.up_to_size(self.max_order)
            factor = math.prod(map(self._success, kept), start=np.ones(len(self.conditions.weights)))
            truncated = sets is not every or any(self._pruned[part.root] for part in group)
            found.append(Priced(sets, self.conditions, factor, truncated).above(self.cutoff))
        return Collection(tuple(found), self.conditions)

    def _success(self, failure: Literal) -> Array:
        if failure ^ 1 not in self._successes:  # with no diagram, it too comes from cut sets
            self._successes[failure ^ 1] = 1 - self.of_parts([Part(failure, ())]).probabilities(
                "mcub", self.conditions.true
            )
        return self._successes[failure ^ 1]


def exact_roots(outcomes: Sequence[Outcome]) -> list[Literal]:
    """What the diagram must hold for cut sets to be taken from it."""
    return [root for outcome in outcomes for part in outcome.parts for root in (part.root, *(x ^ 1 for x in part.kept))]


def from_exact(
    job: Job, conditions: Conditions, exact: Exact, limits: tuple[float | None, int | None], memory: int
) -> CutSetFinder:
    roots = sorted({part.root for outcome in job.outcomes for part in outcome.parts})
    solutions = from_diagram(replace(exact.diagram, roots=exact.nodes(roots)), memory)
    return CutSetFinder(job, conditions, solutions, roots, limits, memory, exact.probabilities(conditions))


class Expander:
    """MOCUS on a job's logic, which is prepared once for any number of cut-offs."""

    def __init__(self, job: Job, conditions: Conditions, exact: Mapping[Literal, Array] | None = None) -> None:
        self.job, self.conditions, self.exact = job, conditions, exact
        roots = {part.root for outcome in job.outcomes for part in outcome.parts}
        if exact is None:
            roots |= {failure for outcome in job.outcomes for part in outcome.parts for failure in part.kept}
            roots |= {outcome.before_rules or FALSE for outcome in job.outcomes}
        self.roots = sorted(roots)
        self.blocks = split(*simplify(job.circuit, self.roots))

    def find(
        self, limits: tuple[float | None, int | None], memory: int, advance: Callable[[float], None], steps: int = 2**61
    ) -> CutSetFinder:
        cutoff, order = limits
        most = (most_weight(float(self.conditions.weights.sum()), cutoff or 0), HEAVIEST if order is None else order)
        weights = weights_of(self.conditions.true.max(axis=1))
        solutions = by_expansion(self.blocks, weights, [most] * len(self.roots), memory, advance, steps)
        return CutSetFinder(self.job, self.conditions, solutions, self.roots, limits, memory, self.exact)


class CutSetResponse:
    """How an approximation from cut sets answers to changes of probability. The sets and kept successes stay."""

    def __init__(self, collections: Sequence[Collection], method: str) -> None:
        self._collections, self._method = collections, method

    def totals(self, true: Array, false: Array) -> Array:
        return sum((each.probabilities(self._method, true) for each in self._collections), np.zeros(true.shape[1]))

    def difference(self, first: Conditions, second: Conditions) -> float:
        return float(
            self.totals(first.true, first.false) @ first.weights
            - self.totals(second.true, second.false) @ second.weights
        )

    def by_variable(self, conditions: Conditions, column: int, high: Array, low: Array) -> Array:
        true = conditions.true[:, column]
        trials = np.array([np.ones(len(true)), true, high, low])
        return sum((self._of_one(each, true, column, trials) for each in self._collections), np.zeros((6, len(true))))

    def _of_one(self, collection: Collection, true: Array, column: int, trials: Array) -> Array:
        without, with_it, large = np.zeros(len(true)), np.zeros(trials.shape), np.zeros(len(true), bool)
        for part in collection.parts:
            scale = part.kept[column]
            if self._method == "rare-event":
                absent, present = part.sets.split_sums(true)
                without, with_it = without + scale * absent, with_it + scale * present * trials
            else:
                absent, present, too_large = part.sets.split_exposures(true, scale, trials)
                without, with_it, large = without + absent, with_it + present, large | too_large
        if self._method == "rare-event":
            never, gains = without, with_it
        else:
            never, gains = -np.expm1(-without), np.exp(-without) * -np.expm1(-with_it)
        for variable in np.flatnonzero(large):
            found = []
            for value in (0.0, *trials[:, variable]):
                varied = true.copy()
                varied[variable] = value
                found.append(
                    -math.expm1(-sum(part.sets.exposure(varied, part.kept[column]) for part in collection.parts))
                )
            never[variable], gains[:, variable] = found[0], np.subtract(found[1:], found[0])
        return np.array([never, never + gains[0], gains[1], gains[0], never + gains[2], never + gains[3]])
