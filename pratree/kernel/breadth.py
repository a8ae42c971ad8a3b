"""The conjunction of two large diagrams, a level at a time.

Depth first, each step waits for memory. Here the pairs of edges at one level do not depend on each other, so they are
taken in batches, and a whole batch's nodes are asked for before the first is needed.
"""

from __future__ import annotations

import cython
import numpy as np

from pratree.kernel.arrays import ints
from pratree.kernel.control import OverBudgetError, poll

if not cython.compiled:
    from pratree.kernel.table import NodeTable
    from pratree.kernel.typed import Ints, i32, i64, prefetch


@cython.final
@cython.cclass
class Breadth:
    """Going down, each distinct pair of edges that is met gets a number p. Its halves, halves[2p] and halves[2p + 1],
    are each an edge, or the inverted number of a deeper pair. Going up, halves[2p] becomes the pair's conjunction.

    A pair waits for its level in a chain of pages. A page is 128 integers: the page before it, a count, and up to 42
    entries of two edges and the half that asked for them.
    """

    table: NodeTable
    most: i64
    halves: Ints
    pages: Ints
    seen: Ints
    pairs: Ints
    batch: Ints
    last_page: Ints
    waiting: Ints
    first_pair: Ints
    free_page: i32
    pages_end: i32
    level: i32

    def __init__(self, table: NodeTable, levels: i32, memory: i64) -> None:
        self.table = table
        self.most = min(memory // 4, 2**30)
        self.halves = self.pages = self.seen = self.pairs = ints([0])
        self.batch = ints(np.zeros(128, np.int32))
        self.last_page = ints(np.zeros(levels, np.int32))
        self.waiting = ints(np.zeros(levels, np.int32))
        self.first_pair = ints(np.ones(levels + 1, np.int32))

    def memory(self) -> int:
        return 4 * (len(self.halves) + len(self.pages) + len(self.seen) + len(self.pairs))

    def start(self, f: i32, g: i32) -> None:
        """Forget any unfinished work. Pair 0 stands for the caller, and its first half is the result."""
        np.asarray(self.last_page)[:] = 0
        np.asarray(self.waiting)[:] = 0
        self.free_page, self.pages_end, self.level = 0, 128, 0
        self.halves = self.room(self.halves, 2, 0)
        self.ask(f, g, 0)

    def descend(self) -> None:
        """Raises OverBudgetError if the pairs do not fit. After an OverrunError it can be called again."""
        while self.level < len(self.waiting):
            level: i32 = self.level
            count: i32 = self.gather(level) if self.waiting[level] else 0
            self.first_pair[level + 1] = self.first_pair[level] + count
            self.split(level, count)
            self.level += 1
            if count:
                self.table.steps += count
                self.table.pause()

    def ascend(self) -> int:
        level: i32
        self.table.reserve(self.first_pair[len(self.waiting)])  # growing now leaves fewer nodes to hash again
        for level in range(len(self.waiting) - 1, -1, -1):
            self.join(level)
        return self.resolved(0)

    @cython.cfunc
    def room(self, array: Ints, size: i64, keep: i64) -> Ints:
        """The array, or a larger one that starts with the same `keep` items."""
        if size <= len(array):
            return array
        spare: i64 = self.most - self.memory() // 4
        if size > spare:
            raise OverBudgetError
        larger = np.empty(min(2 * size, spare), np.int32)
        larger[:keep] = np.asarray(array)[:keep]
        return ints(larger)

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1, check=False)
    def ask(self, f: i32, g: i32, half: i32) -> i32:
        """Settle the half at once, or queue its pair at the level of the higher edge."""
        if f > g:
            f, g = g, f
        if f <= 1:
            self.halves[half] = g if f else 0
        elif f >> 1 == g >> 1:
            self.halves[half] = f if f == g else 0
        else:
            level: i32 = min(self.table.nodes[4 * (f >> 1)], self.table.nodes[4 * (g >> 1)])
            page: i32 = self.last_page[level]
            if not page or self.pages[page + 1] == 42:
                page = self.turn_page(level)
            at: i32 = page + 2 + 3 * self.pages[page + 1]
            self.pages[at] = f
            self.pages[at + 1] = g
            self.pages[at + 2] = half
            self.pages[page + 1] += 1
            self.waiting[level] += 1
        return 0

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def turn_page(self, level: i32) -> i32:
        page: i32 = self.free_page
        if page:
            self.free_page = self.pages[page]
        else:
            page = self.pages_end
            if page + 128 > len(self.pages):
                self.pages = self.room(self.pages, page + 128, min(page, len(self.pages)))
            self.pages_end += 128
        self.pages[page] = self.last_page[level]
        self.pages[page + 1] = 0
        self.last_page[level] = page
        return page

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def gather(self, level: i32) -> i32:
        """Number the distinct pairs that wait at the level, list them in `pairs`, and say how many there are."""
        at: i32
        first: i32 = self.first_pair[level]
        waiting: i64 = self.waiting[level]
        slots: i64 = 2
        while 2 * slots < 3 * waiting:
            slots *= 2
        self.seen = self.room(self.seen, slots, 0)
        self.pairs = self.room(self.pairs, 2 * waiting + 2, 0)
        seen: Ints = self.seen
        pairs: Ints = self.pairs
        pages: Ints = self.pages
        for at in range(slots):
            seen[at] = 0
        count: i32 = 0
        page: i32 = self.last_page[level]
        while page:
            entries: i32 = pages[page + 1]
            for at in range(0, 128, 16):
                prefetch(pages, pages[page] + at)
            for at in range(entries):
                left: i64 = pages[page + 2 + 3 * at]
                right: i64 = pages[page + 3 + 3 * at]
                mixed: i64 = left * 0x4F1BBCDD + right * 0x61C88647
                self.batch[at] = (mixed ^ (mixed >> 23)) & (slots - 1)
                prefetch(seen, self.batch[at])
                prefetch(self.halves, pages[page + 4 + 3 * at])
            for at in range(entries):
                f: i32 = pages[page + 2 + 3 * at]
                g: i32 = pages[page + 3 + 3 * at]
                slot: i64 = self.batch[at]
                found: i32 = seen[slot]
                while found and (pairs[2 * found] != f or pairs[2 * found + 1] != g):
                    slot = (slot + 1) & (slots - 1)
                    found = seen[slot]
                if not found:
                    count += 1
                    found = count
                    seen[slot] = found
                    pairs[2 * found] = f
                    pairs[2 * found + 1] = g
                self.halves[pages[page + 4 + 3 * at]] = ~(first + found - 1)
            before: i32 = pages[page]
            pages[page] = self.free_page
            self.free_page = page
            page = before
            if page & 0x1FFF80 == 0x1FFF80:
                poll()
        return count

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def split(self, level: i32, count: i32) -> i32:
        """Ask for both halves of each of the level's pairs."""
        start: i32
        at: i32
        first: i32 = self.first_pair[level]
        if count:
            self.halves = self.room(self.halves, 2 * (first + count), 2 * first)
        nodes: Ints = self.table.nodes
        for start in range(0, 2 * count, 64):
            edges: i32 = min(64, 2 * count - start)
            for at in range(edges):
                prefetch(nodes, 4 * (self.pairs[2 + start + at] >> 1))
            for at in range(edges):
                edge: i32 = self.pairs[2 + start + at]
                node: i32 = 4 * (edge >> 1)
                tested: i32 = nodes[node] == level
                low: i32 = nodes[node + 1] ^ (edge & 1) if tested else edge
                high: i32 = nodes[node + 2] ^ (edge & 1) if tested else edge
                prefetch(nodes, 4 * (low >> 1))
                prefetch(nodes, 4 * (high >> 1))
                self.batch[at] = low
                self.batch[64 + at] = high
            for at in range(0, edges, 2):
                self.ask(self.batch[at], self.batch[at + 1], 2 * first + start + at)
                self.ask(self.batch[64 + at], self.batch[65 + at], 2 * first + start + at + 1)
            if start & 0xFFFFF == 0:
                poll()
        return 0

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def resolved(self, half: i32) -> i32:
        found: i32 = self.halves[half]
        return found if found >= 0 else self.halves[2 * ~found]

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def join(self, level: i32) -> i32:
        """Make the node of each of the level's pairs."""
        start: i32
        at: i32
        low: i32
        high: i32
        end: i32 = 2 * self.first_pair[level + 1]
        for start in range(2 * self.first_pair[level], end, 64):
            halves: i32 = min(64, end - start)
            for at in range(halves):
                prefetch(self.halves, 2 * max(~self.halves[start + at], 0))
            for at in range(0, halves, 2):
                low = self.resolved(start + at)
                high = self.resolved(start + at + 1)
                self.batch[at] = low
                self.batch[at + 1] = high
                self.batch[64 + at] = self.table.bucket(level, low & ~1, high ^ (low & 1))
                prefetch(self.table.buckets, self.batch[64 + at])
            for at in range(0, halves, 2):
                prefetch(self.table.nodes, 4 * self.table.buckets[self.batch[64 + at]])
            for at in range(0, halves, 2):
                low = self.batch[at]
                high = self.batch[at + 1]
                if low != high:
                    low = 2 * self.table.add(level, low & ~1, high ^ (low & 1)) + (low & 1)
                self.halves[start + at] = low
            if start & 0xFFFC0 == 0:
                poll()
        return 0
