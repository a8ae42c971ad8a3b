"""Building the exact diagram: for each block, several variable orders race under one memory budget."""

from collections.abc import Callable, Sequence
from itertools import chain

import numpy as np

from pratree.engine.layout import depth, lay_out, plain_order, slot_counts
from pratree.kernel.arrays import Array, Diagram
from pratree.kernel.bdd import Bdd, unfold
from pratree.kernel.control import OverBudgetError, OverrunError, deep
from pratree.kernel.table import BYTES_PER_NODE
from pratree.logic.modules import Block
from pratree.logic.order import candidates

_HEAD_START = 150_000  # steps that cost about as much as working out the other orders
_LEAST_TURN = 40_000
_WORST_HANDICAP = 64
_FIRST_COLLECTION = 4_000_000


def build_diagram(blocks: Sequence[Block], memory: int, advance: Callable[[float], None]) -> Diagram:
    """Raises OverBudgetError if no order fits in `memory` bytes. `advance` hears what share of the gates is done."""
    return deep(depth(blocks), lambda: _build(blocks, memory, advance))


def _build(blocks: Sequence[Block], memory: int, advance: Callable[[float], None]) -> Diagram:
    sizes = slot_counts(blocks)
    total, done = sum(len(block.gates) for block in blocks) or 1, 0
    orders, tables, roots = [], [], []

    def report(gates: int) -> None:
        advance((done + gates) / total)

    for block in blocks:
        if len(block.gates) <= 1:
            winner = _Attempt(block, plain_order(block, sizes), memory)
            winner.run(2**60)
        else:
            winner = _race(block, memory, report)
        roots.append(winner.bdd.collect([winner.edges[root >> 1] ^ (root & 1) for root in block.roots]))
        tables.append(winner.bdd.export())
        orders.append(winner.order)
        memory -= len(tables[-1]) * BYTES_PER_NODE
        done += len(block.gates)
        del winner
        if memory < 0:
            raise OverBudgetError
    return _join(blocks, orders, tables, roots)


class _Attempt:
    """One order's diagram of a block, built a gate at a time so that it can be paused."""

    def __init__(self, block: Block, order: list[int], memory: int) -> None:
        self.block, self.order = block, order
        self.bdd = Bdd(memory)
        self.edges = [0] * (1 + len(order))
        for level, leaf in enumerate(order):
            self.edges[leaf] = self.bdd.variable(level)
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
                if self._collect() > 0.7 * full:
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
                self._collect_at = max(3 * self._collect(), _FIRST_COLLECTION)
        self.edges.append(self._reached[-1])
        self.steps_at.append(bdd.steps)
        self._operands, self._reached = None, []

    def _collect(self) -> int:
        later = chain(self.block.roots, *(inputs for _, inputs in self.block.gates[len(self.steps_at) :]))
        needed = {literal >> 1 for literal in later}
        edges = [edge if node in needed else 0 for node, edge in enumerate(self.edges)]
        kept = self.bdd.collect([*edges, *self._reached, *(self._operands or [])])
        operands_at = len(edges) + len(self._reached)
        self.edges, self._reached = kept[: len(edges)], kept[len(edges) : operands_at]
        if self._operands is not None:
            self._operands = kept[operands_at:]
        return self.bdd.size


def _race(block: Block, memory: int, report: Callable[[int], None]) -> _Attempt:
    """The first attempt to finish. Turns are counted in steps, not seconds, so the same one always does."""
    orders = candidates(block)
    attempts = [_Attempt(block, next(orders), memory)]
    turn = _HEAD_START
    while attempts:
        try:
            if attempts[0].run(turn):
                return attempts[0]
        except OverBudgetError:
            del attempts[0]
        attempts += [_Attempt(block, order, memory) for order in orders]
        attempts.sort(key={attempt: _handicapped_steps(attempt, attempts) for attempt in attempts}.__getitem__)
        while len(attempts) > 1 and sum(attempt.bdd.size for attempt in attempts) * BYTES_PER_NODE > memory // 2:
            attempts.remove(min(attempts, key=lambda attempt: (len(attempt.steps_at), -attempt.bdd.steps)))
        if attempts:
            turn = max(_LEAST_TURN, attempts[0].bdd.steps // 4)
            report(max(len(attempt.steps_at) for attempt in attempts))
    raise OverBudgetError


def _handicapped_steps(attempt: _Attempt, attempts: list[_Attempt]) -> float:
    """An attempt that is stuck on a gate which another passed cheaply has to wait longer for its turn."""
    gate, steps = len(attempt.steps_at), attempt.bdd.steps
    best = min((other.steps_at[gate] for other in attempts if len(other.steps_at) > gate), default=steps)
    return steps * min(max(steps / (best + 1), 1) ** 2, _WORST_HANDICAP)


def _join(blocks: Sequence[Block], orders: list[list[int]], tables: list[Array], roots: list[list[int]]) -> Diagram:
    layout = lay_out(blocks, orders)
    monotone = np.zeros(len(layout.variable), bool)
    shift = 0
    for index, (block, table) in enumerate(zip(blocks, tables)):
        slots = np.array([layout.slots[index][leaf] for leaf in orders[index]], np.int32)
        signs = block.signs()
        monotone[slots] = all(root < 2 or signs[root >> 1] == (-1 if root & 1 else 1) for root in block.roots)
        table[:, 0] = slots[table[:, 0]]
        table[:, 1:] += (table[:, 1:] > 1) * np.int32(shift)
        roots[index] = [edge + shift if edge > 1 else edge for edge in roots[index]]
        shift += 2 * len(table)
    joined = np.concatenate([np.zeros((2, 3), np.int32), *tables])
    tables.clear()
    modules = np.array([roots[~leaf][0] if leaf < 0 else 0 for leaf in layout.variable.tolist()], np.int32)
    (slot, low, high), tops, (when_true, when_false) = unfold(joined, np.array(roots[-1], np.int32), modules)
    variable = layout.variable.clip(-1)
    when_false[variable >= 0] = 0
    return Diagram(slot, low, high, tops, variable, layout.last, layout.end, when_true, when_false, monotone)
