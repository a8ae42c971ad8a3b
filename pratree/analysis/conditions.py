"""The numbers that a job's logic is evaluated on."""

from dataclasses import dataclass

import numpy as np

from pratree.kernel.arrays import Array
from pratree.logic.job import Job
from pratree.model.evaluate import PointValues, Varied
from pratree.model.values import frequency, probability


@dataclass(frozen=True, eq=False)
class Conditions:
    """Vectors of probabilities, one to a column. A result is the weighted sum of its value in each."""

    true: Array
    false: Array
    weights: Array


def point_conditions(job: Job, varied: Varied | None = None) -> Conditions:
    """One column, whose weight is the initiator's frequency. Probabilities that `varied` takes above 1 stop there."""
    values = PointValues(job.parameters, varied)
    pairs = np.array([probability(chance, values, capped=bool(varied)) for chance in job.chances], float).reshape(-1, 2)
    weight = frequency(job.initiator, job.dimensions, values) if job.initiator else 1.0
    return Conditions(pairs[:, :1].copy(), pairs[:, 1:].copy(), np.array([weight], float))
