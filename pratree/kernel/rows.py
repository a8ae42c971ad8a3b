"""Writing millions of lines that are made of a few thousand different pieces."""

from __future__ import annotations

import cython
import numpy as np

from pratree.kernel.arrays import Array, ints, longs, octets

if not cython.compiled:
    from pratree.kernel.typed import Bytes, Ints, Longs, i32, i64


def assemble(pieces: list[bytes], choices: Array) -> bytes:
    """The chosen pieces one after the other, row by row. A negative choice is no piece."""
    text: Bytes = octets(np.frombuffer(b"".join(pieces), np.uint8))
    starts: Longs = longs(np.cumsum([0, *map(len, pieces)]))
    chosen: Ints = ints(choices)
    index: i64
    at: i64
    piece: i32
    size: i64 = 0
    for index in range(len(chosen)):
        piece = chosen[index]
        if piece >= 0:
            size += starts[piece + 1] - starts[piece]
    written = np.empty(size, np.uint8)
    target: Bytes = octets(written)
    size = 0
    for index in range(len(chosen)):
        piece = chosen[index]
        if piece >= 0:
            start: i64 = starts[piece]
            length: i64 = starts[piece + 1] - start
            for at in range(length):
                target[size + at] = text[start + at]
            size += length
    return written.tobytes()
