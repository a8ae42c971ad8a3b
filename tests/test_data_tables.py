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
        for row in (["Revision 3"], [], [None, "NAME", "value"], *([None, *row] for row in rows)):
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
        ("name,probability,distribution,time\nA,0.01,exponential,24\n", "d.csv:2: exponential needs rate"),
        ("name,value\nA,#REF!\n", "d.csv:2: .*spreadsheet error"),
        ('name,value,label\nA,0.1,"open\nB,0.2,x\n', "d.csv:2: .*not closed"),
        ("name,value,distribution,time,time unit\nA,1e-3,exponential,30,d\n", 'd.csv:1: the units under "time unit"'),
        ("parameter,value,Unit of measure\nL,0.1,per yr\n", "d.csv:1: the units under"),
        ("parameter,value,basis\nL,0.1,/yr\n", "d.csv:1: the units under"),
        ("name,probability x 1e-3\nA,0.5\n", "d.csv:2: a unit .* here it is x 1e-3"),
        ("name,probability ‰\nA,0.5\n", "d.csv:2: a unit .* here it is ‰"),
        ("name,value,distribution,time_min\nA,1e-3,exponential,30\n", "d.csv:2: a unit .* here it is min"),
        ("Failures per million hours\nparameter,value\nL,3\n", "d.csv:1: this line gives a scale factor"),
        ("name,probability (%),distribution,std\nA,5,normal,0.5\n", "d.csv:2: std is 0.5, beside a figure in percent"),
        ('name,unit,distribution\nA,%,"beta(1, 3)"\n', "d.csv:2: the unit % is that of the value"),
        ("name;kind;value\nA;parameter;8.760 h\nB;event;0,1\n", "d.csv:2: 8.760 could be"),
        ("a,b\n1,2\n", "needs a heading row"),
    ],
)
def test_errors_come_by_row(folder, rows, cause):
    with pytest.raises(pratree.ModelError, match=cause):
        pratree.load(folder("d.csv", rows))


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ("name,probability (%)\nA,0.5\n", 0.005),
        ("name,value [1/h],dist,Mission time (d)\nA,1e-3,exponential,1\n", -math.expm1(-0.024)),
        *(
            (f"name,{x}\nA,0.5\n", 0.005)
            for x in ("probability %", "% probability", "value in percent", "value (%) (mean)")
        ),
        ("name,value,unit\nA,5%,%\n", 0.05),
        *((f"name,value,unit\nA,0.1,{unit}\n", 0.1) for unit in ("-", "per demand", "/demand")),
        ("name,Probability (per demand),system\nA,0.1,HR\n", 0.1),
        ("name,value (%),unit\nA,5,%\n", 0.05),
        ("name,value (%),dist,low (%),high\nA,5,uniform,4,6%\n", 0.05),
        ("name,value,dist,time_days\nA,1e-3,exponential,30\n", -math.expm1(-0.72)),
        ("name,value (per yr),dist,time\nA,5%,exponential,2 yr\n", -math.expm1(-0.1)),
        ("Cut off at 1e-12; 2 x 100% pumps\nname,value,plant unit,train,time of day\nA,0.1,2,d,noon\n", 0.1),
        ("name,value,dist,EF (95%)\nA,1e-3,lognormal,10\n", 1e-3),
    ],
)
def test_units_in_headings(folder, rows, expected):
    assert pratree.quantify(pratree.load(folder("d.csv", rows)), top="A")[0].value == close(expected)


@pytest.mark.parametrize("heading", ["probability", "probability (%)"])
@pytest.mark.parametrize(("stored", "shown_as"), [(0.05, "0%"), (0.05, "0.00%"), (5, '0.0"%"'), (5, r"0\%")])
def test_a_cell_that_shows_a_percentage_is_one(folder, heading, stored, shown_as):
    book = openpyxl.Workbook()
    for row in (["name", heading], ["A", stored]):
        book.active.append(row)
    book.active["B2"].number_format = shown_as
    book.save("d.xlsx")
    assert pratree.quantify(pratree.load("d.xlsx"), top="A")[0].value == close(0.05)


@pytest.mark.parametrize(
    "rows",
    [
        "name,value,attributes\nA,0.1,system=afw; room=12\nB,0.2,system=afw; room=13\n",
        "name,value,label\nA,0.1,stops; no repair\nB,0.2,sticks | leaks; no repair\n",
        "Pumps, revision 3\nname;value;label, in full\nA;0,1;stops, or leaks\nB;0,2;sticks\n",
    ],
)
def test_a_separator_is_told_from_text(folder, rows):
    model = pratree.parse(f'include "{folder("d.csv", rows)}" gate G = and(A, B)')
    assert pratree.quantify(model)[0].value == close(0.02)


def test_figures_that_no_distribution_takes_are_warned_of(folder):
    model = pratree.load(folder("d.csv", "name,value,distribution,hours\nA,1e-5,exponential,24\n"))
    assert "under hours are kept as attributes" in model.warnings[0].message


def test_a_merged_cell_holds_for_all_its_rows(folder):
    book = openpyxl.Workbook()
    for row in (["parameter", "value", "unit"], ["R", 1, "per yr"], ["Q", 1]):
        book.active.append(row)
    book.active.merge_cells("C2:C3")
    book.save("d.xlsx")
    model = pratree.parse('include "d.xlsx" event A = exponential(Q)')
    assert pratree.quantify(model, top="A")[0].value == close(-math.expm1(-1))
