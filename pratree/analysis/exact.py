"""A job's exact diagram, and values from it."""

import math
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from pratree.analysis.conditions import Conditions
from pratree.engine.exact import build_diagram
from pratree.kernel.arrays import Array
from pratree.kernel.sweep import Conditioner, Sweep
from pratree.logic.circuit import Circuit, Literal
from pratree.logic.modules import split
from pratree.logic.rewrite import simplify


class Exact:
    def __init__(
        self, circuit: Circuit, roots: Iterable[Literal], memory: int, advance: Callable[[float], None]
    ) -> None:
        """Raises OverBudgetError if the diagram does not fit."""
        self.roots = sorted(set(roots))
        self.diagram = build_diagram(split(*simplify(circuit, self.roots)), memory, advance)
        self._node = dict(zip(self.roots, self.diagram.roots.tolist()))

    def nodes(self, roots: Sequence[Literal]) -> Array:
        return np.array([self._node[root] for root in roots], np.int32)

    def sweep(self, roots: Sequence[Literal]) -> Sweep:
        return Sweep(self.diagram, self.nodes(roots))

    def probabilities(self, conditions: Conditions) -> dict[Literal, Array]:
        """Each root's, by column."""
        return dict(zip(self.roots, self.sweep(self.roots).values(conditions.true, conditions.false)))


class ExactResponse:
    """How the sum of some roots answers to changes of probability."""

    def __init__(self, exact: Exact, roots: Sequence[Literal]) -> None:
        self._exact, self._roots = exact, roots
        self._sweep: Sweep | None = None
        self._conditioner = Conditioner(exact.diagram, exact.nodes(roots))

    def totals(self, true: Array, false: Array) -> Array:
        self._sweep = self._sweep or self._exact.sweep(self._roots)
        found: Array = self._sweep.values(true, false).sum(axis=0)
        return found

    def difference(self, first: Conditions, second: Conditions) -> float:
        """The first total less the second, right even where they agree to every digit."""
        terms = []
        for column, (weight, other_weight) in enumerate(zip(first.weights, second.weights)):
            one, other = (
                self._conditioner.rise(each.true[:, column], each.false[:, column]) for each in (first, second)
            )
            gap = math.fsum([*one, *(-term for term in other)])
            terms += [weight * gap if abs(gap) > 1e-28 * sum(one) else 0.0, (weight - other_weight) * math.fsum(other)]
        return math.fsum(terms)

    def by_variable(self, conditions: Conditions, column: int, high: Array, low: Array) -> Array:
        true, false = conditions.true[:, column], conditions.false[:, column]
        total = math.fsum(self._conditioner.rise(true, false))
        variable = self._exact.diagram.variable
        by_low, by_high, untested, slope = self._conditioner.fall()[:, held := variable >= 0]
        never, always, birnbaum = np.full(len(true), total), np.full(len(true), total), np.zeros(len(true))
        tested = by_low + by_high > 0
        never[variable[held]] = np.where(tested, by_low + untested, total)
        always[variable[held]] = np.where(tested, by_high + untested, total)
        birnbaum[variable[held]] = slope
        between = [np.where(never == always, never, each * always + (1 - each) * never) for each in (high, low)]
        return np.array([never, always, true * birnbaum, birnbaum, *between])
