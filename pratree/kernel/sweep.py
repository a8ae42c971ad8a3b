"""Passes over a finished diagram. Every sum here has only non-negative terms, so small values keep their digits."""

from __future__ import annotations

import cython
import numpy as np

from pratree.kernel.arrays import Array, Diagram, doubles, ints, octets
from pratree.kernel.control import poll

if not cython.compiled:
    from pratree.kernel.typed import Bytes, Doubles, Ints, f64, i32, i64


def needed_nodes(diagram: Diagram, roots: Array) -> Array:
    """The nodes under these roots, in order, without the terminals."""
    slot: Ints = ints(diagram.slot)
    low: Ints = ints(diagram.low)
    high: Ints = ints(diagram.high)
    when_true: Ints = ints(diagram.when_true)
    when_false: Ints = ints(diagram.when_false)
    marks = np.zeros(int(roots.max(initial=1)) + 1, np.uint8)
    marks[roots] = 1
    needed: Bytes = octets(marks)
    node: i32
    for node in range(len(needed) - 1, 1, -1):
        if needed[node]:
            needed[low[node]] = 1
            needed[high[node]] = 1
            needed[when_true[slot[node]]] = 1
            if low[node]:
                needed[when_false[slot[node]]] = 1
        if node & 0xFFFFF == 0:
            poll()
    marks[:2] = 0
    return np.flatnonzero(marks).astype(np.int32)


@cython.final
@cython.cclass
class Sweep:
    """The values of some roots for many vectors of probabilities at once.

    Each node becomes one step, row = row * row + row * row, over a block of vectors. A row is used again once its
    node is no longer needed, so that the work stays in the processor's cache.
    """

    steps: Ints
    rows: i32
    variables: Array
    results: Array

    def __init__(self, diagram: Diagram, roots: Array) -> None:
        slot: Ints = ints(diagram.slot)
        low: Ints = ints(diagram.low)
        high: Ints = ints(diagram.high)
        nodes: Ints = ints(needed_nodes(diagram, roots))
        held = np.flatnonzero(diagram.variable >= 0)
        self.variables = diagram.variable[held]
        # Past the nodes, each variable has one place for its probability and one for its complement.
        first_input: i32 = len(slot)
        true_places, false_places = diagram.when_true.copy(), diagram.when_false.copy()
        true_places[held] = first_input + np.arange(len(held))
        false_places[held] = true_places[held] + len(held)
        when_true: Ints = ints(true_places)
        when_false: Ints = ints(false_places)
        places = np.zeros(first_input + 2 * len(held), np.int32)
        places[first_input:] = 2 + np.arange(2 * len(held))
        places[1] = 1
        self.rows = 2 + 2 * len(held)
        for root in np.unique(roots[roots > 1]):
            places[root] = self.rows
            self.rows += 1
        reserved: i32 = self.rows
        row: Ints = ints(places)
        free: Ints = ints(np.empty(len(nodes) + 1, np.int32))
        spare: i32 = 0
        self.steps = ints(np.empty(5 * len(nodes), np.int32))
        index: i64
        at: i64
        node: i32
        for index in range(len(nodes) - 1, -1, -1):  # backwards, a row is taken at its last use and freed at its birth
            node = nodes[index]
            self.steps[5 * index] = row[node]
            self.steps[5 * index + 1] = when_true[slot[node]]
            self.steps[5 * index + 2] = high[node]
            self.steps[5 * index + 3] = when_false[slot[node]] if low[node] else 0
            self.steps[5 * index + 4] = low[node]
            for at in range(5 * index + 1, 5 * index + 5):
                if self.steps[at] and not row[self.steps[at]]:
                    if not spare:
                        free[0] = self.rows
                        self.rows += 1
                        spare = 1
                    spare -= 1
                    row[self.steps[at]] = free[spare]
                self.steps[at] = row[self.steps[at]]
            if row[node] >= reserved:
                free[spare] = row[node]
                spare += 1
            if index & 0xFFFFF == 0:
                poll()
        self.results = places[roots]

    def values(self, true: Array, false: Array) -> Array:
        """A row for each root, from a row for each variable of its probability and of its complement."""
        columns: i64 = true.shape[1]
        lanes: i64 = max(1, min(columns, max(2**16 // self.rows // 8 * 8, min(16, 2**24 // self.rows))))
        count: i64 = len(self.variables)
        table = np.zeros((self.rows, lanes))
        table[1] = 1.0
        found = np.empty((len(self.results), columns))
        start: i64 = 0
        while start < columns:
            width = min(lanes, columns - start)
            table[2 : 2 + count, :width] = true[self.variables, start : start + width]
            table[2 + count : 2 + 2 * count, :width] = false[self.variables, start : start + width]
            self.run(doubles(table), lanes)
            found[:, start : start + width] = table[self.results, :width]
            start += lanes
        return found

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def run(self, table: Doubles, lanes: i64) -> i32:
        steps: Ints = self.steps
        index: i64
        lane: i64
        work: i64 = 0
        for index in range(len(steps) // 5):
            target: i64 = steps[5 * index] * lanes
            true: i64 = steps[5 * index + 1] * lanes
            high: i64 = steps[5 * index + 2] * lanes
            false: i64 = steps[5 * index + 3] * lanes
            low: i64 = steps[5 * index + 4] * lanes
            for lane in range(lanes):
                table[target + lane] = table[true + lane] * table[high + lane] + table[false + lane] * table[low + lane]
            work += lanes
            if work > 0xFFFFF:
                work = 0
                poll()
        poll()
        return 0


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def product_error(a: f64, b: f64) -> f64:
    """What rounding takes from a * b, exactly (Dekker)."""
    a_top: f64 = 134217729.0 * a
    b_top: f64 = 134217729.0 * b
    a_top -= a_top - a
    b_top -= b_top - b
    return ((a_top * b_top - a * b) + a_top * (b - b_top) + (a - a_top) * b_top) + (a - a_top) * (b - b_top)


@cython.final
@cython.cclass
class Conditioner:
    """What each slot does to the sum of some roots, from one pass up the diagram and one pass down.

    Beside each value goes its rounding error, so that the difference of two close values is still right.
    """

    diagram: Diagram
    roots: Array
    held: Array
    nodes: Ints
    slot: Ints
    low: Ints
    high: Ints
    when_true: Ints
    when_false: Ints
    table: Array
    bit_length: Ints
    spans: Doubles
    width: i32

    def __init__(self, diagram: Diagram, roots: Array) -> None:
        self.diagram = diagram
        self.roots = roots
        self.nodes = ints(needed_nodes(diagram, roots))
        self.slot = ints(diagram.slot)
        self.low = ints(diagram.low)
        self.high = ints(diagram.high)
        self.held = np.flatnonzero(diagram.variable >= 0)
        true_places, false_places = diagram.when_true.copy(), diagram.when_false.copy()
        true_places[self.held] = len(diagram.slot) + np.arange(len(self.held))
        false_places[self.held] = true_places[self.held] + len(self.held)
        self.when_true = ints(true_places)
        self.when_false = ints(false_places)
        self.table = np.zeros((len(diagram.slot) + 2 * len(self.held), 3))  # value, its error, and weight from above
        self.table[1, 0] = 1.0
        self.width = 1 << len(diagram.variable).bit_length()
        self.bit_length = ints(np.frexp(np.arange(self.width))[1])

    def rise(self, true: Array, false: Array, complementary: bool = True) -> list[float]:
        """Set each variable's probability and complement, and give terms whose exact sum is the total."""
        inputs = self.table[len(self.slot) :].reshape(2, -1, 3)
        true, false = true[self.diagram.variable[self.held]], false[self.diagram.variable[self.held]]
        inputs[0, :, 0], inputs[1, :, 0] = true, false
        if complementary:  # the smaller of the two has all its digits
            inputs[0, :, 1] = np.where(true > false, (1 - true) - false, 0.0)
            inputs[1, :, 1] = np.where(true > false, 0.0, (1 - false) - true)
        table: Doubles = doubles(self.table)
        index: i64
        for index in range(len(self.nodes)):
            node: i64 = self.nodes[index]
            p: i64 = 3 * self.when_true[self.slot[node]]
            q: i64 = 3 * self.when_false[self.slot[node]]
            high: i64 = 3 * self.high[node]
            low: i64 = 3 * self.low[node]
            upper: f64 = table[p] * table[high]
            lower: f64 = table[q] * table[low]
            total: f64 = upper + lower
            table[3 * node] = total
            table[3 * node + 1] = (
                (min(upper, lower) - (total - max(upper, lower)))
                + (product_error(table[p], table[high]) + table[p] * table[high + 1] + table[p + 1] * table[high])
                + (product_error(table[q], table[low]) + table[q] * table[low + 1] + table[q + 1] * table[low])
            )
            if index & 0x3FFFF == 0:
                poll()
        return [float(term) for term in self.table[self.roots, :2].flat]

    def fall(self) -> Array:
        """After `rise`, four rows with a column for each slot.

        The first three split the total by how a path passes the slot: by its low edge or its high edge (without
        the variable's own factor), or not testing it. The last is the second less the first.
        """
        slots: i32 = len(self.diagram.variable)
        last: Ints = ints(self.diagram.last)
        end: Ints = ints(self.diagram.end)
        variable: Ints = ints(self.diagram.variable)
        table: Doubles = doubles(self.table)
        sums = np.zeros((4, slots))
        found: Doubles = doubles(sums)
        spans = np.zeros((int(self.width).bit_length(), self.width))
        self.spans = doubles(spans)
        index: i64
        node: i64
        for index in range(len(self.nodes)):
            table[3 * self.nodes[index] + 2] = 0.0
        for node in self.roots.tolist():
            table[3 * node + 2] += 1.0
            self.skip(0, self.slot[node] - 1, table[3 * node])
        for index in range(len(self.nodes) - 1, -1, -1):
            node = self.nodes[index]
            slot: i32 = self.slot[node]
            weight: f64 = table[3 * node + 2]
            low: i64 = 3 * self.low[node]
            high: i64 = 3 * self.high[node]
            slope: f64 = (table[high] - table[low]) + (table[high + 1] - table[low + 1])
            if abs(slope) > 1e-28 * table[low]:  # anything less is what remains of rounding
                found[3 * slots + slot] += weight * slope
            side: i32
            for side in range(2):
                child: i32 = self.high[node] if side else self.low[node]
                if child:
                    factor: i64 = self.when_true[slot] if side else self.when_false[slot]
                    through: f64 = weight * table[3 * child]
                    found[side * slots + slot] += through
                    table[3 * child + 2] += weight * table[3 * factor]
                    self.skip(last[slot] + 1, min(self.slot[child] - 1, end[slot]), through * table[3 * factor])
                    if variable[slot] < 0:
                        table[3 * factor + 2] += through
                        self.skip(slot + 1, min(self.slot[factor] - 1, last[slot]), through * table[3 * factor])
            if index & 0x1FFFF == 0:
                poll()
        passed = spans[0]
        for tier in range(1, len(spans)):
            halves = spans[tier].reshape(-1, 2, 1 << tier - 1)
            halves[:, 0] = np.cumsum(halves[:, 0], axis=1)
            halves[:, 1, ::-1] = np.cumsum(halves[:, 1, ::-1], axis=1)
            passed += spans[tier]
        sums[2] = passed[:slots]
        return sums

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def skip(self, first: i32, last: i32, amount: f64) -> i32:
        """Add to a run of slots in constant time, and with no subtraction.

        The run is cut at the roundest binary number inside it. Running sums towards that cut fill in both halves.
        """
        if first <= last:
            tier: i64 = self.bit_length[first ^ last]
            self.spans[tier * self.width + first] += amount
            if tier:
                self.spans[tier * self.width + last] += amount
        return 0
