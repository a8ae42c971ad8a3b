"""The arrays that go into and come out of the kernel."""

from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array: TypeAlias = NDArray[Any]

# Kernel code indexes memoryviews, not NumPy arrays: interpreted, they give Python numbers, which never wrap around.


def octets(values: ArrayLike) -> "memoryview[int]":
    return _view(values, np.uint8)


def ints(values: ArrayLike) -> "memoryview[int]":
    return _view(values, np.int32)


def longs(values: ArrayLike) -> "memoryview[int]":
    return _view(values, np.int64)


def doubles(values: ArrayLike) -> "memoryview[float]":
    return _view(values, np.float64)


def _view(values: ArrayLike, dtype: type) -> "memoryview[Any]":
    array: Array = np.ascontiguousarray(values, dtype).reshape(-1)
    return (array if array.flags.writeable else array.copy()).data


@dataclass(frozen=True, eq=False)
class Diagram:
    """A binary decision diagram with modules and no complement edges.

    Nodes 0 and 1 are false and true, and every node comes after those it needs. A node tests a slot, which holds a
    variable or a module. A module's own slots follow its slot directly.
    """

    slot: Array
    low: Array
    high: Array
    roots: Array
    variable: Array
    """By slot: its variable, or -1 for a module."""
    last: Array
    """By slot: the last slot inside the module, or the slot itself."""
    end: Array
    """By slot: the last slot inside the module, or the whole diagram, that it belongs to."""
    when_true: Array
    """By slot: the node that is the module's function."""
    when_false: Array
    """By slot: the node that is its negation, or 0 where no path needs that."""
    monotone: Array
    """By slot: whether the function that it belongs to is known to be monotone."""


@dataclass(frozen=True, eq=False)
class Family:
    """A family of sets as a zero-suppressed diagram.

    Node 0 is the empty family and node 1 holds only the empty set. Every node comes after its children, and its
    level is above theirs: a smaller number.
    """

    level: Array
    low: Array
    high: Array
    root: int
