"""The sample data of the manual's tasks. scripts/samples.py writes the files."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from qgis.core import QgsLineSymbol, QgsProject, QgsRectangle, QgsSingleSymbolRenderer

from ..common import SAMPLES, tr
from ..styles import Style, apply_style
from .sample import added, file_layer, points_layer, sample_sensors, sample_storm

_STROKES = str(SAMPLES / "provider" / "strokes.txt")
_PROVIDER_VIEW = (9.95, 47.9, 10.45, 48.15)
_WORLD, _LOCAL = "EPSG:3857", "EPSG:25832"  # phantoms lie all over the globe, where no UTM zone could show them


@dataclass(frozen=True)
class TaskSample:
    tool: str  # with which the task begins
    view: tuple[float, float, float, float]  # in degrees
    crs: str  # of a new project. In degrees the map would be stretched
    load: Callable[[QgsProject], dict[str, Any]]  # adds the layers, and returns the tool's inputs

    def extent(self) -> QgsRectangle:
        return QgsRectangle(*self.view)


def _first_storm(project: QgsProject) -> dict[str, Any]:
    storm, sensors = added(project, sample_storm()), added(project, sample_sensors())
    return {"SENSORS": sensors, "DETECTIONS": storm}


def _faulty_network(project: QgsProject) -> dict[str, Any]:
    folder = SAMPLES / "calibration"
    sensors = points_layer(folder / "sensors.csv", tr("Network sensors"))
    apply_style(sensors, Style("sensors"))
    added(project, file_layer(folder / "true-strikes.csv", tr("True strikes")))
    detections = added(project, file_layer(folder / "detections.csv", tr("Network detections")))
    return {"SENSORS": added(project, sensors), "DETECTIONS": detections}


def _lines(project: QgsProject) -> dict[str, Any]:
    lines = file_layer(SAMPLES / "provider" / "lines.geojson", tr("Power lines"))
    lines.setRenderer(QgsSingleSymbolRenderer(QgsLineSymbol.createSimple({"color": "#333333", "width": "0.6"})))
    return {
        "STRIKES": _STROKES,
        "ASSETS": added(project, lines),
        "ASSET_TIME": "trip_time",
        "BEFORE": 0.05,
        "AFTER": 0.01,
    }


FIRST_STORM = TaskSample("locate", (70.2, 42.0, 79.8, 47.8), _WORLD, _first_storm)
FAULTY_NETWORK = TaskSample("locate", (7.0, 46.6, 13.1, 50.3), _WORLD, _faulty_network)
PROVIDER = TaskSample("importstrokes", _PROVIDER_VIEW, _LOCAL, lambda project: {"INPUT": _STROKES})
POWER_LINES = TaskSample("exposure", _PROVIDER_VIEW, _LOCAL, _lines)
