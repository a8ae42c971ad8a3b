"""Comparing models, and explaining a name."""

import shutil
import subprocess

import pytest
from support import MODELS, close, events

import pratree

OLD = events(A=0.1, B=0.2, C=0.01) + "gate G = or(and(A, B), C)\n"


def compare(old, new, **options):
    return pratree.diff(pratree.parse(old), pratree.parse(new), **options)


def test_moving_and_respelling_are_no_change():
    old = """mission_time 24 h parameter R = 2 * 1e-3 per h event A = exponential(R) event B = exponential(R, 2 d)
    event C = 0.1 event D = 0.1
    ccf K = beta_factor(C, D, beta=0.1) gate G = or(A, or(B, and(C, D))) initiator I = 2 end_state E
    event_tree T on I { top X = G top Y = A sequence S = X /Y -> E sequence U = /X -> none }"""
    new = """event_tree T on I { top Y = A top X = G sequence U = /X -> none sequence S = /Y X -> E } end_state E
    initiator I = 2 per yr gate G = or(and(D, C), B, A) ccf K = beta_factor(D, C, beta=1e-1) event D = 0.1
    event C = 0.1 # moved
    event B = exponential(time=48, rate=R) event A = exponential(rate=R, time=mission_time)
    parameter R = 1e-3 per h * 2 mission_time 1 d"""
    report = compare(old, new)
    assert (report.edits, {change.status for change in report.changes}) == ((), {"same"})


def test_edits_cut_sets_ranks_and_causes():
    report = compare(OLD, events(A=0.3, B='0.2 "pump"', D=0.5) + "gate G = or(and(A, B), and(A, D))")
    assert [(each.name, each.status) for each in report.edits] == [
        ("A", "changed"),
        ("B", "described"),
        ("C", "removed"),
        ("D", "added"),
        ("G", "changed"),
    ]
    (change,) = report.changes
    assert (change.before, change.after) == close((0.0298, 0.18))
    found = {each.events: (each.status, each.before, each.after) for each in change.cut_sets}
    assert found == {
        ("A", "D"): ("new", None, close(0.15)),
        ("C",): ("gone", 0.01, None),
        ("A", "B"): ("moved", close(0.02), close(0.06)),
    }
    assert {each.edit: each.change for each in change.causes} == close({"A": 0.0396, "G": 0.0302, None: 0.0804})
    assert {(x.name, x.rank_before, x.rank_after) for x in change.shifts} == {
        ("D", None, 2),
        ("B", 1, 3),
        ("C", 3, None),
    }


def test_a_cut_set_that_falls_far_down_the_list_is_not_gone():
    many = (
        events(**{f"x{i}": 0.01 for i in range(50)})
        + f"gate G = or(A, atleast(2, {', '.join(f'x{i}' for i in range(50))}))"
    )
    first = compare(f"event A = 0.1 {many}", f"event A = 1e-9 {many}").changes[0].cut_sets[-1]
    found = [
        x
        for x in compare(f"event A = 0.1 {many}", f"event A = 1e-9 {many}", limit="all").changes[0].cut_sets
        if x.events == ("A",)
    ]
    assert (first.status, found[0].status, found[0].after) == ("moved", "moved", close(1e-9))


def test_the_members_of_a_group_are_one_cause():
    text = "event A = {0} event B = {0} ccf K = beta_factor(A, B, beta=0.1) gate G = and(A, B)"
    assert [(x.edit, x.share) for x in compare(text.format(0.1), text.format(0.2)).changes[0].causes] == [
        ("A, B", close(1))
    ]


@pytest.mark.parametrize(
    ("p", "most", "status"), [(0.12, "10%", 1), (0.105, "10%", 0), (0.12, "0.03", 0), (0.12, "0.01", 1), (0.01, "0", 0)]
)
def test_the_gate_holds_risks_and_not_safe_end_states(cli, folder, p, most, status):
    text = (
        "event A = {} initiator I = 1 end_state OK end_state CD event_tree T on I "
        "{{ top X = A sequence S = /X -> OK sequence U = X -> CD }}"
    )
    assert (
        cli("diff", folder("a.pra", text.format(0.1)), folder("b.pra", text.format(p)), "--fail-above", most).status
        == status
    )


@pytest.mark.skipif(not shutil.which("git"), reason="git is not installed")
def test_the_old_files_come_from_git(cli, folder):
    def git(*arguments):
        return subprocess.run(
            ["git", "-c", "user.name=t", "-c", "user.email=t@t", *arguments], check=True, capture_output=True
        ).stdout

    main = folder("m/main.pra", 'include "../old data/d.csv" gate G = or(A)')
    folder("old data/d.csv", "name,value\nA,0.1\n")
    git("init"), git("add", "."), git("commit", "-m", "first")
    shutil.rmtree("old data")
    folder(main, "event A = 0.25 gate G = or(A)")
    state = git("status", "--porcelain")
    ending = cli("diff", "--git", "HEAD", main, "--format", "md")
    assert "| G | gate | 1.000e-01 | 2.500e-01 | +1.500e-01 | +150.00% |" in ending.out
    assert git("status", "--porcelain") == state
    assert "git knows no revision v9" in cli("diff", "--git", "v9", main).err
    assert "no such file at HEAD" in cli("diff", "--git", "HEAD", folder("n.pra", OLD)).err


def test_explain_follows_a_value_down_and_its_uses_up():
    text = "parameter R = 2e-3 per h\nparameter Q = exponential(R, 10 h)\nevent A = Q\n" + OLD.split("\n", 1)[1]
    report = pratree.explain(pratree.parse(text), "A")
    found = report.explanation
    assert (found.definition.line, [x.name for x in found.made_from], [x.name for x in found.used_by]) == (
        3,
        ["Q", "R"],
        ["G"],
    )
    assert (found.made_from[1].value, found.made_from[1].unit) == (2e-3, "per h")
    for name in ("A", "R"):
        assert [each.events for each in pratree.explain(pratree.parse(text), name)["G"].cutsets.listed] == [("A", "B")]


def test_every_name_of_the_plant_can_be_explained():
    model = pratree.load(
        *(MODELS / "plant/plant.pra",), set={"DIESELS-QUAKE": "correlated(DG-A-QUAKE, DG-B-QUAKE, rho=1)"}
    )
    kinds = {each.kind: name for name, each in model.definitions.items()}
    for name in (*kinds.values(), "OFFSITE.S5.B2", "DIESELS[DG-A]"):
        assert pratree.render(pratree.explain(model, name)).startswith(name)
    assert all("DIESELS[DG-A]" in each.events for each in pratree.explain(model, "DIESELS[DG-A]")["CD"].cutsets.listed)


def test_an_end_state_that_failure_leads_to_is_never_exempt():
    text = """initiator I = 1 initiator J = 1e-7 end_state OK end_state CD
    event_tree T on I {{ top A = {} sequence S1 = /A -> {} sequence S2 = A -> CD }}
    event_tree R on J {{ top B = 0.1 sequence S1 = /B -> CD sequence S2 = B -> CD }}"""
    for new in (text.format(0.5, "OK"), text.format(1e-3, "CD")):
        assert [x.name for x in compare(text.format(1e-3, "OK"), new, fail_above="10%").changes if x.fails] == ["CD"]


def test_a_result_cannot_slip_out_of_the_gate():
    changes = compare(OLD, OLD.replace("0.01", "0.5") + "event D = 1e-9 gate H = and(G, D)", fail_above=1e-3).changes
    assert [(each.name, each.status) for each in changes if each.fails] == [("G", "changed")]
    with pytest.raises(pratree.PratreeError, match="the new model has no G"):
        compare(OLD, OLD.replace("G", "H"), top="G", fail_above=1)
