"""Which `exclude` and `recovery` rules apply to a result."""

from collections.abc import Collection
from dataclasses import dataclass

import networkx as nx

from pratree.errors import refusal
from pratree.logic.circuit import FALSE, TRUE, Literal
from pratree.logic.fold import Flags, Folder
from pratree.model.evaluate import PointValues
from pratree.model.fragility import GROUND_MOTION
from pratree.model.model import Model
from pratree.model.signatures import bind
from pratree.model.syntax import Boolean, Call, Definition, Expression, names_in
from pratree.model.values import probability
from pratree.model.vocabulary import FUNCTIONS


@dataclass(frozen=True)
class Rule:
    """It conjoins `when` implies `then`."""

    definition: Definition
    when: Expression
    then: Expression
    only_on: frozenset[str] = frozenset()

    @property
    def constraint(self) -> Expression:
        spared = Call("not", (self.when,))
        return spared if self.then == Boolean(False) else Call("or", (spared, self.then))


class Rules:
    def __init__(self, folder: Folder) -> None:
        self.folder = folder
        self.rules = rules_of(folder.model)
        self._values = PointValues(folder.model.definitions)
        self._shaken = nx.ancestors(folder.model.graph, GROUND_MOTION)
        self._folded: dict[Flags, list[tuple[Rule, Literal, Literal, set[int]]]] = {}
        self._checked: set[Flags] = set()
        self._possible: dict[tuple[Literal, frozenset[int]], bool] = {}

    def applying(self, root: Literal, flags: Flags, names: Collection[str]) -> list[tuple[Rule, Literal, Literal]]:
        """The rules for a result that goes by these names, each with its `when` and what it conjoins."""
        if not self.rules:
            return []
        if flags not in self._checked:
            for rule, when, _, support in self._fold(flags):
                if rule.definition.kind == "exclude" and self._is_forced(when, support):
                    message = f"the settings force the combination that {rule.definition.name} excludes"
                    raise refusal(message, rule.definition.location)
            self._checked.add(flags)
        return self._reached(root, flags, names)

    def differing(self, root: Literal, flags: Flags, others: Collection[Flags], names: Collection[str]) -> list[str]:
        """The rules that would apply under some of the other settings, and say something else there."""
        if root == FALSE:
            return []
        same = {(rule.definition.name, constraint) for rule, _, constraint in self._reached(root, flags, names)}
        found = {(x.definition.name, said) for each in others for x, _, said in self._reached(root, each, names)}
        return sorted({name for name, said in found - same if said != TRUE})

    def _reached(self, root: Literal, flags: Flags, names: Collection[str]) -> list[tuple[Rule, Literal, Literal]]:
        circuit = self.folder.circuit
        waiting = [each for each in self._fold(flags) if not each[0].only_on or not each[0].only_on.isdisjoint(names)]
        inside = circuit.support([root])
        found: list[tuple[Rule, Literal, Literal]] = []
        while fresh := [each for each in waiting if self._can_happen(each[1], frozenset(each[3] - inside))]:
            waiting = [each for each in waiting if each not in fresh]
            found += [each[:3] for each in fresh]
            inside |= circuit.support(literal for each in fresh for literal in each[1:3])
        return found

    def _can_happen(self, when: Literal, outside: frozenset[int]) -> bool:
        if (when, outside) not in self._possible:
            circuit = self.folder.circuit
            self._possible[when, outside] = circuit.can_be_true(circuit.given(when, dict.fromkeys(outside, False)))
        return self._possible[when, outside]

    def _fold(self, flags: Flags) -> list[tuple[Rule, Literal, Literal, set[int]]]:
        if flags not in self._folded:
            folder, circuit = self.folder, self.folder.circuit
            self._folded[flags] = []
            for rule in self.rules:
                when, then = folder.formula(rule.when, flags), folder.formula(rule.then, flags)
                support = circuit.support([when])
                if when != FALSE:
                    self._folded[flags].append((rule, when, circuit.any_of([when ^ TRUE, then]), support))
        return self._folded[flags]

    def _is_forced(self, when: Literal, support: set[int]) -> bool:
        chances = {variable: self.folder.chances[variable] for variable in support}
        pairs = {at: probability(x, self._values) for at, x in chances.items() if x.name not in self._shaken}
        certain = {variable: not false for variable, (true, false) in pairs.items() if not (true and false)}
        return not self.folder.circuit.can_be_true(self.folder.circuit.given(when, certain) ^ TRUE)


def rules_of(model: Model) -> list[Rule]:
    return sorted(map(_rule, model.of_kind("exclude", "recovery")), key=lambda rule: rule.definition.name)


def _rule(definition: Definition) -> Rule:
    assert definition.expression is not None
    if definition.kind == "exclude":
        return Rule(definition, definition.expression, Boolean(False))
    assert isinstance(definition.expression, Call)
    given = bind(definition.expression, FUNCTIONS["recover"])
    return Rule(definition, given["when"], given["fails"], frozenset(names_in(given.get("on"))))
