"""Selecting a strike brings out its hyperbolas, phantom and ellipse in their layers."""

from __future__ import annotations

from qgis.core import QgsExpression, QgsFeatureRequest, QgsMapLayer, QgsProject, QgsVectorLayer
from qgis.PyQt.QtCore import QObject, pyqtSignal

from ..styles import ROLE, RUN, bring_out, publish_selection

# The most strikes that each kind of layer follows. A larger selection is for export, and would only flood the map.
_FOLLOWERS = {"hyperbolas": 5, "triads": 5, "phantoms": 20, "ellipses": 20}


def _publish(layer: QgsVectorLayer) -> None:
    if layer.customProperty(ROLE) in _FOLLOWERS:
        publish_selection(layer)


class SelectionLink(QObject):
    """Watches a project until it is closed."""

    selected = pyqtSignal(QgsVectorLayer)  # its selection has changed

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
        self.selected.emit(strikes)
        if strikes.customProperty(ROLE) != "strikes" or strikes.fields().lookupField("event") < 0:
            return
        count = strikes.selectedFeatureCount()
        selected = strikes.selectedFeatures() if count <= max(_FOLLOWERS.values()) else []
        events = ", ".join(QgsExpression.quotedValue(feature["event"]) for feature in selected)
        for layer in self._project.mapLayers().values():
            if layer.customProperty(RUN) == strikes.customProperty(RUN) and layer.customProperty(ROLE) in _FOLLOWERS:
                request = QgsFeatureRequest(QgsExpression(f'array_contains(array({events}), "event")'))
                request.setFlags(QgsFeatureRequest.Flag.NoGeometry)
                follows = 0 < count <= _FOLLOWERS[layer.customProperty(ROLE)]
                bring_out(layer, [feature.id() for feature in layer.getFeatures(request)] if follows else [])
