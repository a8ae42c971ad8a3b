import json
from pathlib import Path
from typing import NamedTuple

import pytest

from pratree.cli import status_of


class Ending(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def results(self):
        assert self.status == 0, self.err
        return {result["name"]: result for result in json.loads(self.out)["results"]}


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """Makes an empty folder the current one, and gives a function that writes a file in it."""
    monkeypatch.chdir(tmp_path)

    def write(name, content):
        (path := Path(name)).parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write


@pytest.fixture
def cli(capsys):
    def run(*arguments):
        return Ending(status_of(list(map(str, arguments))), *capsys.readouterr())

    return run
