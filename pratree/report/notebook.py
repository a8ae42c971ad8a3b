"""Models and results in a notebook, and as pandas tables."""

from collections import Counter
from dataclasses import asdict
from typing import Any

from pratree.analysis.options import Request
from pratree.analysis.results import Report, Result
from pratree.errors import PratreeError, listed
from pratree.model.model import Model
from pratree.model.vocabulary import BUILT_IN
from pratree.report.compose import compose
from pratree.report.document import Column, Section, Table
from pratree.report.page.html import fragment
from pratree.report.records import records


def report_html(report: Report) -> str:
    return fragment(compose(report).sections)


def result_html(result: Result) -> str:
    """A result does not know the settings that it came from, so the notes that quote them are left out."""
    analysis = "sweep" if result.sweep else "uncertainty" if result.uncertainty and not result.cutsets else "run"
    settings = asdict(Request()) | {"top": [result.name], "sampling": "", "ranking_samples": 0}
    sections = compose(Report(analysis, (result,), settings=settings)).sections
    for section in sections:
        section.tables = [
            Table(
                x.record,
                x.title,
                x.columns,
                x.rows,
                x.notes if "importance" not in x.record else x.notes[1:],
                x.most_shown,
            )
            for x in section.tables
        ]
    return fragment(sections)


def model_html(model: Model) -> str:
    counts = Counter(each.kind for name, each in model.definitions.items() if each != BUILT_IN.get(name))
    table = Table("", "", [Column("", "Kind"), Column("", "Definitions", "count")], list(counts.items()))
    return fragment([Section("Model", [table], listed((each.name for each in model.sources), most=4))])


def frame(report: Report, table: str) -> Any:
    try:
        import pandas
    except ImportError:
        raise PratreeError("to_pandas needs pandas, which is not installed") from None
    found = records(compose(report))
    if table not in found:
        raise PratreeError(f"this report has no table {table}; it has {listed(found)}")
    keys, rows = found[table]
    return pandas.DataFrame(list(rows), columns=keys)
