"""The sample: the paper's network and a simulated storm, over the world map that QGIS ships."""

from __future__ import annotations

from pathlib import Path

from qgis.core import (
    QgsApplication,
    QgsFillSymbol,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsRectangle,
    QgsSingleSymbolRenderer,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QUrl

from ..common import SAMPLES, tr
from ..styles import Style, apply_style

VIEW = (70.2, 42.0, 79.8, 47.8)
# Missed detections and sky waves, so that the map shows every kind of strike.
_STORM = {
    "COUNT": 80,
    "SIGMA": 500,
    "DETECTION": 0.88,
    "OUTLIERS": 0.03,
    "CELLS": 4,
    "CELL_RADIUS": 25,
    "CELL_SPEED": 70,
    "MULTIPLICITY": 1.5,
    "EXTENT": "72,78,43,46.5 [EPSG:4326]",
    "SEED": 3,
}


def sample_view() -> QgsRectangle:
    return QgsRectangle(*VIEW)


def sample_sensors() -> QgsVectorLayer:
    uri = QUrl.fromLocalFile(str(SAMPLES / "sensors.csv")).toEncoded().data().decode()
    file = QgsVectorLayer(f"{uri}?type=csv&xField=lon&yField=lat&crs=EPSG:4326", tr("Sample sensors"), "delimitedtext")
    apply_style(file, Style("sensors"))
    return file


def sample_storm(sensors: QgsVectorLayer, destination: str = "memory:") -> QgsVectorLayer:
    context = QgsProcessingContext()
    simulate = QgsApplication.processingRegistry().createAlgorithmById("lightning:simulate")
    results, _ = simulate.run(
        {**_STORM, "SENSORS": sensors, "OUTPUT": destination}, context, QgsProcessingFeedback(), {}, False
    )
    storm = context.takeResultLayer(results["OUTPUT"]) or QgsVectorLayer(results["OUTPUT"])
    storm.setName(tr("Sample detections"))
    return storm


def backdrop() -> QgsVectorLayer | None:
    """Countries, if this QGIS has them."""
    path = Path(QgsApplication.pkgDataPath()) / "resources" / "data" / "world_map.gpkg"
    layer = QgsVectorLayer(f"{path}|layername=countries", tr("Countries"), "ogr", QgsVectorLayer.LayerOptions(False))
    if not layer.isValid():
        return None
    layer.setRenderer(
        QgsSingleSymbolRenderer(QgsFillSymbol.createSimple({"color": "#f6f4ee", "outline_color": "#b9b5a8"}))
    )
    layer.setReadOnly(True)
    return layer
