"""A job's exact diagram, and values from it."""

from collections.abc import Callable, Iterable, Sequence

import numpy as np

from pratree.analysis.conditions import Conditions
from pratree.engine.exact import build_diagram
from pratree.kernel.arrays import Array
from pratree.kernel.sweep import Sweep
from pratree.logic.circuit import Circuit, Literal
from pratree.logic.modules import split
from pratree.logic.rewrite import simplify


class Exact:
    def __init__(
        self,
        circuit: Circuit,
        roots: Iterable[Literal],
        memory: int,
        advance: Callable[[float], None],
        thorough: bool = False,
    ) -> None:
        """Raises OverBudgetError if the diagram does not fit. `thorough` spends more time to make it small."""
        self.roots = sorted(set(roots))
        self.diagram = build_diagram(split(*simplify(circuit, self.roots)), memory, advance, thorough)
        self._node = dict(zip(self.roots, self.diagram.roots.tolist()))

    def nodes(self, roots: Sequence[Literal]) -> Array:
        return np.array([self._node[root] for root in roots], np.int32)

    def sweep(self, roots: Sequence[Literal]) -> Sweep:
        return Sweep(self.diagram, self.nodes(roots))

    def probabilities(self, conditions: Conditions) -> dict[Literal, Array]:
        """Each root's, by column."""
        return dict(zip(self.roots, self.sweep(self.roots).values(conditions.true, conditions.false)))
