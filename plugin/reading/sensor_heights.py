"""The sensors' heights. They matter only for sources aloft, so a column that was not chosen never stops a run."""

from __future__ import annotations

import numpy as np
from qgis.core import QgsProcessingFeedback, QgsWkbTypes

from ...solver import InputError
from ...solver.core import Floats
from ..common import quoted, tr
from .sensors import Sensors
from .tables import Table, columns, is_blank
from .values import decimal_mark, numbers

_POSSIBLE_M = (-500.0, 9000.0)


def _column(table: Table, chosen: str) -> int | None:
    if chosen:
        return columns.named(table, chosen)
    return columns.only_or_none(table, columns.HEIGHT, columns.HEIGHT.exact(table.names), tr("the sensors' height"))


def _from_column(sensors: Sensors, column: int) -> Floats:
    name = sensors.table.names[column]
    cells = [cell for block in sensors.table.blocks([column]) for cell in block.columns[column]]
    cells = [cells[row] for row in sensors.row]
    mark, metres = decimal_mark(sensors.table, column), columns.HEIGHT.header(name).unit_size or 1
    height_m = np.array([numbers.real(cell, mark) for cell in cells], float) * metres
    for sensor, cell, value in zip(sensors.ids, cells, height_m):
        if not is_blank(cell) and not _POSSIBLE_M[0] <= value <= _POSSIBLE_M[1]:
            raise InputError(
                tr(
                    "Sensor {sensor} has {value} in column {column}, which is no height in metres. Correct it, or end "
                    'the column\'s name with its unit, such as "_ft".',
                    sensor=quoted(sensor),
                    value=quoted(cell),
                    column=quoted(name),
                )
            )
    return height_m


def _from_points(sensors: Sensors) -> Floats:
    points = [geometry for block in sensors.table.blocks([], geometry=True) for geometry in block.geometries]
    height_m = np.array([points[row].vertexAt(0).z() for row in sensors.row], float)
    return np.where((_POSSIBLE_M[0] <= height_m) & (height_m <= _POSSIBLE_M[1]), height_m, np.nan)


def add_heights(sensors: Sensors, chosen: str, feedback: QgsProcessingFeedback) -> None:
    """From a column, or else from the points' Z. A sensor with none is put at the median of the others."""
    table = sensors.table
    column = _column(table, chosen)
    if column is None and not QgsWkbTypes.hasZ(table.geometry):
        return
    try:
        height_m = _from_points(sensors) if column is None else _from_column(sensors, column)
    except InputError as error:
        if chosen:
            raise
        feedback.pushWarning(tr("{problem} No heights are read.", problem=error))
        return
    if np.nan_to_num(height_m).any():
        sensors.network.height_m = np.where(np.isnan(height_m), np.nanmedian(height_m), height_m)
        sensors.height_column = column
        table.note("SENSOR_HEIGHT", column)
        source = tr("the points' Z") if column is None else quoted(table.names[column])
        low_m, high_m = np.nanmin(height_m), np.nanmax(height_m)
        feedback.pushInfo(
            tr("Sensor heights from {source}: {low:.0f} to {high:.0f} m.", source=source, low=low_m, high=high_m)
        )
