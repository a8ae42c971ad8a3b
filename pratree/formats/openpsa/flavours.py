"""set-gate, set-basic-event and set-parameter: what they change is copied under a new name, with all that uses it."""

from dataclasses import replace

from pratree.errors import Location, refusal
from pratree.formats.files import unique
from pratree.model.syntax import Call, Definition, Expression, Items, Name, names_in
from pratree.model.vocabulary import references

Changes = dict[str, Expression]


class Flavours:
    def __init__(self, definitions: list[Definition], taken: set[str]) -> None:
        self.definitions = {definition.name: definition for definition in definitions}
        self._taken = taken
        self._copies: dict[tuple[str, Expression], str] = {}
        self._originals: dict[str, str] = {}
        self._members = {name for each in definitions if each.kind == "ccf" for name in names_in(each.expression)}

    def copies(self) -> list[Definition]:
        return [self.definitions[name] for name in self._originals]

    def apply(self, expression: Expression, changes: Changes) -> Expression:
        """The expression as it is under these changes."""
        if not changes:
            return expression
        names: dict[str, str] = {}
        opened = set()
        waiting = [used.name for used in references(expression)]
        while waiting:
            name = waiting[-1]
            original = self.definitions.get(name)
            value = changes.get(name) or (original.expression if original else None)
            if name not in opened:
                opened.add(name)
                waiting += [used.name for used in references(value) if used.name not in opened]
            elif waiting.pop() not in names and original and value:
                value = _renamed(value, names)
                names[name] = name if value == original.expression else self._copy(original, value)
        return _renamed(expression, names)

    def check_path(self, formulas: list[Expression], where: Location) -> None:
        """An event cannot have two probabilities in one sequence."""
        versions: dict[str, str] = {}
        seen = set()
        waiting = [used.name for formula in formulas for used in references(formula)] if self._originals else []
        while waiting:
            if (name := waiting.pop()) in self.definitions and name not in seen:
                seen.add(name)
                original = self._originals.get(name, name)
                if self.definitions[name].kind == "gate":
                    waiting += [used.name for used in references(self.definitions[name].expression)]
                elif self.definitions[name].kind == "event" and versions.setdefault(original, name) != name:
                    raise refusal(f"{original} is collected with two different probabilities on one path", where)

    def _copy(self, original: Definition, value: Expression) -> str:
        if original.name in self._members:
            raise refusal(
                f"an event tree cannot change {original.name}, which is in a common-cause group", value.location
            )
        if (original.name, value) not in self._copies:
            name = self._copies[original.name, value] = unique(original.name, self._taken, "changed")
            self.definitions[name] = replace(original, name=name, expression=value)
            self._originals[name] = original.name
        return self._copies[original.name, value]


def _renamed(expression: Expression, names: dict[str, str]) -> Expression:
    if isinstance(expression, Name):
        return Name(names.get(expression.name, expression.name), expression.location)
    if isinstance(expression, Items):
        return replace(expression, items=tuple(_renamed(item, names) for item in expression.items))
    if isinstance(expression, Call):
        arguments = tuple(_renamed(each, names) for each in expression.arguments)
        keywords = tuple((key, _renamed(each, names)) for key, each in expression.keywords)
        return replace(expression, arguments=arguments, keywords=keywords)
    return expression
