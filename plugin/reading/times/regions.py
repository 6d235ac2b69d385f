"""The rules of regions such as Europe/Berlin, from the newest time zone database at hand.

Countries change their rules every year. Windows has no such database, and the one inside Qt there dates from 2020.
"""

from __future__ import annotations

import importlib
import re
import zoneinfo
from collections.abc import Callable, Iterator
from contextlib import suppress
from datetime import datetime, timedelta, timezone
from functools import cache, partial
from pathlib import Path
from typing import NamedTuple

from qgis.PyQt.QtCore import QDateTime, QTimeZone

_PACKAGES = {"tzdata": "IANA_VERSION", "pytz": "OLSON_VERSION"}  # each has a folder of zone files, and its release
_EPOCH = datetime(1970, 1, 1, tzinfo=timezone.utc)


class Region(NamedTuple):
    name: str
    offset_s: Callable[[int], int]  # ahead of UTC, at so many seconds since 1970
    from_qt: bool  # whose rules are of unknown age


def _release_of(folder: Path) -> str:
    """Such as 2025b, which sorts by age. Empty if the folder does not say."""
    for name in ("tzdata.zi", "+VERSION"):  # on Linux, and on macOS
        with suppress(OSError), (folder / name).open(encoding="ascii", errors="replace") as stream:
            if found := re.search(r"\d{4}[a-z]+", stream.readline()):
                return found[0]
    return ""


def _databases() -> Iterator[tuple[str, Path]]:
    yield from ((_release_of(Path(folder)), Path(folder)) for folder in zoneinfo.TZPATH)
    for name, attribute in _PACKAGES.items():
        with suppress(ImportError, AttributeError):
            package = importlib.import_module(name)
            yield getattr(package, attribute), Path(package.__path__[0]) / "zoneinfo"


def _file_of(folder: Path, name: str) -> Path:
    """In any case of letters. Raises OSError or KeyError if there is none."""
    for part in name.casefold().split("/"):
        folder = {path.name.casefold(): path for path in folder.iterdir()}[part]
    return folder


def _offset_s(zone: zoneinfo.ZoneInfo, utc_s: int) -> int:
    return int(((_EPOCH + timedelta(seconds=utc_s)).astimezone(zone).utcoffset() or timedelta()).total_seconds())


def _qt_offset_s(name: bytes, utc_s: int) -> int:
    return int(QTimeZone(name).offsetFromUtc(QDateTime.fromMSecsSinceEpoch(utc_s * 1000, QTimeZone.utc())))


@cache
def _qt_names() -> dict[str, bytes]:
    return {bytes(name).decode().casefold(): bytes(name) for name in QTimeZone.availableTimeZoneIds()}


@cache
def region_named(name: str) -> Region | None:
    for _, folder in sorted(_databases(), key=lambda database: database[0], reverse=True):
        with suppress(OSError, KeyError, ValueError), (file := _file_of(folder, name)).open("rb") as stream:
            rules = zoneinfo.ZoneInfo.from_file(stream)
            return Region(file.relative_to(folder).as_posix(), partial(_offset_s, rules), False)
    known = _qt_names().get(name.casefold())
    return Region(known.decode(), partial(_qt_offset_s, known), True) if known else None
