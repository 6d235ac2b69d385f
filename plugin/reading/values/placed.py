"""A table whose places are in its columns, as one with geometry."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from qgis.core import QgsField, QgsGeometry, QgsPointXY, QgsProcessingContext, QgsWkbTypes

from ....solver import InputError
from ...common import quoted, tr, wgs84
from ..tables import Block, Table
from .positions import PositionChoice, PositionReader

_SHAPE = re.compile(r"\s*(?:MULTI)?(?:LINESTRING|POLYGON)\s*[ZM]*\s*\(", re.IGNORECASE)


class _Placed(Table):
    def __init__(self, table: Table, source: PositionReader | int) -> None:
        """`source` reads its points, or is a column of lines or polygons in well-known text."""
        self._table, self._source, self.crs = table, source, wgs84()
        self.title, self.names, self.warn, self.preamble = table.title, table.names, table.warn, table.preamble
        self.roles, self._needed = table.roles, [source] if isinstance(source, int) else source.columns
        kinds = set()
        for block in self.blocks([], geometry=True):
            self.count += block.size
            kinds |= {geometry.wkbType() for geometry in block.geometries if not geometry.isEmpty()}
        swap_note = "" if isinstance(source, int) else source.swap_note
        if len(kinds) != 1 and self.count:
            raise InputError(
                tr(
                    "The rows of {table} have no possible position, or shapes of several kinds. {cure}",
                    table=quoted(table.title),
                    cure=swap_note or tr("Give degrees on WGS 84, or load the table as a layer with its CRS."),
                )
            )
        if swap_note:
            table.warn(swap_note)
        self.geometry = kinds.pop() if kinds else QgsWkbTypes.Type.Point

    def typed_field(self, column: int) -> QgsField | None:
        return self._table.typed_field(column)

    def _geometries(self, block: Block) -> list[QgsGeometry]:
        if isinstance(self._source, int):
            return [_shape(str(cell)) for cell in block.columns[self._source]]
        places = self._source.read(block).T.tolist()
        return [QgsGeometry() if math.isnan(x) else QgsGeometry.fromPointXY(QgsPointXY(x, y)) for x, y in places]

    def blocks(self, columns: Sequence[int], geometry: bool = False) -> Iterator[Block]:
        for block in self._table.blocks(list(dict.fromkeys([*columns, *self._needed]))):
            own = {column: block.columns[column] for column in columns}
            yield replace(block, columns=own, geometries=self._geometries(block) if geometry else [])


def _shape(text: str) -> QgsGeometry:
    """Empty unless it is in degrees."""
    shape = QgsGeometry.fromWkt(text)
    box = shape.boundingBox()
    in_degrees = box.xMinimum() >= -360 and box.xMaximum() <= 360 and box.yMinimum() >= -90 and box.yMaximum() <= 90
    return shape if not shape.isEmpty() and in_degrees and shape.convertToMultiType() else QgsGeometry()


def placed(table: Table, context: QgsProcessingContext, choice: PositionChoice) -> Table:
    """The table itself, if its own geometry serves."""
    if not (choice.lon or choice.lat):
        if table.crs is not None and QgsWkbTypes.flatType(table.geometry) != QgsWkbTypes.Type.Point:
            return table
        for column in range(len(table.names)) if table.crs is None else ():
            if any(isinstance(cell, str) and _SHAPE.match(cell) for cell in table.sample(column)[:5]):
                return _Placed(table, column)
    reader = PositionReader(table, context, choice)
    return table if reader.from_geometry else _Placed(table, reader)
