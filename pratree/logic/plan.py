"""Choosing the results, and sorting their logic into jobs: one for each initiator, and one for each gate."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import networkx as nx

from pratree.errors import ModelError, Problem, listed, refusal, suggestion, warning
from pratree.logic.circuit import FALSE, TRUE, Literal
from pratree.logic.extract import Draft, Extractor
from pratree.logic.fold import Flags, Folder
from pratree.logic.job import Job, Outcome, Part, Target
from pratree.logic.quake import Quake
from pratree.logic.rules import Rule, Rules, rules_of
from pratree.logic.sequences import Route, routes, safe_end_states
from pratree.model.checker import spoken
from pratree.model.fragility import GROUND_MOTION, is_fragility
from pratree.model.model import Model
from pratree.model.syntax import Definition, Name, names_in
from pratree.model.vocabulary import LOGICAL_KINDS, references


@dataclass(frozen=True)
class Heading:
    """What a result is."""

    name: str
    kind: str
    label: str
    per_year: bool = False
    initiator: str | None = None
    end_state: str | None = None
    safe: bool = False


@dataclass
class Plan:
    headings: list[Heading] = field(default_factory=list)
    jobs: list[Job] = field(default_factory=list)
    rules: dict[str, list[Rule]] = field(default_factory=dict)
    """By event, gate or sequence, the rules that apply."""


def make_plan(
    model: Model,
    tops: Sequence[str] = (),
    by: Sequence[str] | None = None,
    quake: Quake = Quake(),  # noqa: B008
    components: bool = False,
) -> Plan:
    """Unless `by` is None, it has the groups that a ranking needs, with one for each value of those attributes.

    `components` adds every fragility to the default results, and its sequences to a named end state.
    """
    planner = _Planner(model, quake)
    alone = [each for each in model.of_kind("event") if components and is_fragility(each.expression)]
    if components:
        tops = [
            *tops,
            *(
                route.name
                for route in planner.routes
                if route.end_state in tops and route.initiator not in quake.left_out(model)
            ),
        ]
    plan, drafts = planner.draft(select(model, planner.routes, tops, alone, quake.left_out(model)))
    extractor = Extractor(planner.folder, by)
    plan.jobs = [extractor.job(draft) for draft in drafts]
    return plan


def rule_problems(model: Model) -> list[Problem]:
    """Warnings of the rules that apply to none of the default results, or the error if settings break one."""
    try:
        return unused_rules(model, applied_rules(model))
    except ModelError as error:
        return list(error.problems)


def applied_rules(model: Model) -> dict[str, list[Rule]]:
    """By default result."""
    if not model.of_kind("exclude", "recovery"):
        return {}
    planner = _Planner(model, None)
    return planner.draft(default_results(model, planner.routes))[0].rules


def unused_rules(model: Model, applied: dict[str, list[Rule]]) -> list[Problem]:
    used = {rule.definition.name for found in applied.values() for rule in found}
    rules = model.of_kind("exclude", "recovery")
    return [warning(f"the rule {rule.name} never applies", rule.location) for rule in rules if rule.name not in used]


def top_gates(model: Model) -> list[Definition]:
    """The gates that no logic uses. To be set or named by a rule is no use."""
    used = set()
    for owner in model.of_kind("event_tree"):
        used |= {name.name for top in owner.members_of("top") for name in references(top.expression)}
    for rule in rules_of(model):
        used |= {name.name for formula in (rule.when, rule.then) for name in references(formula)}
    return [
        gate
        for gate in model.of_kind("gate")
        if gate.name not in used and all(model.definitions[user].kind != "gate" for user in model.graph.pred[gate.name])
    ]


def default_results(model: Model, every_route: list[Route]) -> list[Definition | Route]:
    return [*top_gates(model), *every_route, *model.of_kind("end_state")]


def select(
    model: Model, every_route: list[Route], tops: Sequence[str], more: list[Definition], left_out: Mapping[str, str]
) -> list[Definition | Route]:
    """`left_out` gives the reason for each initiator whose sequences cannot be had."""
    usable = [route for route in every_route if route.initiator not in left_out]
    lost = {route.end_state: route for route in every_route}
    for route in usable:
        lost.pop(route.end_state, None)
    defaults = [] if tops else [*more, *default_results(model, usable)]
    chosen = {each.name: each for each in defaults if each.name not in lost}
    by_name = {route.name: route for route in every_route}
    for name in tops:
        definition = model.definitions.get(name)
        found: Sequence[Definition | Route]
        if definition is None:
            found = (
                [by_name[name]]
                if name in by_name
                else [each for each in every_route if each.name.startswith(f"{name}.")]
            )
        elif name in lost:
            found = [lost[name]]
        elif definition.kind in (*LOGICAL_KINDS, "end_state"):
            found = [definition]
        elif definition.kind in ("event_tree", "initiator", "hazard"):
            found = [route for route in every_route if route.passes(name) or route.initiator == name]
        else:
            raise refusal(
                f"{name} is {spoken(definition.kind)}; name an event, gate, sequence, event tree or end state"
            )
        if not found:
            known = [*(each.name for each in model.of_kind(*LOGICAL_KINDS, "end_state", "event_tree")), *by_name]
            raise refusal(
                f"{name} has no sequences" if definition else f"the model has no {name}{suggestion(name, known)}"
            )
        kept = [each for each in found if not isinstance(each, Route) or each.initiator not in left_out]
        if not kept and isinstance(found[0], Route):
            raise refusal(f"{name} follows {found[0].initiator}, {left_out[found[0].initiator]}")
        chosen |= {each.name: each for each in kept}
    if not chosen and every_route:
        first = every_route[0]
        raise refusal(
            f"nothing is left to quantify: {first.name} follows {first.initiator}, {left_out[first.initiator]}"
        )
    if not chosen:
        raise refusal("the model has no gate and no sequence to quantify; name an event with --top")
    return list(chosen.values())


class _Planner:
    def __init__(self, model: Model, quake: Quake | None) -> None:
        """With no `quake`, only the logic is wanted."""
        self.model, self.quake = model, quake
        self._left_out = quake.left_out(model) if quake else {}
        self._shaken = nx.ancestors(model.graph, GROUND_MOTION)
        self._shaken |= {
            x for each in model.of_kind("ccf") if each.name in self._shaken for x in names_in(each.expression)
        }
        self.folder = Folder(model)
        self.rules = Rules(self.folder)
        self.routes = routes(model)
        self.plan = Plan()
        self._tops: dict[tuple[str, str, Flags], Literal] = {}

    def draft(self, chosen: list[Definition | Route]) -> tuple[Plan, list[Draft]]:
        drafts: list[Draft] = []
        safe = safe_end_states(self.routes)
        wanted: defaultdict[str, list[tuple[str, list[Route]]]] = defaultdict(list)
        for each in chosen:
            if isinstance(each, Route):
                heading = Heading(each.name, "sequence", each.label, self._per_year([each], each.name))
                self.plan.headings.append(
                    replace(heading, initiator=each.initiator, end_state=each.end_state, safe=each.end_state in safe)
                )
                wanted[each.initiator].append((each.name, [each]))
            elif each.kind == "end_state":
                ending = [
                    route
                    for route in self.routes
                    if route.end_state == each.name and route.initiator not in self._left_out
                ]
                self.plan.headings.append(
                    Heading(each.name, each.kind, each.label, self._per_year(ending, each.name), safe=each.name in safe)
                )
                for initiator in dict.fromkeys(route.initiator for route in ending):
                    wanted[initiator].append((each.name, [route for route in ending if route.initiator == initiator]))
            else:
                root = self.folder.formula(Name(each.name), Flags())
                outcome = self._outcome(each.name, {(): root}, Flags(), [each.name], ruled=each.kind == "gate")
                drafts.append(Draft(None, [outcome], [Target(each.name, (0,))]))
                if self.quake and self._is_shaken(outcome):
                    drafts[-1] = replace(drafts[-1], hazard=self.quake.hazard_for(each, self.model), at=self.quake.at)
                self.plan.headings.append(Heading(each.name, each.kind, each.label, drafts[-1].hazard is not None))
        for initiator, targets in wanted.items():
            needed = sorted({route.name: route for _, found in targets for route in found}.items())
            place = {name: index for index, (name, _) in enumerate(needed)}
            start = self.model.definitions[initiator]
            drafts.append(
                Draft(
                    start,
                    [self._sequence(route) for _, route in needed],
                    [Target(name, tuple(sorted(place[route.name] for route in found))) for name, found in targets],
                    *((start, self.quake.at) if self.quake and start.kind == "hazard" else ()),
                )
            )
        return self.plan, drafts

    def _is_shaken(self, outcome: Outcome) -> bool:
        support = self.folder.circuit.support([outcome.root, outcome.removed]) if self._shaken else ()
        return any(self.folder.chances[variable].name in self._shaken for variable in support)

    def _per_year(self, found: list[Route], name: str) -> bool:
        if self.quake and self.quake.at is not None:
            if len(hazards := {route.initiator for route in found}) > 1:
                raise refusal(f"{name} is reached from {listed(sorted(hazards))}; choose one with --hazard")
            return False
        without = [route.initiator for route in found if self.model.definitions[route.initiator].expression is None]
        if without and len(without) < len(found):
            where = self.model.definitions[without[0]].location
            raise refusal(f"{name} would add frequencies to probabilities; give {without[0]} a frequency", where)
        return not without

    def _sequence(self, route: Route) -> Outcome:
        circuit = self.folder.circuit
        flags = Flags() if self.model.definitions[route.initiator].kind == "hazard" else self.folder.calm
        parts: dict[tuple[Literal, ...], Literal] = {(): TRUE}
        on_the_way: set[Flags] = set()
        for tree, sequence in route.legs:
            flags = self.folder.with_settings(flags, tree.settings + sequence.settings)
            tops = {top.name: top for top in tree.members if top.kind == "top"}
            ways = defaultdict(list)
            for before, start in parts.items():
                for path in sequence.paths:
                    root, kept = start, set(before)
                    for step in path:  # a step at a time, so that sequences share the start of their paths
                        if (key := (tree.name, step.top, flags)) not in self._tops:
                            self._tops[key] = self.folder.top(tree, tops[step.top], flags)
                        if self.rules.rules:
                            on_the_way.add(self.folder.with_settings(flags, tops[step.top].settings))
                        root = circuit.all_of([root, self._tops[key] ^ (not step.failed)])
                        if not step.failed and tops[step.top].attribute("success") == "kept":
                            kept.add(self._tops[key])
                    ways[tuple(sorted(kept - {FALSE}))].append(root)
            parts = {kept: circuit.any_of(roots) for kept, roots in ways.items()}
        names = [route.end_state or "", *(tree.name for tree, _ in route.legs)]
        outcome = self._outcome(route.name, parts, flags, names, ruled=True)
        if not (others := on_the_way - {flags}):
            return outcome
        notes = (
            f"the rule {name} is read with the settings at the end of a sequence, and differs under those of a top"
            for name in self.rules.differing(circuit.any_of(parts.values()), flags, others, names)
        )
        return replace(outcome, notes=tuple(notes))

    def _outcome(
        self, name: str, parts: dict[tuple[Literal, ...], Literal], flags: Flags, names: list[str], ruled: bool
    ) -> Outcome:
        circuit = self.folder.circuit
        plain = circuit.any_of(parts.values())
        applied = self.rules.applying(plain, flags, names) if ruled and plain != FALSE else []
        self.plan.rules[name] = [rule for rule, _, _ in applied]
        allowed = circuit.all_of(constraint for _, _, constraint in applied)
        return Outcome(
            name,
            circuit.all_of([plain, allowed]),
            tuple(Part(circuit.all_of([root, allowed]), kept) for kept, root in parts.items()),
            plain if applied else None,
            circuit.all_of([plain, allowed ^ TRUE]),
            tuple(when for rule, when, _ in applied if rule.definition.kind == "exclude"),
        )
