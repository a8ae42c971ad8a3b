"""Every sequence of a model, with its transfers followed."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from math import prod

from pratree.errors import refusal
from pratree.model import limits
from pratree.model.model import Model
from pratree.model.syntax import Call, Definition, Name, names_in


@dataclass(frozen=True)
class Route:
    """From an initiator to an end: one sequence of each tree on the way."""

    name: str
    tree: str
    """The start of its name: the first tree's, after the initiator's if that tree serves several."""
    initiator: str
    legs: tuple[tuple[Definition, Definition], ...]
    """Each tree, and its sequence."""

    @property
    def end_state(self) -> str | None:
        end = self.legs[-1][1].expression
        return end.name if isinstance(end, Name) else None

    @property
    def label(self) -> str:
        return next((sequence.label for _, sequence in reversed(self.legs) if sequence.label), "")

    def passes(self, tree: str) -> bool:
        return any(each.name == tree for each, _ in self.legs)


def routes(model: Model) -> list[Route]:
    found: list[Route] = []
    paths = 0
    for tree in model.of_kind("event_tree"):
        initiators = names_in(tree.expression)
        for initiator in initiators:
            prefix = f"{initiator}.{tree.name}" if len(initiators) > 1 else tree.name
            for legs in _legs(model, tree):
                found.append(
                    Route(".".join([prefix, *(sequence.name for _, sequence in legs)]), prefix, initiator, legs)
                )
                if (paths := paths + prod(len(sequence.paths) for _, sequence in legs)) > limits.PATHS:
                    raise refusal(
                        f"with their transfers, the event trees have over {limits.PATHS:,} paths", tree.location
                    )
    # Names with dots in them can clash.
    uses = Counter(model.definitions.keys())
    for index, route in enumerate(found):
        uses[route.name] += 1
        if uses[route.name] > 1:
            found[index] = replace(route, name=f"{route.name}#{uses[route.name]}")
    return found


def safe_end_states(every: list[Route]) -> set[str]:
    """Those that are reached when every top succeeds, and never when every top fails or there is none to succeed."""

    def reached(failed: bool) -> set[str]:
        return {
            route.end_state
            for route in every
            if route.end_state
            and all(any(all(step.failed == failed for step in path) for path in x.paths) for _, x in route.legs)
        }

    return reached(False) - reached(True)


def _legs(model: Model, first: Definition) -> Iterator[tuple[tuple[Definition, Definition], ...]]:
    waiting: list[tuple[tuple[Definition, Definition], ...]]
    waiting = [((first, sequence),) for sequence in reversed(first.members_of("sequence"))]
    while waiting:
        legs = waiting.pop()
        if isinstance(end := legs[-1][1].expression, Call):
            tree = model.definitions[names_in(end)[0]]
            waiting += [(*legs, (tree, sequence)) for sequence in reversed(tree.members_of("sequence"))]
        else:
            yield legs
