"""The sample data of the manual's later tasks. scripts/samples.py writes the files."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from qgis.core import QgsLineSymbol, QgsProject, QgsRectangle, QgsSingleSymbolRenderer, QgsVectorLayer
from qgis.PyQt.QtCore import QUrl

from ..common import SAMPLES, tr
from ..styles import Style, apply_style

_STROKES = str(SAMPLES / "provider" / "strokes.txt")
_PROVIDER_VIEW = (9.95, 47.9, 10.45, 48.15)


@dataclass(frozen=True)
class TaskSample:
    tool: str  # with which the task begins
    view: tuple[float, float, float, float]  # in degrees
    load: Callable[[QgsProject], dict[str, Any]]  # adds the layers, and returns the tool's inputs

    def extent(self) -> QgsRectangle:
        return QgsRectangle(*self.view)


def _added(project: QgsProject, layer: QgsVectorLayer) -> QgsVectorLayer:
    """The project's layer of the same file, which is this one unless the sample was opened before."""
    earlier = [other for other in project.mapLayers().values() if other.source() == layer.source()]
    return earlier[0] if earlier else project.addMapLayer(layer)


def _points(path: Path, title: str) -> QgsVectorLayer:
    uri = QUrl.fromLocalFile(str(path)).toEncoded().data().decode()
    return QgsVectorLayer(f"{uri}?type=csv&xField=lon&yField=lat&crs=EPSG:4326", title, "delimitedtext")


def _file(path: Path, title: str) -> QgsVectorLayer:
    layer = QgsVectorLayer(str(path), title, "ogr")
    layer.setReadOnly(True)
    return layer


def _faulty_network(project: QgsProject) -> dict[str, Any]:
    folder = SAMPLES / "calibration"
    sensors = _points(folder / "sensors.csv", tr("Network sensors"))
    apply_style(sensors, Style("sensors"))
    _added(project, _file(folder / "true-strikes.csv", tr("True strikes")))
    detections = _added(project, _file(folder / "detections.csv", tr("Network detections")))
    return {"SENSORS": _added(project, sensors), "DETECTIONS": detections}


def _lines(project: QgsProject) -> dict[str, Any]:
    lines = _file(SAMPLES / "provider" / "lines.geojson", tr("Power lines"))
    lines.setRenderer(QgsSingleSymbolRenderer(QgsLineSymbol.createSimple({"color": "#333333", "width": "0.6"})))
    return {"STRIKES": _STROKES, "ASSETS": _added(project, lines)}


FAULTY_NETWORK = TaskSample("locate", (7.0, 46.6, 13.1, 50.3), _faulty_network)
PROVIDER = TaskSample("importstrokes", _PROVIDER_VIEW, lambda project: {"INPUT": _STROKES})
POWER_LINES = TaskSample("exposure", _PROVIDER_VIEW, _lines)
