"""Events and parameters from spreadsheets."""

import math

import openpyxl
import pytest
from support import close

import pratree

TABLE = """Name,Kind,Value,Unit,Distribution,EF,Description,System
RATE,parameter,1.5e-3,per h,lognormal,3,"A pump, running",
A,,"exponential(rate=RATE, time=10 h)",,,,Pump é,water
B,event,0.25,,"beta(1, 3)",,,water
H,house,TRUE,,,,,
C,,2.5%,,,,,
"""
EXPECTED = -math.expm1(-0.015) * 0.25 * 0.025


def load(name):
    return pratree.parse(f'include "{name}" gate G = and(A, B, C, H)')


def test_a_table(folder):
    model = load(folder("d.csv", TABLE))
    result = pratree.importance(model, by="system")[0]
    assert (result.value, result.importance_of("A").label, result.importance_of("system=water").rif) == (
        close(EXPECTED),
        "Pump é",
        close(0.025 / EXPECTED),
    )
    assert pratree.uncertainty(model, samples=50)[0].uncertainty.std > 0


def test_a_workbook_with_a_sheet_for_each_kind(folder):
    book = openpyxl.Workbook()
    book.active.append(["Notes on this workbook"])
    sheets = {"Parameters": [["P", 1.234]], "Events": [["A", "P / 10"], ["B", 0.5], ["C", 1], ["H", 1]]}
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in (["Issue 3"], [], [None, "NAME", "value"], *([None, *row] for row in rows)):
            sheet.append(row)
    book.save("d.XLSX")
    assert pratree.quantify(load("d.XLSX"))[0].value == close(0.0617)
    book["Events"]["C5"] = "=1/2"
    book.save("d.XLSX")
    with pytest.raises(pratree.ModelError, match=r"d.XLSX\[Events\]:5: .*calculate and save"):
        load("d.XLSX")


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("name,value\nA,0.1\nB,1.5\nC,x y\n", "d.csv:3: the probability of B is 1.5(.|\n)*d.csv:4: in 'x y'"),
        ("name,value\nA,0.1\nA,0.2\n", "d.csv:3: A is already defined, at d.csv:2"),
        ("name,value\nA,\n", "d.csv:2: A has no value"),
        ("name,value\nA,0,1\n", "d.csv:2: this row has 3 cells"),
        ('name,kind,value\nA,parameter,"1,250"\n', "d.csv:2: 1,250 could be 1.250 or 1250"),
        ("name;kind;value\nA;parameter;8.760\nB;event;0,1\n", "d.csv:2: 8.760 could be"),
        ("name,value,ef\nA,0.1,3\n", "d.csv:2: ef needs the name of a distribution"),
        (
            'name,value,distribution\nA,0.1,"beta(1, 3)"\n',
            "d.csv:2: the value is 0.1, but the distribution's mean is 0.25",
        ),
        ("name,value\nA,#REF!\n", "d.csv:2: .*spreadsheet error"),
        ('name,value,label\nA,0.1,"open\nB,0.2,x\n', "d.csv:2: .*not closed"),
        ("a,b\n1,2\n", "needs a heading row"),
    ],
)
def test_errors_come_by_row(folder, rows, cause):
    with pytest.raises(pratree.ModelError, match=cause):
        pratree.load(folder("d.csv", rows))
