"""The samples' layers, and the world map that QGIS ships as their backdrop."""

from __future__ import annotations

from pathlib import Path

from qgis.core import (
    QgsFillSymbol,
    QgsProject,
    QgsProviderRegistry,
    QgsSingleSymbolRenderer,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QUrl

from ..common import SAMPLES, tr, world_map
from ..styles import Style, apply_style


def points_layer(path: Path, title: str) -> QgsVectorLayer:
    uri = QUrl.fromLocalFile(str(path)).toEncoded().data().decode()
    return QgsVectorLayer(f"{uri}?type=csv&xField=lon&yField=lat&crs=EPSG:4326", title, "delimitedtext")


def file_layer(path: Path, title: str) -> QgsVectorLayer:
    layer = QgsVectorLayer(str(path), title, "ogr")
    layer.setReadOnly(True)
    return layer


def _file_of(layer: QgsVectorLayer) -> Path:
    return Path(
        QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source()).get("path", "")
    ).resolve()


def added(project: QgsProject, layer: QgsVectorLayer) -> QgsVectorLayer:
    """The project's layer of the same file, which is this one unless the sample was opened before."""
    others = (one for one in project.mapLayers().values() if one.providerType() == layer.providerType())
    earlier = [other for other in others if _file_of(other) == _file_of(layer)]
    return earlier[0] if earlier else project.addMapLayer(layer)


def sample_sensors() -> QgsVectorLayer:
    layer = points_layer(SAMPLES / "sensors.csv", tr("Sample sensors"))
    apply_style(layer, Style("sensors"))
    return layer


def sample_storm() -> QgsVectorLayer:
    """A file, so that a saved project keeps it. scripts/samples.py writes it."""
    return file_layer(SAMPLES / "storm.csv", tr("Sample detections"))


def backdrop() -> QgsVectorLayer | None:
    """Countries, if this QGIS has them."""
    path = world_map()
    layer = QgsVectorLayer(f"{path}|layername=countries", tr("Countries"), "ogr", QgsVectorLayer.LayerOptions(False))
    if not layer.isValid():
        return None
    layer.setRenderer(
        QgsSingleSymbolRenderer(QgsFillSymbol.createSimple({"color": "#f6f4ee", "outline_color": "#b9b5a8"}))
    )
    layer.setReadOnly(True)
    return layer
