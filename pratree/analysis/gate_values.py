"""Probabilities for a diagram: those of many gates, from one compiled logic."""

from collections.abc import Sequence

from pratree.analysis.conditions import point_conditions
from pratree.analysis.exact import Exact
from pratree.analysis.workers import unheard
from pratree.kernel.control import OverBudgetError
from pratree.logic.extract import Draft, Extractor
from pratree.logic.fold import Flags, Folder
from pratree.logic.job import Outcome
from pratree.model.model import Model
from pratree.model.syntax import Name

_MEMORY = 128 * 2**20


def gate_values(model: Model, names: Sequence[str]) -> dict[str, float]:
    """Exact, with no shaking, no rules and no settings of event trees. Empty if that would be slow."""
    folder = Folder(model)
    outcomes = [Outcome(name, folder.formula(Name(name), Flags()), ()) for name in names]
    job = Extractor(folder, None).job(Draft(None, outcomes, []))
    try:
        exact = Exact(job.circuit, [outcome.root for outcome in job.outcomes], _MEMORY, unheard)
    except OverBudgetError:
        return {}
    found = exact.probabilities(point_conditions(job))
    return {outcome.name: float(found[outcome.root][0]) for outcome in job.outcomes}
