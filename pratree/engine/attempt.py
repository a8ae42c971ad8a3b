"""One variable order's diagram of a block."""

from collections.abc import Iterable
from itertools import chain

from pratree.kernel.bdd import Bdd
from pratree.kernel.control import OverBudgetError, OverrunError
from pratree.logic.modules import Block

_FIRST_COLLECTION = 4_000_000


class Attempt:
    """It is built a gate at a time so that it can be paused."""

    def __init__(self, block: Block, order: list[int], memory: int, held: Iterable[int] = ()) -> None:
        """The leaves in `held` are taken to be false."""
        self.block, self.order = block, order
        self.bdd = Bdd(memory)
        self.edges = [0] * (1 + len(order))
        for level, leaf in enumerate(order):
            self.edges[leaf] = self.bdd.variable(level)
        for leaf in held:
            self.edges[leaf] = 0
        self.steps_at: list[int] = []
        """By finished gate, the steps taken until then."""
        self._operands: list[int] | None = None
        self._reached: list[int] = []
        self._collect_at = _FIRST_COLLECTION

    def run(self, steps: int) -> bool:
        """Go on for about this many steps, and say whether the block is finished."""
        self.bdd.allowance = self.bdd.steps + steps
        while len(self.steps_at) < len(self.block.gates):
            try:
                self._build_gate(*self.block.gates[len(self.steps_at)])
            except OverrunError:
                return False
            except OverBudgetError:
                full = self.bdd.size
                if self.live_nodes() > 0.7 * full:
                    raise
                self._collect_at = 0 if self._collect_at else -1
                if self._collect_at:  # the same operation has run out twice
                    raise
        return True

    def _build_gate(self, least: int, inputs: tuple[int, ...]) -> None:
        bdd = self.bdd
        every = least == len(inputs)
        if self._operands is None:  # the deepest operand is taken first, so that the others go on top of it
            self._operands = sorted([self.edges[x >> 1] ^ (x & 1) for x in inputs], key=bdd.top_level)
            self._reached = [1] if every else [1] + [0] * least
        while self._operands:
            operand, reached = self._operands[-1], self._reached
            if every:
                self._reached = [bdd.conjoin(reached[0], operand)]
            else:  # reached[k]: at least k of the operands so far are true
                useful = max(1, least - len(self._operands) + 1)
                self._reached = reached[:useful] + [
                    bdd.conjoin(bdd.conjoin(operand, reached[k - 1]) ^ 1, reached[k] ^ 1) ^ 1
                    for k in range(useful, least + 1)
                ]
            self._operands.pop()
            if not self._collect_at:
                self._collect_at = 2 * bdd.size
            elif bdd.size > self._collect_at:
                self._collect_at = max(3 * self.live_nodes(), _FIRST_COLLECTION)
        self.edges.append(self._reached[-1])
        self.steps_at.append(bdd.steps)
        self._operands, self._reached = None, []

    def live_nodes(self) -> int:
        """Drops the others."""
        later = chain(self.block.roots, *(inputs for _, inputs in self.block.gates[len(self.steps_at) :]))
        needed = {literal >> 1 for literal in later}
        edges = [edge if node in needed else 0 for node, edge in enumerate(self.edges)]
        kept = self.bdd.collect([*edges, *self._reached, *(self._operands or [])])
        operands_at = len(edges) + len(self._reached)
        self.edges, self._reached = kept[: len(edges)], kept[len(edges) : operands_at]
        if self._operands is not None:
            self._operands = kept[operands_at:]
        return self.bdd.size
