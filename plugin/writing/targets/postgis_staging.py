"""The tables that hold a result before it takes its place, and clearing away those that no run needs any more."""

from __future__ import annotations

import re
import time
import uuid
import zlib
from contextlib import suppress
from itertools import count
from pathlib import Path

from qgis.PyQt.QtCore import QDir, QSysInfo

from ...common import DATABASE_ERRORS, sql_name, sql_text
from . import locks
from .postgis_tables import Table

_NAME = re.compile(r".*_part_(?P<computer>[0-9a-f]{8})_(?P<run>[0-9a-f]{8})_(?P<born_s>\d{10})", re.DOTALL)
_TABLES = """SELECT relname::text, coalesce(obj_description(pg_class.oid, 'pg_class'), '')
    FROM pg_class JOIN pg_namespace ON pg_namespace.oid = relnamespace WHERE relkind = 'r' AND nspname = {schema}"""
_KEPT = "lightning_locator:kept_for:{}"  # a table's comment; stored, and so never translated


def _computer() -> str:
    """The same for all runs that can see each other's lock files."""
    return f"{zlib.crc32(ascii((QSysInfo.machineHostName(), QDir.tempPath(), QDir.homePath())).encode()):08x}"


def _lock_path(run: str) -> Path:
    return Path(QDir.tempPath()) / f"lightning-{run}.lock"


def _cut(name: str, size: int) -> str:
    return name.encode()[:size].decode(errors="ignore")


def _neighbours(table: Table) -> dict[str, str]:
    """The comments of its schema's tables, by their names."""
    with suppress(*DATABASE_ERRORS):
        return {name: str(comment) for name, comment in table.run(_TABLES.format(schema=sql_text(table.schema)))}
    return {}


def _drop(table: Table) -> None:
    """One that is another user's, or that a view needs, stays."""
    with suppress(*DATABASE_ERRORS):
        table.change(f"DROP TABLE IF EXISTS {table}")


def clear_dead(table: Table) -> None:
    """Drop the staging tables that killed runs have left in its schema."""
    for found in filter(None, map(_NAME.fullmatch, _neighbours(table))):
        if found["computer"] == _computer():
            dead = locks.release_if_dead(_lock_path(found["run"]))
        else:
            dead = time.time() - int(found["born_s"]) > locks.DEAD_AFTER_S
        if dead:
            _drop(table.beside(found[0]))


def clear_kept(table: Table) -> None:
    """Drop the result that an earlier run could not put into this table, now that there is a newer one."""
    for name, comment in _neighbours(table).items():
        if comment == _KEPT.format(f"{table.name}:{name}"):  # one that the user has renamed is the user's
            _drop(table.beside(name))


class StagingTable:
    """Its name says which run on which computer writes it, and since when."""

    def __init__(self, destination: Table) -> None:
        run, self._destination = uuid.uuid4().hex[:8], destination
        self._lock = locks.hold(_lock_path(run))
        computer = _computer() if self._lock.isLocked() else "0" * 8  # with no lock, only its age can tell
        self.table = destination.beside(f"{_cut(destination.name, 20)}_part_{computer}_{run}_{int(time.time()):010d}")

    def keep(self) -> str:
        """Give it a name such as strikes_new, in place of an earlier result that was kept so. Returns the name."""
        destination = self._destination
        try:
            if self.table.exists():
                clear_kept(destination)
            names = (f"{_cut(destination.name, 50)}_new{f'_{number}' * (number > 1)}" for number in count(1))
            kept = next(table for table in map(destination.beside, names) if not table.exists())
            self.table.change(
                f"ALTER TABLE {self.table} RENAME TO {sql_name(kept.name)}",
                f"COMMENT ON TABLE {kept} IS {sql_text(_KEPT.format(f'{destination.name}:{kept.name}'))}",
            )
        except DATABASE_ERRORS:
            kept = self.table
        self._lock.unlock()
        return kept.name

    def discard(self) -> None:
        _drop(self.table)
        self._lock.unlock()
