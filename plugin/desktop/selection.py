"""Selecting a strike selects its hyperbolas, phantom and ellipse, which their styles then bring out."""

from __future__ import annotations

from qgis.core import QgsExpression, QgsMapLayer, QgsProject, QgsVectorLayer
from qgis.PyQt.QtCore import QObject

from ..styles import ROLE, RUN, publish_selection

# The most strikes that each kind of layer follows. A larger selection is for export, and would only flood the map.
_FOLLOWERS = {"hyperbolas": 5, "triads": 5, "phantoms": 20, "ellipses": 20}


def _publish(layer: QgsVectorLayer) -> None:
    if layer.customProperty(ROLE) in _FOLLOWERS:
        publish_selection(layer)


class SelectionLink(QObject):
    """Watches a project until it is closed."""

    def __init__(self, project: QgsProject) -> None:
        super().__init__()
        self._project = project
        project.layersAdded.connect(self._watch)
        self._watch(list(project.mapLayers().values()))

    def close(self) -> None:
        self._project.layersAdded.disconnect(self._watch)
        for layer in self._project.mapLayers().values():
            if isinstance(layer, QgsVectorLayer):
                layer.selectionChanged.disconnect(self._follow)

    def _watch(self, layers: list[QgsMapLayer]) -> None:
        # Every vector layer, because an output gets its role only after it has been added.
        for layer in layers:
            if isinstance(layer, QgsVectorLayer):
                layer.selectionChanged.connect(self._follow)
                _publish(layer)  # a saved project keeps the variable, but not the selection

    def _follow(self) -> None:
        strikes = self.sender()
        _publish(strikes)
        if strikes.customProperty(ROLE) != "strikes" or strikes.fields().lookupField("event") < 0:
            return
        count = strikes.selectedFeatureCount()
        selected = strikes.selectedFeatures() if count <= max(_FOLLOWERS.values()) else []
        events = ", ".join(QgsExpression.quotedValue(feature["event"]) for feature in selected)
        for layer in self._project.mapLayers().values():
            if layer.customProperty(RUN) == strikes.customProperty(RUN) and layer.customProperty(ROLE) in _FOLLOWERS:
                if 0 < count <= _FOLLOWERS[layer.customProperty(ROLE)]:
                    layer.selectByExpression(f'array_contains(array({events}), "event")')
                else:
                    layer.removeSelection()
