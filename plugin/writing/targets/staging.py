"""A hidden folder beside a destination, and the swap of its files for those that are there."""

from __future__ import annotations

import os
import shutil
import uuid
from collections.abc import Iterable
from contextlib import suppress
from itertools import count
from pathlib import Path

from ...common import quoted, tr
from .base import BlockedError

# Files that describe an earlier result, and would be wrong for the new one.
_COMPANIONS = {
    ".shp": (".shx", ".dbf", ".prj", ".qpj", ".cpg", ".qix", ".sbn", ".sbx", ".idm", ".ind"),
    ".csv": (".csvt",),
    ".gml": (".gfs",),
    ".tab": (".ind",),
}
_ENDINGS = ("", "-wal", "-shm", "-journal", ".aux.xml", ".ovr")


def earlier_files(file: Path) -> list[Path]:
    """The file and its companions, where they exist."""
    suffixes = _COMPANIONS.get(file.suffix.lower(), ())
    names = [file.name + ending for ending in _ENDINGS]
    names += [file.stem + spelled for suffix in suffixes for spelled in (suffix, suffix.upper())]
    return [path for path in map(file.with_name, names) if path.exists()]


class Staging:
    """On the destination's own disk, so that a swap only renames."""

    def __init__(self, file: Path) -> None:
        self._file = file
        # Not by tempfile, whose folders pass their narrow permissions on to their files on Windows.
        self._root = file.with_name(f".lightning-{uuid.uuid4().hex[:8]}")
        self._root.mkdir()
        self.new = self.folder("new")
        self._moves: list[tuple[Path, Path]] = []  # that may have to be taken back
        self._holds_result = False

    def folder(self, name: str) -> Path:
        (self._root / name).mkdir(exist_ok=True)
        return self._root / name

    def flush(self) -> None:
        """Some disks say only now that they are full."""
        for path in filter(Path.is_file, self.new.rglob("*")):
            with path.open("r+b") as stream:
                os.fsync(stream.fileno())

    def swap(self, earlier: Iterable[Path]) -> None:
        """Move the earlier files out and the new ones in: all of them, or none."""
        arrivals = {path: self._file.with_name(path.name) for path in self.new.iterdir()}
        at = self._file
        try:
            old = self.folder("old")
            for path, place in arrivals.items():
                with suppress(OSError):
                    shutil.copymode(place, path)
            for at in dict.fromkeys([*earlier, *arrivals.values()]):
                if os.path.lexists(at):
                    self._move(at, old / at.name)
            for path, at in arrivals.items():
                self._move(path, at)
        except OSError as error:
            self.undo()
            raise BlockedError(
                tr("{file} cannot be replaced ({why}).", file=quoted(at.name), why=error.strerror or error)
            ) from error

    def _move(self, source: Path, place: Path) -> None:
        os.replace(source, place)
        self._moves.append((source, place))

    def undo(self) -> None:
        """A file that cannot be moved back stays in the folder, which is then not removed."""
        with suppress(OSError):
            while self._moves:
                source, place = self._moves[-1]
                os.replace(place, source)
                self._moves.pop()

    def conclude(self) -> None:
        self._moves.clear()

    def keep(self) -> Path:
        """The new files, in a folder that the user can see."""
        names = (f"{self._file.stem} (new{f' {number}' * (number > 1)})" for number in count(1))
        place = next(path for path in map(self._file.with_name, names) if not path.exists())
        try:
            shutil.move(str(self.new), place)
        except OSError:
            self._holds_result = True
            return self.new
        return place

    def discard(self) -> None:
        if not (self._moves or self._holds_result):
            shutil.rmtree(self._root, ignore_errors=True)
