"""Units and scales in files of samples and of scenarios."""

import math

import pytest
from support import close

import pratree


def load(folder, table, given=""):
    return pratree.parse(f'event A = exponential(0.1 per h, samples(file="{folder("t.csv", table)}", {given}))')


@pytest.mark.parametrize(
    ("table", "given"),
    [
        ("minutes\n180\n", ""),
        ("minutes to boil\n180\n", "unit=min"),
        ("time to boil in run 12 (min)\n180\n", ""),
        ("t in the 24 hour mission\n3\n", ""),
        ("time (min) peak\n180 9\n180 9\n", 'column="time"'),
        ("run time  t (min)  peak\n1 180 9\n2 180 9\n", 'column="t"'),
    ],
)
def test_three_hours(folder, table, given):
    assert pratree.quantify(load(folder, table, given), top="A")[0].value == close(-math.expm1(-0.3))


@pytest.mark.parametrize(
    ("heading", "given", "cause"),
    [
        ("time (1000 s)", "unit=s", "gives a scale"),
        ("time 1000 s", "", "gives a scale"),
        ("rate (1e-6/h)", "", "gives a scale"),
        ("log10_time", "", "gives a scale"),
        ("Times x 1000\ntime", "", "gives a scale factor"),
        ("time (ms)", "unit=s", "is in ms"),
        ("p%", "", "is in %"),
        ("% failed", "", "is in %"),
        ("minutes to boil", "", "leaves its unit open"),
        ("time (s) to boil", "", "leaves its unit open"),
        ("time (s) (mean)", "", "leaves its unit open"),
        ("time (s)", "unit=min", "says that its unit is s"),
    ],
)
def test_a_heading_that_would_change_the_figures_is_refused(folder, heading, given, cause):
    with pytest.raises(pratree.ModelError, match=f"t.csv:1: .*{cause}"):
        load(folder, f"{heading}\n3\n4\n", given)


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ("Probabilities x 1e-3\nscenario,A\nx,0.5\n", "s.csv:1: this line gives a scale factor"),
        ("scenario,A (%)\nx,0.5\n", "s.csv:1: A (%) is not defined"),
    ],
)
def test_scenarios_are_not_scaled(cli, folder, table, cause):
    ending = cli("sweep", folder("m.pra", "event A = 0.1 gate G = or(A)"), "--scenarios", folder("s.csv", table))
    assert (ending.status, cause in ending.err) == (2, True)
