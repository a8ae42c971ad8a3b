"""No verdict rests on an approximation that cannot bear it."""

import pytest
from support import events, hard_logic

import pratree

VOTERS = {f"v{at}": 0.3 for at in range(60)}
VOTE = f"atleast(25, {', '.join(VOTERS)})"  # 0.036 by the binomial, from cut sets that are each under 1e-13


def compared(before, after, fail_above):
    """TOP is under 160 * 0.02^3 = 1.28e-3."""
    old, new = (
        pratree.parse(f"{hard_logic(40)} {events(X=0.5, **VOTERS)} gate G = or(TOP, {each})")
        for each in (before, after)
    )
    return pratree.diff(old, new, top="G", memory="2MiB", fail_above=fail_above, limit=0, causes=False)


def test_a_rise_that_the_bounds_leave_open_is_not_passed():
    with pytest.raises(pratree.PratreeError, match="the rise of G cannot be judged from approximations"):
        compared("false", VOTE, "10%")


@pytest.mark.parametrize(("after", "fails"), [("X", True), ("and(v0, v1, v2, v3)", False), ("false", False)])
def test_bounds_can_decide(after, fails):
    report = compared("false", after, 0.1 if after != "false" else "1%")
    assert report.changes[0].fails == fails
    assert "For G the values are approximations" in pratree.render(report, "md")


def test_truncation_screens_nothing_out():
    model = pratree.parse(f"""period 100 yr initiator I = 1e-3 end_state R = dose(tede=1 Sv) {events(**VOTERS)}
    event_tree T on I {{complete=false}} {{ top P = {VOTE} sequence S = P -> R }}""")
    for options in ({}, {"engine": "mocus", "cutoff": 1e-9}):
        screening = pratree.screen(model, **options)["T.S"].screening
        assert (screening.category, screening.dose) == ("2", "exceeds")
