"""The hash-consed nodes and the cache of operations that both kinds of diagram are built in."""

from __future__ import annotations

import cython
import numpy as np

from pratree.kernel.arrays import ints
from pratree.kernel.control import OverBudgetError, OverrunError, poll

if not cython.compiled:
    from pratree.kernel.typed import Ints, i32, i64, prefetch

BYTES_PER_NODE = 48  # 28 in the table; the rest is for the old copy while it grows, and for the finished diagram


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def scatter(a: i64, b: i64, c: i64) -> i64:
    """A hash. It stays below 2**63, so C and Python give the same one."""
    mixed: i64 = a * 0x4F1BBCDD + b * 0x61C88647 + c * 0x27D4EB2F
    return mixed ^ (mixed >> 23)


class NodeTable:
    """Node n is four integers from nodes[4 * n]: level, low, high, and the next node in its hash bucket.

    Nodes 0 and 1 are reserved for terminals, whose level is below every other.
    """

    def __init__(self, memory: i64) -> None:
        self.most_nodes: i32 = min(max(memory // BYTES_PER_NODE, 64), 2**28)
        self.size: i32 = 2
        self.steps: i64 = 0
        self.allowance: i64 = 2**62
        self.nodes: Ints = ints([2**31 - 1, 0, 0, 0] * 2)
        self.rebuild(64)

    def bucket(self, level: i32, low: i32, high: i32) -> i32:
        return scatter(low, high, level) & self.bucket_mask

    def add(self, level: i32, low: i32, high: i32) -> i32:
        """The one node with these fields."""
        bucket: i64 = scatter(low, high, level) & self.bucket_mask
        node: i32 = self.buckets[bucket]
        while node:
            if self.nodes[4 * node + 1] == low and self.nodes[4 * node + 2] == high and self.nodes[4 * node] == level:
                return node
            node = self.nodes[4 * node + 3]
        return self.append(level, low, high)

    def append(self, level: i32, low: i32, high: i32) -> i32:
        """A node that is known to be new."""
        if self.size == self.capacity:
            if self.capacity >= self.most_nodes:
                raise OverBudgetError
            self.reserve(1)
        bucket: i64 = scatter(low, high, level) & self.bucket_mask
        node: i32 = self.size
        self.size += 1
        self.nodes[4 * node] = level
        self.nodes[4 * node + 1] = low
        self.nodes[4 * node + 2] = high
        self.nodes[4 * node + 3] = self.buckets[bucket]
        self.buckets[bucket] = node
        return node

    def reserve(self, more: i64) -> i32:
        """Grow, as far as the budget allows, until there is room for this many more nodes."""
        capacity: i64 = self.capacity
        while capacity < min(self.size + more, self.most_nodes):
            capacity = min(capacity * (4 if capacity < 1 << 22 else 2), self.most_nodes)
        return self.rebuild(capacity) if capacity > self.capacity else 0

    def rebuild(self, capacity: i32) -> i32:
        """Make room for `capacity` nodes, hash the present ones again, and empty the cache."""
        node: i32
        bucket: i64
        bits: i32 = int(capacity).bit_length() - 1
        self.buckets: Ints = ints(np.zeros(1 << bits, np.int32))
        self.cache: Ints = ints(np.zeros(2 << bits, np.int32))
        self.bucket_mask: i32 = (1 << bits) - 1
        self.cache_mask: i32 = (1 << bits - 1) - 1
        if 4 * capacity != len(self.nodes):
            larger: Ints = ints(np.empty(4 * capacity, np.int32))
            for node in range(4 * self.size):
                larger[node] = self.nodes[node]
                if node & 0xFFFFFF == 0xFFFFFF:
                    poll()
            self.nodes = larger
        self.capacity: i32 = capacity
        for node in range(2, self.size):
            ahead: i32 = 4 * min(node + 16, self.size - 1)
            bucket = scatter(self.nodes[ahead + 1], self.nodes[ahead + 2], self.nodes[ahead]) & self.bucket_mask
            prefetch(self.buckets, bucket)
            bucket = (
                scatter(self.nodes[4 * node + 1], self.nodes[4 * node + 2], self.nodes[4 * node]) & self.bucket_mask
            )
            self.nodes[4 * node + 3] = self.buckets[bucket]
            self.buckets[bucket] = node
            if node & 0xFFFFF == 0:
                poll()
        return 0

    def pause(self) -> i32:
        """Operations call this every few thousand steps."""
        poll()
        if self.steps > self.allowance:
            raise OverrunError
        return 0
