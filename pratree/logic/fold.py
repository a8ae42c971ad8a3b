"""A model's formulas as one circuit, with house events and other flags folded away."""

from collections.abc import Mapping
from functools import reduce
from typing import NamedTuple

from pratree.logic.circuit import Circuit, Literal
from pratree.model.checker import is_formula
from pratree.model.fragility import is_fragility
from pratree.model.model import Model
from pratree.model.syntax import Boolean, Call, Definition, Expression, Name, Number, Setting, walk
from pratree.model.values import Chance


class Flags(NamedTuple):
    """What event trees have set true and false, as bits."""

    true: int = 0
    false: int = 0


class Folder:
    """A gate is folded once for each state of the flags that lie under it, however many sequences use it."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self.circuit = Circuit()
        self.chances: list[Chance] = []
        """By variable. A member of a common-cause group is still one variable here."""
        self.number_of: dict[str, int] = {}
        self._definitions = dict(model.definitions)
        self._fixed = dict(model.flags)
        trees = model.of_kind("event_tree")
        flagged = {setting.name for tree in trees for owner in (tree, *tree.members) for setting in owner.settings}
        fragile = [
            x.name for x in model.of_kind("event") if trees and is_fragility(x.expression) and x.name not in self._fixed
        ]
        self._bit = {name: 1 << index for index, name in enumerate(sorted({*flagged, *fragile}))}
        self.calm = Flags(0, sum(map(self._bit.__getitem__, fragile)))
        """Under an initiator that is not a hazard, no fragility occurs."""
        self._under: dict[str, int] = {}
        self._inputs: dict[str, list[str]] = {}
        self._folded: dict[tuple[str, int, int], Literal] = {}
        self._known: dict[Flags, dict[str, Literal]] = {}
        self._fractions: dict[tuple[str, str], Literal] = {}

    def with_settings(self, flags: Flags, settings: tuple[Setting, ...]) -> Flags:
        true, false = flags
        for setting in settings:
            bit = self._bit[setting.name]
            true, false = (true | bit, false & ~bit) if setting.value == Boolean(True) else (true & ~bit, false | bit)
        return Flags(true, false)

    def top(self, tree: Definition, top: Definition, flags: Flags) -> Literal:
        assert top.expression is not None
        if is_formula(top.expression, self._definitions):
            return self.formula(top.expression, self.with_settings(flags, top.settings))
        if (tree.name, top.name) not in self._fractions:
            name = f"{tree.name}.{top.name}"
            while name in self._definitions or name in self.number_of:
                name += "'"
            self._fractions[tree.name, top.name] = self._variable(Chance(name, top.expression, top.label, top.location))
        return self._fractions[tree.name, top.name]

    def formula(self, expression: Expression, flags: Flags) -> Literal:
        known = self._known.setdefault(flags, {})
        waiting = [each.name for each in walk(expression) if isinstance(each, Name) and each.name not in known]
        while waiting:
            if (name := waiting[-1]) in known:
                waiting.pop()
            elif (literal := self._settled(name, flags)) is not None:
                known[waiting.pop()] = literal
            elif missing := [each for each in self._inputs_of(name) if each not in known]:
                waiting += missing
            else:
                known[waiting.pop()] = self._fold_gate(name, flags, known)
        return self._build(expression, known)

    def _settled(self, name: str, flags: Flags) -> Literal | None:
        """The literal of a name, if it can be had without folding its inputs."""
        if (bit := self._bit.get(name, 0)) & (flags.true | flags.false):
            return int(bool(bit & flags.true))
        if name in self._fixed:
            return int(self._fixed[name])
        definition = self._definitions[name]
        if definition.kind == "gate":
            under = self._flags_under(name)
            return self._folded.get((name, flags.true & under, flags.false & under))
        if isinstance(definition.expression, Boolean):
            return int(definition.expression.value)
        if name in self.number_of:
            return self.circuit.variable(self.number_of[name])
        assert definition.expression is not None
        return self._variable(Chance(name, definition.expression, definition.label, definition.location))

    def _fold_gate(self, name: str, flags: Flags, known: Mapping[str, Literal]) -> Literal:
        expression, under = self._definitions[name].expression, self._flags_under(name)
        assert expression is not None
        literal = self._folded[name, flags.true & under, flags.false & under] = self._build(expression, known)
        return literal

    def _inputs_of(self, name: str) -> list[str]:
        if name not in self._inputs:
            is_gate = self._definitions[name].kind == "gate"
            self._inputs[name] = list(self.model.graph.succ[name]) if is_gate else []
        return self._inputs[name]

    def _flags_under(self, name: str) -> int:
        if not self._bit:
            return 0
        waiting = [name]
        while name not in self._under:
            inputs = self._inputs_of(waiting[-1])
            if missing := [each for each in inputs if each not in self._under]:
                waiting += missing
            else:
                ready = waiting.pop()
                self._under[ready] = reduce(int.__or__, map(self._under.__getitem__, inputs), self._bit.get(ready, 0))
        return self._under[name]

    def _variable(self, chance: Chance) -> Literal:
        self.number_of[chance.name] = len(self.chances)
        self.chances.append(chance)
        return self.circuit.variable(self.number_of[chance.name])

    def _build(self, expression: Expression, known: Mapping[str, Literal]) -> Literal:
        if isinstance(expression, Name):
            return known[expression.name]
        if isinstance(expression, Boolean):
            return int(expression.value)
        assert isinstance(expression, Call)
        connective, first = expression.function, expression.arguments[0]
        inputs = [self._build(each, known) for each in expression.arguments if not isinstance(each, Number)]
        if isinstance(first, Number):
            return self.circuit.at_least(int(first.value), inputs)
        if connective == "xor":
            return reduce(self.circuit.differ, inputs)
        if connective in ("or", "nor"):
            return self.circuit.any_of(inputs) ^ (connective == "nor")
        return self.circuit.all_of(inputs) ^ (connective != "and")
