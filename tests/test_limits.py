"""Limits, and ending cleanly when something runs out."""

import errno
import os
import subprocess
from pathlib import Path

import pytest
from support import COMMAND, MODELS, errors, events

import pratree
from pratree.analysis.workers import Crew


def test_nesting():
    assert "nested more than 100 deep" in errors("event A = 0.1 gate G = " + "not(" * 20_000 + "A" + ")" * 20_000)
    assert "nested more than 100 deep" in errors("event A = " + "-" * 5000 + "mission_time")


def test_the_size_of_a_file(folder):
    with folder("big.pra", "").open("wb") as file:
        file.truncate(2**29 + 1)
    with pytest.raises(pratree.ModelError, match="larger than the limit of 512 MiB"):
        pratree.load("big.pra")


def test_the_depth_of_includes(folder):
    for depth in range(60):
        folder(f"{depth}.pra", f'include "{depth + 1}.pra"')
    with pytest.raises(pratree.ModelError, match="nested more than 50 deep"):
        pratree.load("0.pra")


def test_the_size_of_a_common_cause_group():
    names = [f"e{i}" for i in range(40)]
    assert "takes at most 12" in errors(
        events(**dict.fromkeys(names, 0.1)) + f"ccf C = mgl({', '.join(names)}, factors=[0.1])"
    )


def die(advance=None):
    os._exit(1)


def test_a_dead_worker():
    with pytest.raises(pratree.PratreeError, match="a worker process died"):
        Crew(2).run(die, [(), ()], [1, 1])


def test_a_full_disk_keeps_the_last_good_report(cli, folder, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    report = folder("r.json", "good")
    monkeypatch.setattr(os, "fsync", full)
    ending = cli("run", MODELS / "pumps.pra", "-o", report)
    assert (ending.status, ending.err.startswith("pratree: cannot write r.json")) == (2, True)
    assert (report.read_text(), list(Path().iterdir())) == ("good", [report])


def test_a_closed_pipe(folder):
    names = [f"e{i}" for i in range(60)]
    file = folder("m.pra", events(**dict.fromkeys(names, 1e-3)) + f"gate G = atleast(3, {', '.join(names)})")
    with subprocess.Popen(
        [*COMMAND, "cutsets", file, "--limit", "all"], stdout=subprocess.PIPE, stderr=subprocess.PIPE
    ) as process:
        process.stdout.readline()
        process.stdout.close()
        assert b"Traceback" not in process.stderr.read()
    assert process.returncode in (141, 2)


def test_init_gives_a_clean_model_and_never_overwrites(cli, folder):
    assert (cli("init").status, pratree.check("model.pra")) == (0, ())
    folder("model.pra", "mine")
    assert (cli("init").status, Path("model.pra").read_text()) == (2, "mine")
