"""The minimal cut sets of a job's outcomes and end states, by either engine."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache, reduce

import numpy as np

from pratree.analysis.conditions import Conditions
from pratree.analysis.exact import Exact
from pratree.analysis.priced import Collection, Priced, bands
from pratree.analysis.successes import Successes, kept_successes
from pratree.engine.solutions import Solutions, by_expansion, from_diagram
from pratree.engine.sums import Sets, most_weight
from pratree.kernel.control import deep
from pratree.kernel.sets import HEAVIEST
from pratree.logic.circuit import FALSE, Literal
from pratree.logic.job import Job, Part
from pratree.logic.modules import split
from pratree.logic.rewrite import simplify


class CutSetFinder:
    def __init__(
        self,
        job: Job,
        conditions: Conditions,
        solutions: Solutions,
        roots: Sequence[Literal],
        limits: tuple[float | None, int | None],
        memory: int,
        successes: Successes,
    ) -> None:
        self.job, self.conditions, self.solutions, self.memory = job, conditions, solutions, memory
        self.cutoff, self.max_order = limits
        self._node = dict(zip(roots, solutions.roots))
        self._pruned = dict(zip(roots, solutions.pruned))
        self._success = cache(lambda failure: successes.of(failure, conditions.true, conditions.false))

    def of_parts(self, parts: Sequence[Part]) -> Collection:
        """The minimal sets of the union of these parts.

        A kept success counts as one more member of a set, which therefore absorbs no set that lacks it.
        """
        zbdd = self.solutions.zbdd
        groups: dict[tuple[Literal, ...], list[Part]] = {}
        for part in sorted(parts, key=lambda part: len(part.kept)):
            groups.setdefault(part.kept, []).append(part)

        def share_out() -> list[int]:
            shares = []
            unions: dict[frozenset[Literal], int] = {}
            for kept, group in groups.items():
                own = frozenset(kept)
                share = unions[own] = zbdd.minimal(reduce(zbdd.unite, [self._node[part.root] for part in group]))
                for other, union in unions.items():
                    share = zbdd.without(share, union) if other < own else share
                shares.append(share)
            return shares

        nodes = [self._node[parts[0].root]] if len(parts) == 1 else deep(3 * len(self.solutions.variable), share_out)
        found, kind = [], Priced
        if len(self.conditions.weights) > 1:
            from pratree.analysis.seismic.cut_sets import Convolved

            kind = Convolved
        for node, (kept, group) in zip(nodes, groups.items()):
            every = Sets(zbdd.export(node), self.solutions.variable, self.memory)
            sets = every.up_to_size(self.max_order)
            factor = math.prod(map(self._success, kept), start=np.ones(len(self.conditions.weights)))
            truncated = sets is not every or any(self._pruned[part.root] for part in group)
            found.append(kind(sets, self.conditions, factor, truncated, kept).above(self.cutoff))
        return Collection(tuple(found), self.conditions)


def exact_roots(job: Job) -> list[Literal]:
    """What the diagram must hold for cut sets to be taken from it."""
    return [part.root for outcome in job.outcomes for part in outcome.parts] + kept_successes(job)


def from_exact(
    job: Job, conditions: Conditions, exact: Exact, limits: tuple[float | None, int | None], memory: int
) -> CutSetFinder:
    roots = sorted({part.root for outcome in job.outcomes for part in outcome.parts})
    solutions = from_diagram(replace(exact.diagram, roots=exact.nodes(roots)), memory)
    return CutSetFinder(job, conditions, solutions, roots, limits, memory, Successes(job, exact, memory))


class Expander:
    """MOCUS on a job's logic, which is prepared once for any number of cut-offs."""

    def __init__(self, job: Job, conditions: Conditions, successes: Successes, has_diagram: bool) -> None:
        self.job, self.conditions, self.successes = job, conditions, successes
        roots = {part.root for outcome in job.outcomes for part in outcome.parts}
        if not has_diagram:
            roots |= {outcome.before_rules or FALSE for outcome in job.outcomes}
        self.roots = sorted(roots)
        self.blocks = split(*simplify(job.circuit, self.roots))

    def find(
        self, limits: tuple[float | None, int | None], memory: int, advance: Callable[[float], None], steps: int = 2**61
    ) -> CutSetFinder:
        cutoff, order = limits
        runs = bands(self.conditions) if cutoff else bands(self.conditions)[:1]
        passes = [(weights, most_weight(scale, (cutoff or 0) / len(runs))) for weights, scale in runs]
        solutions = by_expansion(self.blocks, passes, HEAVIEST if order is None else order, memory, advance, steps)
        return CutSetFinder(self.job, self.conditions, solutions, self.roots, limits, memory, self.successes)
