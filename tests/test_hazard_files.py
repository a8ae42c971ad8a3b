"""One curve, in each of the layouts that users bring."""

import json
import math

import pytest
from support import close

import pratree

LEVELS = [0.1, 0.2, 0.4, 0.8, 1.6, 3.2, 6.4, 12.8]
RATES = [1e-5 * level**-2 for level in LEVELS]
EXPECTED = 1e-5 * math.exp((2 * 0.2) ** 2 / 2)


def rows(header, level=lambda a: a, cells=lambda rate: [rate], separator=","):
    lines = [separator.join(map(str, [level(a), *cells(rate)])) for a, rate in zip(LEVELS, RATES)]
    return "\n".join([header, *lines]) + "\n"


def across(values):
    return ",".join(map(str, values))


def in_50_years(rate):
    return -math.expm1(-50 * rate)


USGS = f"name,lon,lat,{across(LEVELS)},20\nA B,-1.5,2,{across(RATES)},0.0\nC,3,4,{across(2 * x for x in RATES)},0\n"
OPEN_QUAKE = (
    "#,,,\"generated_by='x', kind='mean', investigation_time=50.0, imt='PGA'\"\n"
    f"lon,lat,depth,poe-0.01,{across(f'poe-{x}' for x in LEVELS)}\n1.5,2,0,1.0,{across(map(in_50_years, RATES))}\n"
)
SERVICE = json.dumps(
    {
        "response": [
            {"metadata": {"imt": {"value": name}, "xvals": LEVELS}, "data": [{"yvals": [k * x for x in RATES]}]}
            for name, k in (("SA1P0", 3), ("PGA", 1))
        ]
    }
)


@pytest.fixture
def load(folder):
    def with_file(text, more=""):
        name = folder("h.json" if text.startswith("{") else "h.csv", text)
        return pratree.parse(f'hazard H = curve(file="{name}", {more}) event A = fragility(median=1, beta=0.2)')

    return with_file


@pytest.mark.parametrize(
    ("text", "more"),
    [
        (rows(""), "unit=g"),
        (rows("", separator="  "), "unit=g"),
        (rows("Site 7\n\nPGA (g),Annual frequency"), ""),
        (rows("pga;rate", separator=";").replace(".", ","), "unit=g"),
        (rows("level,rate").replace(",", ",\r").replace("\n", "\r\n"), "unit=g"),
        (rows("PGA (%g),AFE", lambda a: 100 * a), ""),
        (rows("PGA [m/s²],AFE", lambda a: 9.80665 * a), ""),
        (rows("a,f", lambda a: 980.665 * a), 'unit="cm/s2"'),
        (rows("PGA (g),Return period", cells=lambda rate: [1 / rate]), ""),
        (rows("PGA (g),Probability of exceedance in 50 years", cells=lambda rate: [in_50_years(rate)]), ""),
        (rows("a,p", cells=lambda rate: [in_50_years(rate)]), "unit=g, years=50"),
        (rows("PGA (g),5%,mean,95%", cells=lambda rate: [rate / 9, rate, 3 * rate]), ""),
        (rows("Level (g),SA(1.0),PGA", cells=lambda rate: [rate / 9, rate]), 'imt="pga"'),
        ("Frequency,PGA (g)\n" + "".join(f"{x},{a}\n" for a, x in zip(LEVELS[::-1], RATES[::-1])), ""),
        (rows("Chance of it in 50 years\nPGA (g),Exceedance", cells=lambda rate: [in_50_years(rate)]), ""),
        (rows("PGA (g),PoE50", cells=lambda rate: [in_50_years(rate)]), ""),
        (rows("PGA (g),PE in 50 years (percent)", cells=lambda rate: [100 * in_50_years(rate)]), ""),
        (rows("PGA (g),Probability in 2.5 years", cells=lambda rate: [in_50_years(rate / 20)]), ""),
        (rows('PGA (g),"Probability in 2,500 years"', cells=lambda rate: [in_50_years(rate * 50)]), ""),
        (rows("level (g),PGA,0.1,0.2", cells=lambda rate: [rate / 2, rate / 3, rate]), 'imt="0.2"'),
        (rows("PGA (g),rate,note", cells=lambda rate: [rate, "checked"]), 'imt="PGA"'),
        (USGS, 'unit=g, site="a b"'),
        (OPEN_QUAKE, ""),
        (SERVICE, 'imt="PGA"'),
    ],
)
def test_layouts(load, text, more):
    assert pratree.quantify(load(text, more), top="A")[0].value == close(EXPECTED, 1e-8)


def test_a_flat_stretch_adds_nothing(load):
    model = load("0.5,2e-3\n0.9,1e-3\n1.1,1e-3\n2,1e-9\n", "unit=g")
    found = pratree.quantify(pratree.vary(model, set={"A": "if(abs(ground_motion - 1 g) < 0.0999 g, 1, 0)"}), top="A")
    assert found[0].value == 0


def test_leading_certainties_get_a_notice(load):
    assert "the curve starts at 0.1 g" in str(load(OPEN_QUAKE).warnings[0])


@pytest.mark.parametrize(
    ("text", "more", "cause"),
    [
        (rows("a,f"), "", "does not give its unit"),
        (rows("PGA (g),f"), "unit=percent_g", "says that its unit is g"),
        (rows("PGA (g),probability"), "", "add years="),
        (rows("PGV,f"), "unit=g", "must be accelerations"),
        (USGS, "unit=g", 'add site= with "A B" or "C"'),
        (rows("a (g),SA(0.15)"), 'imt="SA(0.1)"', "imt cannot choose"),
        (rows("a (g),SA(0.1),SA(1.0)", cells=lambda rate: [rate, rate]), 'imt="SA(10)"', "has no imt"),
        (rows("a (g),0.1,0.2", cells=lambda rate: [rate, rate]), "", "add imt="),
        (rows("a (g),mean,median", cells=lambda rate: [rate, rate]), 'imt="median"', "imt cannot choose"),
        (USGS, 'unit=g, site="D"', "has no site D"),
        (SERVICE, "", 'add imt= with "SA1P0" or "PGA"'),
        (OPEN_QUAKE, "years=1", "in 50 years"),
        ("a,f\n0.1,1e-3\n0.2,2e-4\n0.4,3e-4\n", "unit=g", "h.csv:4: a hazard curve cannot rise"),
        ("a,f\n0.1,1e-3\n0.2,n/a\n", "unit=g", "h.csv:3: the frequency is 'n/a'"),
        ("O.1,1e-3\n0.2,1e-4\n0.3,1e-5", "unit=g", "h.csv:1: .*both numbers"),
        ("0,1,0,001\n0,2,0,0001\n", "unit=g", "need headings"),
    ],
)
def test_what_a_file_leaves_open_is_asked_for(load, text, more, cause):
    with pytest.raises(pratree.ModelError, match=cause):
        load(text, more)
