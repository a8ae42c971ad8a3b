"""Running the instructions of an Open-PSA event tree, which is a small program, to list its paths.

Links are followed on the spot, because what a linked tree does may depend on the path that led to it.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace

from pratree.formats.openpsa.document import OWN, Declaration, Element, Scope
from pratree.formats.openpsa.flavours import Changes, Flavours
from pratree.formats.openpsa.terms import Terms, call, truth
from pratree.model import limits
from pratree.model.syntax import Boolean, Call, Expression, Number

_SUCCESS_STATES = ("success", "s", "w", "works", "ok", "yes", "up")
_DEEPEST = 200
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Collected:
    """One step of a path: a top, before it has a unique name."""

    title: str
    expression: Expression
    failed: bool = True
    fraction: bool = False
    flags: tuple[tuple[str, bool], ...] = ()
    notes: tuple[str, tuple[tuple[str, str], ...]] = ("", ())

    def top(self) -> "Collected":
        return replace(self, failed=True)


@dataclass
class Path:
    steps: list[Collected] = field(default_factory=list)
    flags: dict[str, bool] = field(default_factory=dict)
    changes: Changes = field(default_factory=dict)
    states: dict[str, str] = field(default_factory=dict)
    ends: list[tuple[Element, Scope]] = field(default_factory=list)
    """The sequence that it ends in, in each tree that it passes."""
    title: str = "START"
    notes: tuple[str, tuple[tuple[str, str], ...]] = ("", ())
    link: Declaration | None = None
    depth: int = 0

    def copy(self) -> "Path":
        return replace(
            self,
            steps=[*self.steps],
            flags={**self.flags},
            changes={**self.changes},
            states={**self.states},
            ends=[*self.ends],
        )


class Walk:
    def __init__(
        self, terms: Terms, flavours: Flavours, value: Callable[[Expression], float], initiator: Declaration | None
    ) -> None:
        self.terms, self.flavours, self.value, self.initiator = terms, flavours, value, initiator
        self.visited: list[Declaration] = []
        self.complete = True
        """Whether every fork was a clean split."""
        self._steps = 0

    def paths(self, tree: Declaration) -> Iterator[Path]:
        path = Path()
        if self.initiator:
            for instruction in self.initiator.scope.children(self.initiator.element):
                self._run(instruction, self.initiator.scope, path)
        return self._tree(tree, path)

    def _tree(self, tree: Declaration, path: Path) -> Iterator[Path]:
        element, scope = tree.element, tree.scope
        if any(end.getparent() is element for end, _ in path.ends):
            raise scope.error(element, f"the links make a loop through {tree.given}")
        self.visited.append(tree)
        for child in scope.children(element):
            if child.tag not in ("define-functional-event", "define-sequence", "define-branch", "initial-state"):
                raise scope.unsupported(child)
        if len(start := element.findall("initial-state")) != 1:
            raise scope.error(element, f"{tree.given} needs one <initial-state>")
        return self._branch(start[0], tree, path)

    def _branch(self, element: Element, tree: Declaration, path: Path) -> Iterator[Path]:
        return self._follow(self._prepare(element, tree.scope, path), tree, path)

    def _prepare(self, element: Element, scope: Scope, path: Path) -> Element:
        """Run a branch's instructions, and give what it ends with."""
        children = scope.children(element)
        if not children or children[-1].tag not in ("fork", "sequence", "branch"):
            raise scope.error(element, f"<{element.tag}> must end with a <fork>, a <sequence> or a <branch>")
        for instruction in children[:-1]:
            self._run(instruction, scope, path)
        if path.link:
            raise scope.error(element, "a link to another event tree can only stand in <define-sequence>")
        return children[-1]

    def _follow(self, last: Element, tree: Declaration, path: Path) -> Iterator[Path]:
        scope = tree.scope
        self._descend(last, scope, path)
        if last.tag == "fork":
            for end, branch in self._fork(last, tree, path):
                yield from self._follow(end, tree, branch)
        elif last.tag == "branch":
            yield from self._branch(_local(tree, "define-branch", last, "name"), tree, path)
        else:
            sequence = _local(tree, "define-sequence", last, "name")
            path.title, path.notes = scope.get(sequence, "name"), ("", ())
            for instruction in scope.children(sequence):
                self._run(instruction, scope, path)
            path.ends.append((sequence, scope))
            linked, path.link = path.link, None
            yield from self._tree(linked, path) if linked else [path]

    def _descend(self, element: Element, scope: Scope, path: Path) -> None:
        path.depth += 1
        self._steps += 1
        if path.depth > _DEEPEST:
            raise scope.error(element, f"branches or rules make a loop, or are nested more than {_DEEPEST} deep")
        if self._steps > limits.PATHS:
            raise scope.error(element, f"the event tree has more than {limits.PATHS:,} branches")

    def _fork(self, fork: Element, tree: Declaration, start: Path) -> list[tuple[Element, Path]]:
        scope, event = tree.scope, tree.scope.get(fork, "functional-event")
        label, attributes = scope.notes(_local(tree, "define-functional-event", fork, "functional-event"))
        title = attributes.get(f"{OWN}name", event)
        notes = (label, tuple(each for each in attributes.items() if not each[0].startswith(OWN)))
        branches, states = [], []
        for element in scope.children(fork):
            if element.tag != "path":
                raise scope.unsupported(element)
            path = replace(start.copy(), title=title, notes=notes)
            if (state := scope.get(element, "state")) in states:
                raise scope.error(element, f"the fork has two paths for the state {state}")
            states.append(state)
            path.states[event] = state
            branches.append((self._prepare(element, scope, path), path))
        if not branches:
            raise scope.error(fork, "<fork> needs at least one <path>")
        paths, first = [path for _, path in branches], len(start.steps)
        if all(any(step.fraction for step in path.steps[first:]) for path in paths):
            self._split_fractions(fork, scope, paths, states, first)
        elif any(step.fraction for path in paths for step in path.steps[first:]) and not _part(
            [set(path.steps[first:]) for path in paths]
        ):
            raise scope.error(fork, "only some paths of this fork have a <collect-expression>")
        own = [set(path.steps[first:]) for path in paths]
        self.complete &= (
            len(paths) > 1 and _part(own) and all(len(steps) == 1 or _are_fractions(steps) for steps in own)
        )
        for index, (path, state) in enumerate(zip(paths, states)):
            if any(own[index] <= other for other in own[:index] + own[index + 1 :]):  # a bypass: mark it as a branch
                path.steps.append(Collected(f"{title}-{state}", Boolean(True, scope.at(fork))))
        return branches

    def _split_fractions(self, fork: Element, scope: Scope, paths: list[Path], states: list[str], first: int) -> None:
        """The shares of a fork's paths become a chain of two-way tops, so that the paths exclude each other."""
        shares = []
        for path in paths:
            factors = [step.expression for step in path.steps[first:] if step.fraction]
            shares.append(call("*", *factors) if factors[1:] else factors[0])
            path.steps[first:] = [step for step in path.steps[first:] if not step.fraction]
        values = [self.value(share) for share in shares]
        if sum(values) > 1 + _ROUNDING or min(values) < 0:
            raise scope.error(
                fork,
                f"the paths of this fork have shares that add up to {sum(values):.10g}, and are not those of one whole",
            )
        order = sorted(range(len(paths)), key=lambda index: (states[index].lower() in _SUCCESS_STATES, values[index]))
        rest = order.pop() if sum(values) >= 1 - _ROUNDING else None
        self.complete &= rest is not None
        passed: list[Collected] = []
        for place, index in enumerate(order):
            path, share = paths[index], shares[index]
            if place and values[index]:
                share = call(
                    "min", call("/", share, call("-", Number(1.0), *(shares[i] for i in order[:place]))), Number(1.0)
                )
            title = f"{path.title}-{states[index]}" if order[1:] else path.title
            step = Collected(title, share, fraction=True, notes=path.notes)
            path.steps += [*passed, step]
            passed.append(replace(step, failed=False))
        if rest is not None:
            paths[rest].steps += passed

    def _run(self, element: Element, scope: Scope, path: Path) -> None:
        tag = element.tag
        if tag in ("block", "if", "rule"):
            self._descend(element, scope, path)
            instructions = scope.children(element, *((2, 3) if tag == "if" else ()))
            if tag == "rule":
                rule = self._declared("rule", element, scope)
                instructions, scope = rule.scope.children(rule.element), rule.scope
            elif tag == "if":
                instructions = (
                    instructions[1:2] if self.value(self._expression(element[0], scope, path)) else instructions[2:]
                )
            for instruction in instructions:
                self._run(instruction, scope, path)
            path.depth -= 1
        elif tag == "event-tree":
            if path.link:
                raise scope.error(element, "a sequence can link to only one event tree")
            path.link = self._declared("tree", element, scope)
        elif tag == "collect-formula":
            formula = self.flavours.apply(self.terms.formula(scope.children(element, 1)[0], scope), path.changes)
            failed = True
            if isinstance(formula, Call) and formula.function == "not" and len(formula.arguments) == 1:
                formula, failed = formula.arguments[0], False
            path.steps.append(
                Collected(path.title, formula, failed, False, tuple(sorted(path.flags.items())), path.notes)
            )
        elif tag == "collect-expression":
            share = self._expression(scope.children(element, 1)[0], scope, path)
            path.steps.append(Collected(path.title, share, fraction=True, notes=path.notes))
        elif tag in ("set-house-event", "set-gate", "set-basic-event", "set-parameter"):
            self._set(element, scope, path)
        else:
            raise scope.unsupported(element)

    def _set(self, element: Element, scope: Scope, path: Path) -> None:
        if element.get("direction", "forward") != "forward":
            raise scope.unsupported(element, f"not with direction={element.get('direction')}, only forward")
        name = self._declared("parameter" if element.tag == "set-parameter" else "event", element, scope).name
        (given,) = scope.children(element, 1)
        if element.tag == "set-house-event" or (element.tag != "set-parameter" and given.tag in ("constant", "bool")):
            path.flags[name] = truth(given, scope)
        else:
            path.flags.pop(name, None)
            is_gate = element.tag == "set-gate"
            path.changes[name] = self.terms.formula(given, scope) if is_gate else self._expression(given, scope, path)

    def _expression(self, element: Element, scope: Scope, path: Path) -> Expression:
        def test(question: Element, scope: Scope) -> bool:
            if question.tag == "test-initiating-event":
                return self._declared("initiator", question, scope) is self.initiator
            return path.states.get(scope.get(question, "name")) == scope.get(question, "state")

        self.terms.test = test
        try:
            return self.flavours.apply(self.terms.expression(element, scope), path.changes)
        finally:
            self.terms.test = None

    def _declared(self, space: str, element: Element, scope: Scope) -> Declaration:
        if (found := self.terms.names.find(space, name := scope.get(element, "name"), scope)) is None:
            raise scope.error(element, f"the {space} {name} is not defined")
        return found


def _local(tree: Declaration, tag: str, use: Element, key: str) -> Element:
    name = tree.scope.get(use, key)
    for child in tree.element.iterchildren(tag):
        if child.get("name", "").strip() == name:
            return child
    raise tree.scope.error(use, f"{tree.given} has no <{tag}> named {name}")


def _part(paths: list[set[Collected]]) -> bool:
    """Whether every two paths take opposite sides of some top."""
    return all(
        any(replace(step, failed=not step.failed) in earlier for step in later)
        for index, later in enumerate(paths)
        for earlier in paths[:index]
    )


def _are_fractions(steps: set[Collected]) -> bool:
    return all(step.fraction for step in steps)
