"""What PostgreSQL knows of a table, and the statements that give it the rows of another."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from qgis.core import QgsDataSourceUri

from ...common import postgres, sql_name, sql_text

LONGEST_NAME = 63  # bytes

_COLUMNS = """SELECT attname::text, format_type(atttypid, atttypmod),
    (pg_get_serial_sequence(attrelid::regclass::text, attname) IS NOT NULL)::int
    FROM pg_attribute WHERE attrelid = {oid} AND attnum > 0 AND NOT attisdropped ORDER BY attnum"""
_SPECIAL = """SELECT 1 FROM pg_class WHERE oid = {oid}
    AND (relkind <> 'r' OR EXISTS (SELECT FROM pg_inherits WHERE {oid} IN (inhparent, inhrelid)))"""
_ADDITIONS = """SELECT 'COLUMN ' || attname FROM pg_attribute WHERE attrelid = {oid} AND attnum > 0 AND NOT attisdropped
    UNION SELECT 'INDEX ' || indexrelid::regclass FROM pg_index WHERE indrelid = {oid} AND NOT indisprimary
    UNION SELECT 'CONSTRAINT ' || conname FROM pg_constraint WHERE conrelid = {oid} AND contype IN ('c', 'f')
    UNION SELECT 'TRIGGER ' || tgname FROM pg_trigger WHERE tgrelid = {oid} AND NOT tgisinternal
    UNION SELECT 'POLICY ' || polname FROM pg_policy WHERE polrelid = {oid}
    UNION SELECT 'GRANT ' || privilege_type || ' TO ' || coalesce(nullif(grantee, 0)::regrole::text, 'PUBLIC')
    FROM pg_class, aclexplode(relacl) WHERE oid = {oid} AND grantee <> relowner"""
_COUNT = "SELECT count(*) FROM {table}"
_COPY = "INSERT INTO {table} ({columns}) OVERRIDING SYSTEM VALUE SELECT {columns} FROM {source}"
_COUNT_ON = """SELECT setval(counter, greatest(nextval(counter), (SELECT max({column}) FROM {table})))
    FROM pg_get_serial_sequence({table_text}, {column_text}) AS counter"""


class Column(NamedTuple):
    name: str
    type: str
    is_counter: bool


@dataclass(frozen=True)
class Table:
    """It need not exist. Its methods raise `DATABASE_ERRORS`."""

    connection: QgsDataSourceUri
    schema: str
    name: str

    def __str__(self) -> str:
        return f"{sql_name(self.schema)}.{sql_name(self.name)}"

    def beside(self, name: str) -> Table:
        return replace(self, name=name)

    def run(self, statements: str) -> list[list[Any]]:
        """Statements that are sent together are one transaction."""
        return postgres(self.connection).executeSql(statements)

    def change(self, *statements: str) -> None:
        """All or none. A table that someone is editing stays locked, so the wait must end."""
        self.run("; ".join(["SET LOCAL lock_timeout = '10s'", *statements]))

    def ask(self, query: str) -> list[list[Any]]:
        """`{oid}` in the query stands for this table."""
        return self.run(query.format(oid=f"to_regclass({sql_text(str(self))})"))

    def count(self) -> int:
        return int(self.run(_COUNT.format(table=self))[0][0])

    def columns(self) -> list[Column]:
        return [Column(name, kind, bool(int(counter))) for name, kind, counter in self.ask(_COLUMNS)]

    def exists(self) -> bool:
        return bool(self.ask("SELECT 1 WHERE {oid} IS NOT NULL"))

    def is_special(self) -> bool:
        """A view, or a table whose rows are also those of another."""
        return bool(self.ask(_SPECIAL))

    def additions(self) -> set[str]:
        """All that a user may have given it, in the words of SQL."""
        return {text for (text,) in self.ask(_ADDITIONS)}


def replacing(table: Table, source: Table) -> list[str]:
    """The statements that put the rows of `source` in place of the table's.

    The table stays, with its grants, indexes and views, if adding columns at its end and dropping others makes it
    like the source.
    """
    old, new = table.columns(), source.columns()
    shapes = [(column.name, column.type) for column in new]
    kept = [column for column in old if (column.name, column.type) in shapes]
    if not kept or [(column.name, column.type) for column in kept] != shapes[: len(kept)]:
        dropping = [f"DROP TABLE {table}"] if table.exists() else []
        return [*dropping, f"ALTER TABLE {source} RENAME TO {sql_name(table.name)}"]
    return [
        f"TRUNCATE {table}",
        *(f"ALTER TABLE {table} DROP COLUMN {sql_name(column.name)}" for column in old if column not in kept),
        *(f"ALTER TABLE {table} ADD COLUMN {sql_name(column.name)} {column.type}" for column in new[len(kept) :]),
        _COPY.format(table=table, columns=", ".join(sql_name(column.name) for column in new), source=source),
        *(
            _COUNT_ON.format(
                table=table, column=sql_name(one.name), table_text=sql_text(str(table)), column_text=sql_text(one.name)
            )
            for one in kept
            if one.is_counter
        ),
        f"DROP TABLE {source}",
    ]
