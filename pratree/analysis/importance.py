"""Importance measures. docs/methods.md defines them.

Each job gives sums that can be added over the initiators of an end state; the ratios are taken last.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import NamedTuple, Protocol

import numpy as np

from pratree.analysis.conditions import Conditions, point_conditions
from pratree.analysis.cut_sets import Collection
from pratree.errors import ModelError
from pratree.kernel.arrays import Array
from pratree.logic.circuit import TRUE
from pratree.logic.job import Job, Outcome
from pratree.model.evaluate import PointValues
from pratree.model.signatures import Value
from pratree.model.syntax import Name
from pratree.model.units import PLAIN
from pratree.model.values import probability

NEVER, ALWAYS, DECREASE, BIRNBAUM, HIGH, LOW, IN_CUT_SETS, SEEN = range(8)
_CLOSE = 1e-6  # values that agree to this are subtracted with extra digits


class Response(Protocol):
    def totals(self, true: Array, false: Array) -> Array:
        """By column, without weights."""

    def difference(self, first: Conditions, second: Conditions) -> float: ...

    def by_variable(self, conditions: Conditions, column: int, high: Array, low: Array) -> Array:
        """For one column, rows of Q(0), Q(1), Q - Q(0), Q(1) - Q(0), Q(high) and Q(low)."""


class Subject(NamedTuple):
    name: str
    kind: str
    label: str
    probability: float | None


@dataclass(frozen=True, eq=False)
class Tally:
    value: float
    subjects: list[Subject]
    sums: Array
    """A column for each subject, and a row for each of NEVER to SEEN. NaN is undefined."""


_Variants = list[Conditions | None]
"""At 0, at 1, raised and lowered by the factor."""


class Ranker:
    def __init__(self, job: Job, conditions: Conditions, factor: float) -> None:
        self.job, self.conditions, self.factor = job, conditions, factor
        self._high, self._low = np.minimum(1, conditions.true * factor), conditions.true / factor
        self._values = PointValues(job.parameters)

    def tally(
        self, outcomes: Sequence[Outcome], response: Response, cut_sets: Collection | None, only_seen: bool
    ) -> Tally:
        """With `only_seen`, the response knows nothing of the events that are in none of the cut sets."""
        job, conditions = self.job, self.conditions
        inside = job.circuit.support(root for each in outcomes for root in (each.root, each.before_rules or 0))
        variables = sorted(inside)
        value = float(response.totals(conditions.true, conditions.false) @ conditions.weights)
        singles = np.zeros((8, len(job.chances)))
        for column, weight in enumerate(conditions.weights):
            singles[:6] += weight * response.by_variable(
                conditions, column, self._high[:, column], self._low[:, column]
            )
        singles[SEEN] = 0 if only_seen else 1
        for part in cut_sets.parts if cut_sets else ():
            singles[SEEN, part.sets.variable[part.sets.family.level[2:]]] = 1
            for true, weight in zip(conditions.true.T, conditions.weights * part.kept):
                singles[IN_CUT_SETS] += weight * true * part.sets.split_sums(true)[1]
        subjects = [self._events[variable] for variable in variables]
        members: list[tuple[int, ...]] = [(variable,) for variable in variables]
        others: list[list[float]] = []
        for bundle in job.bundles:
            if not inside.isdisjoint(together := list(bundle.variables)):
                chance = float(probability(bundle.probability, self._values)[0]) if bundle.probability else None
                subjects.append(Subject(bundle.name, bundle.kind, bundle.label, chance))
                members.append(bundle.variables)
                variants = self._bundle_variants(together)
                held = _held(cut_sets, variants[0]) if cut_sets else 0.0
                others.append([*self._compare(response, value, variants), held, singles[SEEN, together].max()])
        for subject, changed, changes in self._parameters:
            if changed is None or not inside.isdisjoint(changed):
                subjects.append(subject)
                seen = 1 if changed is None else singles[SEEN, changed].max()
                others.append([*self._compare(response, value, list(map(self._apply, changes))), math.nan, seen])
        if job.initiator and job.initiator.expression:
            subjects.append(Subject(job.initiator.name, "initiator", job.initiator.label, None))
            held = cut_sets.value("rare-event") if cut_sets else 0.0
            others.append([0, math.nan, value, math.nan, value * self.factor, value / self.factor, held, 1])
        sums = np.hstack([singles[:, variables], np.reshape(others, (-1, 8)).T])
        self._mark_excluded(outcomes, members, sums)
        return Tally(value, subjects, sums)

    @cached_property
    def _events(self) -> list[Subject]:
        true = self.conditions.true
        steady = (true == true[:, :1]).all(axis=1)
        return [
            Subject(
                chance.name,
                "ccf_event" if chance.common_cause else "event",
                chance.label,
                float(row[0]) if same else None,
            )
            for chance, row, same in zip(self.job.chances, true, steady)
        ]

    def _bundle_variants(self, variables: list[int]) -> _Variants:
        variants: _Variants = []
        for values in (0.0, 1.0, self._high[variables], self._low[variables]):
            true, false = self.conditions.true.copy(), self.conditions.false.copy()
            true[variables], false[variables] = values, 1 - values
            variants.append(replace(self.conditions, true=true, false=false))
        return variants

    @cached_property
    def _parameters(self) -> list[tuple[Subject, list[int] | None, list["_Change | None"]]]:
        """Each one, the variables that it changes (None if it changes the frequency), and its variants."""
        return list(self._parameter_changes())

    def _parameter_changes(self) -> Iterator[tuple[Subject, list[int] | None, list["_Change | None"]]]:
        job = self.job
        users = job.users_of_parameters()
        for name, definition in job.parameters.items():
            if definition.kind != "parameter":
                continue
            variables, changes_frequency = users[name]
            mean = self._values.mean(Name(name))
            is_probability = job.dimensions[name] == PLAIN and 0 <= mean <= 1
            part = replace(job, chances=tuple(job.chances[variable] for variable in variables))
            changes: list[_Change | None] = []
            for scale, shift in ((0.0, 0.0), (0.0, 1.0), (self.factor, 0.0), (1 / self.factor, 0.0)):
                try:
                    usable = is_probability or not shift
                    changes.append(
                        _Change(variables, point_conditions(part, {name: partial(_linear, scale, shift)}))
                        if usable
                        else None
                    )
                except ModelError:  # such as a rate of 0 in a distribution
                    changes.append(None)
            subject = Subject(name, "parameter", definition.label, float(mean) if is_probability else None)
            yield subject, None if changes_frequency else variables, changes

    def _apply(self, change: "_Change | None") -> Conditions | None:
        if change is None:
            return None
        true, false = self.conditions.true.copy(), self.conditions.false.copy()
        true[change.variables], false[change.variables] = change.conditions.true, change.conditions.false
        return Conditions(true, false, change.conditions.weights)

    def _compare(self, response: Response, value: float, variants: _Variants) -> list[float]:
        usable = [each for each in variants if each]
        totals = iter(())
        if usable:
            found = response.totals(
                np.hstack([each.true for each in usable]), np.hstack([each.false for each in usable])
            )
            totals = iter(found.reshape(len(usable), -1))
        never, always, high, low = (float(next(totals) @ each.weights) if each else math.nan for each in variants)
        decrease, birnbaum = value - never, always - never
        if variants[0] and abs(decrease) < _CLOSE * value:
            decrease = response.difference(self.conditions, variants[0])
        if variants[0] and variants[1] and abs(birnbaum) < _CLOSE * never:
            birnbaum = response.difference(variants[1], variants[0])
        return [never, always, decrease, birnbaum, high, low]

    def _mark_excluded(self, outcomes: Sequence[Outcome], members: list[tuple[int, ...]], sums: Array) -> None:
        """Q(1) is undefined where it would force a combination that a rule excludes."""
        circuit, true = self.job.circuit, self.conditions.true
        for formula in {formula for outcome in outcomes for formula in outcome.excluded}:
            support = circuit.support([formula])
            certain = {each: bool(true[each, 0]) for each in support if (true[each] == 1).all() or not true[each].any()}
            for column, variables in enumerate(members):
                if not (shared := support.intersection(variables)):
                    continue
                for rows, forced in (
                    ([ALWAYS, BIRNBAUM], shared),
                    ([HIGH], [x for x in shared if (self._high[x] == 1).all()]),
                ):
                    if forced and not circuit.can_be_true(
                        circuit.given(formula, certain | dict.fromkeys(forced, True)) ^ TRUE
                    ):
                        sums[rows, column] = math.nan


class _Change(NamedTuple):
    variables: list[int]
    conditions: Conditions
    """For those variables alone."""


def _linear(scale: float, shift: float, value: Value) -> Value:
    return scale * value + shift


def _held(cut_sets: Collection, without: Conditions | None) -> float:
    assert without
    return max(
        0.0, cut_sets.value("rare-event") - float(cut_sets.probabilities("rare-event", without.true) @ without.weights)
    )
