"""A Boolean graph in which equal gates are one node."""

from collections.abc import Iterable, Sequence
from typing import TypeAlias

Literal: TypeAlias = int
"""Twice a node's number, plus one if it is negated."""

FALSE: Literal = 0
TRUE: Literal = 1


class Circuit:
    """Node 0 is the constant false. Any other is a variable, or a gate that is true when at least `least` inputs are.

    A gate comes after its inputs, so a loop over the nodes does the work of a recursion. OR is a negated AND, and a
    vote is stored with an input that is not negated first. Constants are folded as gates are made.
    """

    def __init__(self) -> None:
        self.inputs: list[tuple[Literal, ...]] = [()]
        self.least: list[int] = [0]
        self.variables: dict[int, int] = {}
        """The caller's number for the variable at each node that is one."""
        self._known: dict[int | tuple[int, tuple[Literal, ...]], Literal] = {}

    def __len__(self) -> int:
        return len(self.inputs)

    def variable(self, number: int) -> Literal:
        if (literal := self._known.get(number)) is None:
            self.variables[len(self.inputs)] = number
            literal = self._known[number] = self._append(0, ())
        return literal

    def all_of(self, literals: Iterable[Literal]) -> Literal:
        distinct = set(literals)
        distinct.discard(TRUE)
        if len(distinct) < 2:
            return distinct.pop() if distinct else TRUE
        if FALSE in distinct or len({literal >> 1 for literal in distinct}) < len(distinct):
            return FALSE
        return self._gate(len(distinct), tuple(sorted(distinct)))

    def any_of(self, literals: Iterable[Literal]) -> Literal:
        return self.all_of([literal ^ 1 for literal in literals]) ^ 1

    def at_least(self, least: int, literals: Sequence[Literal]) -> Literal:
        """An input that stands twice counts twice: different gates may have been merged into it."""
        if least == len(literals):
            return self.all_of(literals)
        least -= literals.count(TRUE)
        open_inputs = sorted(literal for literal in literals if literal > TRUE)
        if not 0 < least <= len(open_inputs):
            return TRUE if least <= 0 else FALSE
        if least == len(open_inputs):
            return self.all_of(open_inputs)
        if least == 1:
            return self.any_of(open_inputs)
        if open_inputs[0] & 1:
            return self._gate(len(open_inputs) - least + 1, tuple(sorted(literal ^ 1 for literal in open_inputs))) ^ 1
        return self._gate(least, tuple(open_inputs))

    def differ(self, a: Literal, b: Literal) -> Literal:
        return self.any_of([self.all_of([a, b ^ 1]), self.all_of([a ^ 1, b])])

    def is_and(self, node: int) -> bool:
        return 0 < self.least[node] == len(self.inputs[node])

    def below(self, roots: Iterable[Literal]) -> list[int]:
        """The nodes that the roots need, inputs first."""
        found = {root >> 1 for root in roots}
        waiting = list(found)
        inputs = self.inputs
        while waiting:
            for literal in inputs[waiting.pop()]:
                if (node := literal >> 1) not in found:
                    found.add(node)
                    waiting.append(node)
        found.discard(0)
        return sorted(found)

    def support(self, roots: Iterable[Literal]) -> set[int]:
        """The variables under the roots."""
        return {self.variables[node] for node in self.below(roots) if node in self.variables}

    def _gate(self, least: int, inputs: tuple[Literal, ...]) -> Literal:
        key = (least, inputs)
        if (literal := self._known.get(key)) is None:
            literal = self._known[key] = self._append(least, inputs)
        return literal

    def _append(self, least: int, inputs: tuple[Literal, ...]) -> Literal:
        self.inputs.append(inputs)
        self.least.append(least)
        return 2 * len(self.inputs) - 2
