"""The beginning of a table, for a quick look at how it is read."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

from qgis.core import QgsField

from .table import Block, Table


class FirstRows(Table):
    """What is decided by a whole column, such as the order of day and month, is still decided so."""

    def __init__(self, table: Table, most: int) -> None:
        self._table, self._most, self.title, self.names = table, most, table.title, table.names
        self.crs, self.geometry, self.preamble, self.warn = table.crs, table.geometry, table.preamble, table.warn

    def typed_field(self, column: int) -> QgsField | None:
        return self._table.typed_field(column)

    def values(self, column: int) -> Iterator[Any]:
        return self._table.values(column)

    def blocks(self, columns: Sequence[int], geometry: bool = False) -> Iterator[Block]:
        left = self._most
        for block in self._table.blocks(columns, geometry):
            cells = {column: values[:left] for column, values in block.columns.items()}
            overfull = [row for row in block.overfull if row < left]
            yield Block(min(block.size, left), cells, block.share_done, overfull, block.geometries[:left])
            left -= block.size
            if left <= 0:
                return
