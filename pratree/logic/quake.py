"""Which earthquake the results are for."""

from dataclasses import dataclass

from pratree.errors import listed, refusal, suggestion
from pratree.model.model import Model
from pratree.model.syntax import Definition


@dataclass(frozen=True)
class Quake:
    hazard: str | None = None
    at: float | None = None

    def left_out(self, model: Model) -> dict[str, str]:
        """The initiators whose sequences are not wanted, each with the reason."""
        if self == Quake():
            return {}
        hazards = [each.name for each in model.of_kind("hazard")]
        if self.hazard is not None and self.hazard not in hazards:
            raise refusal(f"the model has no hazard {self.hazard}{suggestion(self.hazard, hazards)}")
        found = {name: f"and --hazard names {self.hazard}" for name in hazards if self.hazard not in (None, name)}
        if self.at is not None:
            found |= {each.name: "which is no hazard, so --at does not apply" for each in model.of_kind("initiator")}
        return found

    def hazard_for(self, result: Definition, model: Model) -> Definition | None:
        """For an event or gate that depends on the ground motion."""
        if self.at is not None:
            return None
        if self.hazard is not None:
            return model.definitions[self.hazard]
        hazards = [
            each
            for each in model.of_kind("hazard")
            if all(model.definitions[user].kind != "hazard" for user in model.graph.pred[each.name])
        ]
        if len(hazards) == 1:
            return hazards[0]
        advice = (
            f"choose {listed((each.name for each in hazards), 'or')} with --hazard" if hazards else "define a hazard"
        )
        raise refusal(
            f"{result.name} depends on the ground motion; {advice}, or give one level with --at", result.location
        )
