"""Cutting one job out of the model's circuit, with common-cause groups expanded."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

import networkx as nx

from pratree.errors import refusal, suggestion
from pratree.logic.circuit import FALSE, Circuit, Literal
from pratree.logic.fold import Folder
from pratree.logic.job import Bundle, Job, Outcome, Part, Target
from pratree.model.common_cause import events_of
from pratree.model.model import under_exclusions
from pratree.model.syntax import Call, Definition, Expression, Name, Number, names_in
from pratree.model.values import Chance
from pratree.model.vocabulary import parameters_in


@dataclass(frozen=True)
class Draft:
    """A job whose logic is still in the model's circuit."""

    initiator: Definition | None
    outcomes: list[Outcome]
    targets: list[Target]
    hazard: Definition | None = None
    at: float | None = None


class Extractor:
    def __init__(self, folder: Folder, by: Sequence[str] | None) -> None:
        """With `by` of None, jobs get no bundles."""
        self.folder, self.model = folder, folder.model
        self._failing: dict[str, list[Chance]] = {}
        """By member of a common-cause group, the events that fail it."""
        for group in self.model.of_kind("ccf"):
            assert isinstance(group.expression, Call)
            members = names_in(group.expression)
            for name, fails in events_of(group.name, group.expression.function, members):
                first = self.model.definitions[min(fails)]
                assert first.expression is not None
                label = first.label if len(fails) == 1 else group.label
                chance = Chance(name, first.expression, label, group.location, group.expression, fails)
                for member in fails:
                    self._failing.setdefault(member, []).append(chance)
        self._correlations = sorted(self.model.of_kind("correlation"), key=lambda each: each.name)
        self._excluded = under_exclusions(self.model)
        self._bundles_of: defaultdict[str, list[Bundle]] = defaultdict(list)
        if by is not None:
            self._list_bundles(by)

    def job(self, draft: Draft) -> Job:
        source, initiator, outcomes = self.folder.circuit, draft.initiator, draft.outcomes
        roots = [literal for outcome in outcomes for literal in _literals(outcome)]
        nodes = source.below(roots)
        events = {node: self.folder.chances[source.variables[node]] for node in nodes if node in source.variables}
        causes = {node: self._failing.get(event.name) or [event] for node, event in events.items()}
        chances = sorted({each.name: each for found in causes.values() for each in found}.items())
        number = {name: index for index, (name, _) in enumerate(chances)}
        circuit = Circuit()
        for index in range(len(chances)):
            circuit.variable(index)
        moved = {0: FALSE}
        # The order of the nodes comes from names and shape alone, so that moving text about changes no digit.
        rank = {0: (0, 0)} | {
            node: (0, index) for index, node in enumerate(sorted(events, key=lambda node: events[node].name))
        }
        for node in nodes:
            if inputs := source.inputs[node]:
                below = sorted([(*rank[x >> 1], x & 1) for x in inputs])
                rank[node] = (below[-1][0] + 1, hash((source.least[node], *below)))
        for node in sorted(nodes, key=rank.__getitem__):
            if node in events:
                moved[node] = circuit.any_of([circuit.variable(number[each.name]) for each in causes[node]])
            else:
                moved[node] = circuit.at_least(
                    source.least[node], [moved[x >> 1] ^ (x & 1) for x in source.inputs[node]]
                )
        used = [each for _, chance in chances for each in (chance.expression, chance.common_cause)]
        shaken = draft.hazard or draft.at is not None
        correlations = [
            x for x in self._correlations if shaken and not number.keys().isdisjoint(names_in(x.expression))
        ]
        names = {draft.hazard.name, *nx.descendants(self.model.graph, draft.hazard.name)} if draft.hazard else set()
        used += [*map(Name, names), *(each.expression for each in (*correlations, initiator) if each)]
        parameters = self._parameters(used)
        return Job(
            circuit,
            tuple(chance for _, chance in chances),
            tuple(_moved(outcome, moved) for outcome in outcomes),
            tuple(draft.targets),
            initiator,
            parameters,
            {name: self.model.dimensions.get(name) for name in (*parameters, *([initiator.name] if initiator else []))},
            self._bundles(number),
            draft.hazard,
            draft.at,
            tuple(correlations),
            frozenset(
                number[name] for name, x in chances if shaken and not self._excluded.isdisjoint(x.fails or [name])
            ),
        )

    def _parameters(self, expressions: list[Expression | None]) -> dict[str, Definition]:
        found: dict[str, Definition] = {}
        waiting: list[Expression | None] = [each for each in expressions if not isinstance(each, Number)]
        while waiting:
            for used in parameters_in(waiting.pop()):
                if used.name not in found:
                    found[used.name] = definition = self.model.definitions[used.name]
                    waiting.append(definition.expression)
        return dict(sorted(found.items()))

    def _list_bundles(self, by: Sequence[str]) -> None:
        def add(bundle: Bundle, members: list[str]) -> None:
            members = [each for each in members if bundle.kind == "ccf" or each not in self.model.flags]
            for name in {
                name for member in members for name in [each.name for each in self._failing.get(member, [])] or [member]
            }:
                self._bundles_of[name].append(bundle)

        for name in self._failing:
            member = self.model.definitions[name]
            assert member.expression is not None
            add(Bundle(name, "event", member.label, (), Chance(name, member.expression)), [name])
        for group in self.model.of_kind("group", "ccf", "correlation"):
            add(Bundle(group.name, group.kind, group.label, ()), names_in(group.expression))
        events = self.model.of_kind("event")
        for key in by:
            sharing = defaultdict(list)
            for event in events:
                if (value := event.attribute(key)) is not None:
                    sharing[value].append(event.name)
            if not sharing:
                known = {each for event in events for each, _ in event.attributes}
                raise refusal(f"no event has the attribute {key}{suggestion(key, known)}")
            for value, members in sharing.items():
                add(Bundle(f"{key}={value}", "attribute", "", ()), members)

    def _bundles(self, number: dict[str, int]) -> tuple[Bundle, ...]:
        bundles, variables = {}, defaultdict(list)
        for name, index in number.items():
            for bundle in self._bundles_of.get(name, ()):
                bundles[bundle.name] = bundle
                variables[bundle.name].append(index)
        return tuple(replace(bundles[name], variables=tuple(variables[name])) for name in sorted(bundles))


def _literals(outcome: Outcome) -> list[Literal]:
    parts = [literal for part in outcome.parts for literal in (part.root, *part.kept)]
    return [outcome.root, outcome.before_rules or FALSE, outcome.removed, *outcome.excluded, *parts]


def _moved(outcome: Outcome, moved: dict[int, Literal]) -> Outcome:
    def move(literal: Literal) -> Literal:
        return moved[literal >> 1] ^ (literal & 1)

    return Outcome(
        outcome.name,
        move(outcome.root),
        tuple(Part(move(part.root), tuple(sorted(map(move, part.kept)))) for part in outcome.parts),
        None if outcome.before_rules is None else move(outcome.before_rules),
        move(outcome.removed),
        tuple(map(move, outcome.excluded)),
        outcome.notes,
    )
