"""The sheets of a workbook."""

from __future__ import annotations

from collections.abc import Collection
from pathlib import Path

from qgis.core import QgsDataProvider, QgsVectorLayer

from .layers import LayerTable
from .snapshot import LayerSnapshot

WORKBOOK_DRIVERS = {"XLSX", "ODS", "XLS"}
WORKBOOK_SUFFIXES = {".xlsx", ".xlsm", ".ods", ".xls"}


def sheets(path: Path, sensors: Collection[str]) -> list[LayerTable]:
    """Each under its own name, from its header on."""
    options = QgsVectorLayer.LayerOptions(False)
    book, tables = QgsVectorLayer(str(path), "", "ogr", options), []
    for entry in book.dataProvider().subLayers() if book.isValid() else ():
        number, name = entry.split(QgsDataProvider.sublayerSeparator())[:2]
        sheet = QgsVectorLayer(f"{path}|layerid={number}", name, "ogr", options)
        if sheet.isValid() and sheet.fields().count():
            tables.append(LayerTable(LayerSnapshot(sheet)))
            tables[-1].skip_to_header(sensors)
    return tables
