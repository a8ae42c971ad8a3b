"""Files as they were at a git revision. The work tree is never touched."""

import os
import subprocess
from pathlib import Path

from pratree.errors import PratreeError
from pratree.model import limits


class Revision:
    def __init__(self, name: str, inside: Path) -> None:
        self.name = name
        self.root = next(folder for folder in Path(os.path.abspath(inside)).parents if folder.is_dir())
        if (root := self._git("rev-parse", "--show-toplevel")) is None:
            raise PratreeError(f"{inside} is not in a git repository that git can read")
        self.root = Path(os.fsdecode(root.rstrip(b"\r\n")))
        if name.startswith("-") or not (commit := self._git("rev-parse", "--verify", "--quiet", f"{name}^{{commit}}")):
            raise PratreeError(f"git knows no revision {name}")
        self.commit = commit.strip()

    def read(self, path: Path) -> bytes:
        whole = Path(os.path.realpath(path.parent), path.name)
        if not whole.is_relative_to(root := os.path.realpath(self.root)):
            raise OSError(0, f"it is outside the repository, so git cannot say what it held at {self.name}")
        wanted = self.commit + b":" + os.fsencode(whole.relative_to(root).as_posix()) + b"\n"
        about = (self._git("cat-file", "--batch-check", "--follow-symlinks", given=wanted) or b"").split()
        if about[1:2] != [b"blob"] or len(about) != 3:
            raise OSError(0, f"there is no such file at {self.name}")
        if int(about[2]) > limits.FILE_BYTES or (data := self._git("cat-file", "blob", about[0].decode())) is None:
            raise OSError(0, f"git cannot give it at {self.name}, or it is too large")
        return data

    def _git(self, *arguments: str, given: bytes = b"") -> bytes | None:
        try:
            ended = subprocess.run(["git", "-C", self.root, *arguments], input=given, capture_output=True, check=False)
        except (OSError, ValueError):
            raise PratreeError("reading a revision needs git, which could not be started") from None
        return None if ended.returncode else ended.stdout
