"""What the plugin adds to the QGIS window: a menu, and the link between selections."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

from qgis.core import QgsCoordinateTransform, QgsProcessingModelAlgorithm, QgsProject
from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtGui import QIcon
from qgis.PyQt.QtWidgets import QAction

from .algorithms.models import MODEL_LOOKS, ShippedModel
from .files import MODELS, icon_path
from .looks.selection import SelectionLink
from .reading.places import wgs84
from .sample import backdrop, sample_sensors, sample_storm, sample_view
from .text import tr

_MENU = "&Lightning Locator"


class Desktop:
    def __init__(self, iface: Any) -> None:
        self._iface = iface
        self._link = SelectionLink(QgsProject.instance())
        self._dialog: Any = None
        self.actions: list[QAction] = []
        self._add(tr("Open the Sample"), "plugin", self.open_sample)
        self._add(tr("Locate Strikes…"), "locate", partial(self._show_locate, {}))
        for name in MODEL_LOOKS:
            self._add(
                tr("Edit Model: {title}…", title=ShippedModel(name).displayName()), "", partial(self.edit_model, name)
            )

    def _add(self, title: str, icon: str, command: Callable[[], None]) -> None:
        action = QAction(QIcon(icon_path(icon)) if icon else QIcon(), title)
        action.triggered.connect(lambda: command())
        self._iface.addPluginToMenu(_MENU, action)
        self.actions.append(action)

    def close(self) -> None:
        self._link.close()
        for action in self.actions:
            self._iface.removePluginMenu(_MENU, action)
        self.actions.clear()

    def open_sample(self) -> None:
        project = QgsProject.instance()
        empty, sensors = not project.count(), sample_sensors()
        storm = sample_storm(sensors)
        for layer in filter(None, [backdrop() if empty else None, storm, sensors]):
            project.addMapLayer(layer)
        QTimer.singleShot(200, self._zoom_to_sample)  # after QGIS has zoomed to a project's first layers
        self._show_locate({"SENSORS": sensors, "DETECTIONS": storm})

    def _zoom_to_sample(self) -> None:
        project, canvas = QgsProject.instance(), self._iface.mapCanvas()
        canvas.setExtent(QgsCoordinateTransform(wgs84(), project.crs(), project).transformBoundingBox(sample_view()))
        canvas.refresh()

    def _show_locate(self, parameters: dict[str, Any]) -> None:
        import processing

        self._dialog = processing.createAlgorithmDialog("lightning:locate", parameters)
        self._dialog.show()

    def edit_model(self, name: str) -> None:
        """Open a copy, so that Save asks for a place: an upgrade would overwrite the plugin's own file."""
        from processing.modeler.ModelerDialog import ModelerDialog

        model = QgsProcessingModelAlgorithm()
        model.fromFile(str(MODELS / f"{name}.model3"))
        self._dialog = ModelerDialog.create(model)
        self._dialog.show()
