import shutil
from pathlib import Path

import pytest
from oracle import Logic
from support import close

import pratree
from pratree import kernel
from pratree.kernel import binaries


@pytest.mark.skipif(bool(kernel.WHY_INTERPRETED), reason="there is no compiled kernel")
def test_an_edited_source_never_runs_as_its_stale_binary(tmp_path):
    copy = shutil.copytree(Path(kernel.__file__).parent, tmp_path / "kernel")
    assert binaries.find(copy)[0]
    (copy / "bdd.py").write_text((copy / "bdd.py").read_text() + "# edited\n")
    found, why = binaries.find(copy)
    assert (found, "has changed" in why) == (None, True)


@pytest.mark.parametrize("seed", range(10))
def test_races_and_garbage_collection_change_no_value(seed, monkeypatch):
    for name in ("race._HEAD_START", "race._LEAST_TURN", "attempt._FIRST_COLLECTION"):
        monkeypatch.setattr(f"pratree.engine.{name}", 1)
    logic = Logic(7000 + seed, events=17, gates=120)
    for result in pratree.quantify(pratree.parse(logic.text), top=logic.gates[-3:]):
        assert result.value == close(logic.probability(logic.table[result.name]))
