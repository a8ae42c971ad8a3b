"""A job: logic that is solved in one diagram, with all that a process needs to do so without the model."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property

from pratree.logic.circuit import Circuit, Literal
from pratree.model.fragility import GROUND_MOTION, is_fragility
from pratree.model.syntax import Definition, Expression
from pratree.model.units import Dimension
from pratree.model.values import Chance
from pratree.model.vocabulary import parameters_in


@dataclass(frozen=True)
class Part:
    """The paths of a sequence that pass the same tops marked `success=kept`."""

    root: Literal
    kept: tuple[Literal, ...]
    """The failures of those tops."""


@dataclass(frozen=True)
class Outcome:
    """An event, a gate or a sequence."""

    name: str
    root: Literal
    parts: tuple[Part, ...]
    before_rules: Literal | None = None
    """None where no rule applies."""
    removed: Literal = 0
    """What the rules took from it."""
    excluded: tuple[Literal, ...] = ()
    """The combinations that cannot happen."""
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class Target:
    """This job's share of a result: one outcome, or all those in an end state."""

    name: str
    outcomes: tuple[int, ...]


@dataclass(frozen=True)
class Bundle:
    """Variables that change together, for one row of a ranking."""

    name: str
    kind: str
    label: str
    variables: tuple[int, ...]
    probability: Chance | None = None


@dataclass(frozen=True, eq=False)
class Job:
    circuit: Circuit
    chances: tuple[Chance, ...]
    """By variable, in the order of their names."""
    outcomes: tuple[Outcome, ...]
    targets: tuple[Target, ...]
    initiator: Definition | None
    parameters: Mapping[str, Definition]
    """Those that anything here needs, and the hazards that a weighted one is made of."""
    dimensions: Mapping[str, Dimension | None]
    bundles: tuple[Bundle, ...] = ()
    hazard: Definition | None = None
    at: float | None = None
    """The one ground motion that the results are conditional on, in place of a hazard."""
    correlations: tuple[Definition, ...] = ()
    exclusive: frozenset[int] = frozenset()
    """In a seismic job, the variables under any of the model's `exclude` rules, whether or not it applies here."""

    @property
    def title(self) -> str:
        return self.initiator.name if self.initiator else self.outcomes[0].name

    @property
    def is_seismic(self) -> bool:
        return self.hazard is not None or self.at is not None

    @cached_property
    def shaken(self) -> list[int]:
        """The variables that depend on the ground motion."""
        return self.users_of_parameters().get(GROUND_MOTION, ([], False))[0]

    def notes_of(self, target: Target) -> list[str]:
        return list(dict.fromkeys(note for index in target.outcomes for note in self.outcomes[index].notes))

    def names_under(self, expressions: Iterable[Expression | None]) -> set[str]:
        """The parameters that these need, directly or not."""
        found: set[str] = set()
        waiting = list(expressions)
        while waiting:
            for used in parameters_in(waiting.pop()):
                if used.name not in found:
                    found.add(used.name)
                    waiting.append(self.parameters[used.name].expression)
        return found

    def depends_on_ground_motion(self, parameter: str) -> bool:
        return GROUND_MOTION in self.names_under([self.parameters[parameter].expression])

    def seismic_parameters(self) -> set[str]:
        """Those that shape a hazard, a fragility or a correlation."""
        owners = [*self.correlations, *(each for each in self.parameters.values() if each.kind == "hazard")]
        fragilities = [each.expression for each in self.chances if is_fragility(each.expression)]
        return self.names_under([*(each.expression for each in owners), *fragilities])

    def users_of_parameters(self) -> dict[str, tuple[list[int], bool]]:
        """By parameter: the variables that depend on it, and whether the initiator does."""
        users: dict[str, set[int]] = {name: set() for name in self.parameters}
        owners = [(chance.expression, chance.common_cause) for chance in self.chances]
        for variable, expressions in enumerate([(self.initiator.expression if self.initiator else None,), *owners], -1):
            waiting: list[Expression | None] = list(expressions)
            while waiting:
                for used in parameters_in(waiting.pop()):
                    if used.name in users and variable not in users[used.name]:
                        users[used.name].add(variable)
                        waiting.append(self.parameters[used.name].expression)
        return {name: (sorted(found - {-1}), -1 in found) for name, found in users.items()}
