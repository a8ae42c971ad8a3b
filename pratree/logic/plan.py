"""Choosing the results, and sorting their logic into jobs: one for each initiator, and one for each gate."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from pratree.errors import ModelError, Problem, refusal, suggestion, warning
from pratree.logic.circuit import FALSE, TRUE, Literal
from pratree.logic.extract import Extractor
from pratree.logic.fold import Flags, Folder
from pratree.logic.job import Job, Outcome, Part, Target
from pratree.logic.rules import Rule, Rules, rules_of
from pratree.logic.sequences import Route, routes
from pratree.model.checker import spoken
from pratree.model.model import Model
from pratree.model.syntax import Definition, Name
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


@dataclass
class Plan:
    headings: list[Heading] = field(default_factory=list)
    jobs: list[Job] = field(default_factory=list)
    rules: dict[str, list[Rule]] = field(default_factory=dict)
    """By event, gate or sequence, the rules that apply."""


def make_plan(model: Model, tops: Sequence[str] = (), by: Sequence[str] = (), ranked: bool = False) -> Plan:
    """`ranked` adds the groups that a ranking needs, with one for each value of the attributes in `by`."""
    planner = _Planner(model)
    plan, drafts = planner.draft(select(model, planner.routes, tops))
    extractor = Extractor(planner.folder, by if ranked else None)
    plan.jobs = [extractor.job(initiator, outcomes, targets) for initiator, outcomes, targets in drafts]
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
    planner = _Planner(model)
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


def select(model: Model, every_route: list[Route], tops: Sequence[str]) -> list[Definition | Route]:
    chosen = {} if tops else {each.name: each for each in default_results(model, every_route)}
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
        chosen |= {each.name: each for each in found}
    if not chosen:
        raise refusal("the model has no gate and no sequence to quantify; name an event with --top")
    return list(chosen.values())


class _Planner:
    def __init__(self, model: Model) -> None:
        self.model = model
        self.folder = Folder(model)
        self.rules = Rules(self.folder)
        self.routes = routes(model)
        self.plan = Plan()
        self._tops: dict[tuple[str, str, Flags], Literal] = {}

    def draft(
        self, chosen: list[Definition | Route]
    ) -> tuple[Plan, list[tuple[Definition | None, list[Outcome], list[Target]]]]:
        drafts: list[tuple[Definition | None, list[Outcome], list[Target]]] = []
        wanted: defaultdict[str, list[tuple[str, list[Route]]]] = defaultdict(list)
        for each in chosen:
            if isinstance(each, Route):
                heading = Heading(each.name, "sequence", each.label, self._per_year([each], each.name))
                self.plan.headings.append(replace(heading, initiator=each.initiator, end_state=each.end_state))
                wanted[each.initiator].append((each.name, [each]))
            elif each.kind == "end_state":
                ending = [route for route in self.routes if route.end_state == each.name]
                self.plan.headings.append(Heading(each.name, each.kind, each.label, self._per_year(ending, each.name)))
                for initiator in dict.fromkeys(route.initiator for route in ending):
                    wanted[initiator].append((each.name, [route for route in ending if route.initiator == initiator]))
            else:
                self.plan.headings.append(Heading(each.name, each.kind, each.label))
                root = self.folder.formula(Name(each.name), Flags())
                outcome = self._outcome(each.name, {(): root}, Flags(), [each.name], ruled=each.kind == "gate")
                drafts.append((None, [outcome], [Target(each.name, (0,))]))
        for initiator, targets in wanted.items():
            needed = sorted({route.name: route for _, found in targets for route in found}.items())
            place = {name: index for index, (name, _) in enumerate(needed)}
            drafts.append(
                (
                    self.model.definitions[initiator],
                    [self._sequence(route) for _, route in needed],
                    [Target(name, tuple(sorted(place[route.name] for route in found))) for name, found in targets],
                )
            )
        return self.plan, drafts

    def _per_year(self, found: list[Route], name: str) -> bool:
        without = [route.initiator for route in found if self.model.definitions[route.initiator].expression is None]
        if without and len(without) < len(found):
            where = self.model.definitions[without[0]].location
            raise refusal(f"{name} would add frequencies to probabilities; give {without[0]} a frequency", where)
        return not without

    def _sequence(self, route: Route) -> Outcome:
        circuit, flags = self.folder.circuit, Flags()
        parts: dict[tuple[Literal, ...], Literal] = {(): TRUE}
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
                        root = circuit.all_of([root, self._tops[key] ^ (not step.failed)])
                        if not step.failed and tops[step.top].attribute("success") == "kept":
                            kept.add(self._tops[key])
                    ways[tuple(sorted(kept - {FALSE}))].append(root)
            parts = {kept: circuit.any_of(roots) for kept, roots in ways.items()}
        names = [route.end_state or "", *(tree.name for tree, _ in route.legs)]
        return self._outcome(route.name, parts, flags, names, ruled=True)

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
