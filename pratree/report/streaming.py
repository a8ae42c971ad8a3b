"""Writing long lists of cut sets, a batch at a time."""

from collections.abc import Callable, Iterator, Sequence
from typing import Literal, TypeAlias

import numpy as np

from pratree.analysis.cut_set_list import CutSetList
from pratree.kernel.rows import assemble

Slot: TypeAlias = (
    tuple[Literal["text"], str]
    | tuple[Literal["figures"], Callable[[float, float | None], str]]
    | tuple[Literal["order"], Callable[[int], str]]
    | tuple[Literal["initiator"], Callable[[str | None], str]]
    | tuple[Literal["events"], Callable[[str], str], Callable[[str], str]]
)
"""A part of a line. `figures` is made from the value and share; `events` from the first name, and from each other."""

_LINES_AT_ONCE = 100_000


def cut_set_lines(listed: CutSetList, slots: Sequence[Slot]) -> Iterator[bytes]:
    names = list(listed.labels)
    for batch in listed.batches():
        for start in range(0, len(batch.values), _LINES_AT_ONCE):
            events, values, supplies = (column[start : start + _LINES_AT_ONCE] for column in batch)
            pieces: list[str] = []
            columns = []
            for slot in slots:
                if slot[0] == "text":
                    texts, choices = [slot[1]], np.zeros(len(values), np.int32)
                elif slot[0] == "figures":  # the values are sorted, and equal ones are written once
                    fresh = np.append(True, values[1:] != values[:-1])
                    texts = [slot[1](x, x / listed.total if listed.total else None) for x in values[fresh].tolist()]
                    choices = np.cumsum(fresh, dtype=np.int32) - 1
                elif slot[0] == "order":
                    texts, choices = (
                        list(map(slot[1], range(events.shape[1] + 1))),
                        (events >= 0).sum(axis=1, dtype=np.int32),
                    )
                elif slot[0] == "initiator":
                    texts, choices = list(map(slot[1], listed.initiators)), supplies
                else:
                    texts = [*map(slot[1], names), *map(slot[2], names)]
                    choices = np.where(events < 0, -1, events + np.int32(len(names)) * (np.arange(events.shape[1]) > 0))
                columns.append(np.where(choices < 0, -1, choices + len(pieces)).reshape(len(values), -1))
                pieces += texts
            yield assemble([piece.encode() for piece in pieces], np.hstack(columns))
