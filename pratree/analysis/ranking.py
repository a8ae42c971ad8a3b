"""From the sums of one or more jobs to a ranking."""

import math
from collections.abc import Sequence

import numpy as np

from pratree.analysis.importance import (
    ALWAYS,
    BIRNBAUM,
    DECREASE,
    FRAGILE,
    HIGH,
    IN_CUT_SETS,
    LOW,
    NEVER,
    ROWS,
    SAVED,
    SEEN,
    Subject,
    Tally,
)
from pratree.analysis.options import Request
from pratree.analysis.results import Importance


def ranking(tallies: Sequence[Tally], rare_event: float | None, request: Request) -> tuple[Importance, ...]:
    subjects: dict[str, Subject] = {}
    for subject in (subject for tally in tallies for subject in tally.subjects):
        if subjects.setdefault(subject.name, subject).probability != subject.probability:
            subjects[subject.name] = subject._replace(probability=None)
    unranked = set[str]().union(*(tally.unranked for tally in tallies))
    place = {name: index for index, name in enumerate(subjects)}
    sums = np.zeros((ROWS, len(subjects)))
    for tally in tallies:
        own = np.zeros(sums.shape)
        own[[NEVER, ALWAYS, HIGH, LOW]] = tally.value  # what is not in a job leaves that job's value alone
        own[:, [place[subject.name] for subject in tally.subjects]] = tally.sums
        sums += own
    sums[np.ix_([ALWAYS, BIRNBAUM, HIGH], sums[SEEN] == 0)] = math.nan
    value = math.fsum(tally.value for tally in tallies)
    # x/0 is infinite and 0/0 is undefined. So where the result is 0, fv and rdf are undefined.
    with np.errstate(all="ignore"):
        fv = np.where(sums[NEVER] == 0, 1.0, sums[DECREASE] / value) if value else np.full(len(subjects), math.nan)
        rdf, rif = value / sums[NEVER], sums[ALWAYS] / value
        shares = np.minimum(sums[IN_CUT_SETS] / (math.nan if rare_event is None else rare_event), 1)
        measures = [fv, shares, rdf, rif, *sums[[BIRNBAUM, HIGH, LOW]], sums[HIGH] / sums[LOW], rif / rdf]
    measures.append(np.where(sums[FRAGILE] > 0, sums[SAVED], math.nan))
    significant = (fv > request.fv_threshold) | (rif > request.rif_threshold)
    table = np.array(measures) + 0.0
    cells = table.astype(object)
    cells[np.isnan(table)] = None
    columns = np.vstack([cells[:-1], significant.astype(object), cells[-1]])
    rows = [Importance(*subject, *row) for subject, row in zip(subjects.values(), columns.T.tolist())]
    rows = sorted((row for row in rows if row.name not in unranked), key=lambda row: row.name)
    if request.sort != "name":  # rounded, so that equal measures stay in the order of their names
        rows.sort(key=lambda row: math.inf if (key := getattr(row, request.sort)) is None else -float(f"{key:.11e}"))
    return tuple(rows)
