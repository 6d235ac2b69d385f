"""The body of scripts/pictures. QGIS runs it, and it follows the manual's steps through the menu and the dialogs."""

from __future__ import annotations

import os
import sys
import time
import traceback
from collections.abc import Callable
from pathlib import Path
from typing import Any

import processing
from qgis.core import QgsCoordinateReferenceSystem, QgsCoordinateTransform, QgsProject, QgsRectangle
from qgis.gui import QgsProcessingAlgorithmDialogBase
from qgis.PyQt.QtCore import QEventLoop, Qt, QTimer
from qgis.PyQt.QtWidgets import QApplication, QDockWidget, QSplitter, QToolBar
from qgis.utils import iface

PROJECT = QgsProject.instance()
TEMPORARY = "TEMPORARY_OUTPUT"


def wait(condition: Callable[[], Any] = lambda: True) -> None:
    deadline = time.monotonic() + 120
    while time.monotonic() < deadline:
        loop = QEventLoop()
        QTimer.singleShot(700, loop.quit)
        loop.exec()
        if condition():
            return
    raise TimeoutError


def open_sample(title: str) -> Any:
    PROJECT.clear()
    (menu,) = (one.menu() for one in iface.pluginMenu().actions() if "Lightning" in one.text())
    next(action for action in menu.actions() if action.text() == title).trigger()
    wait()
    windows = QApplication.topLevelWidgets()
    return next(one for one in windows if isinstance(one, QgsProcessingAlgorithmDialogBase) and one.isVisible())


def run(tool: Any, **parameters: Any) -> None:
    """`tool` is an open dialog, or an algorithm's name."""
    dialog = processing.createAlgorithmDialog(f"lightning:{tool}") if isinstance(tool, str) else tool
    dialog.show()
    dialog.setParameters(parameters)
    dialog.runButton().click()
    wait(lambda: not dialog.cancelButton().isEnabled())
    if not dialog.results():
        raise RuntimeError(f"{dialog.windowTitle()} failed")
    dialog.close()


def layer(name: str) -> Any:
    return PROJECT.mapLayersByName(name)[0]


def save_map(
    name: str, crs: str, view: tuple[float, ...], shown: list[str], legends: int = 9, explained: bool = False
) -> None:
    """The layer panel and the map. `shown` is from the top down, and only the first `legends` are unfolded."""
    root, canvas = PROJECT.layerTreeRoot(), iface.mapCanvas()
    layers = [layer(title) for title in [*shown, "Countries"]]
    for position, one in enumerate(layers):
        root.insertLayer(position, one)
    root.removeChildren(len(layers), len(root.children()) - len(layers))
    iface.layerTreeView().expandAllNodes()
    for node in root.children()[legends:]:
        node.setExpanded(False)
    PROJECT.setCrs(QgsCoordinateReferenceSystem(crs))
    for dock in iface.mainWindow().findChildren(QDockWidget):
        dock.setVisible(dock.objectName() == "Layers" or (explained and dock.objectName() == "LightningStrikePanel"))
    panel = iface.mainWindow().findChild(QDockWidget, "Layers")
    iface.mainWindow().resizeDocks([panel], [310], Qt.Orientation.Horizontal)
    iface.messageBar().clearWidgets()
    wait()
    to_map = QgsCoordinateTransform(QgsCoordinateReferenceSystem("EPSG:4326"), PROJECT.crs(), PROJECT)
    canvas.setExtent(to_map.transformBoundingBox(QgsRectangle(*view)))
    canvas.refresh()
    wait(lambda: not canvas.isDrawing())
    area = panel.geometry().united(iface.mainWindow().centralWidget().geometry())
    if explained:
        area.setRight(iface.mainWindow().width() - 1)
    iface.mainWindow().grab(area).save(f"{name}.png")


def locate() -> None:
    dialog = open_sample("Open the Sample")
    dialog.resize(900, 560)
    dialog.findChild(QSplitter).setSizes([600, 300])
    wait()
    dialog.grab().save("locate-dialog.png")
    run(dialog)
    strikes = layer("Strikes")
    strikes.selectByIds([next(strikes.getFeatures("quality = 'poor'")).id()])
    shown = ["Sample sensors", "Strikes", "Phantoms", "Hyperbolas", "Residuals"]
    iface.mainWindow().resize(1300, 720)
    save_map("locate-map", "EPSG:32643", (70.8, 42.4, 79.2, 47.3), shown, explained=True)
    iface.mainWindow().resize(1000, 560)


def network() -> None:
    run(open_sample("Open the Calibration Sample"))
    sensors, file = layer("Network sensors"), str(Path("calibration.json").resolve())
    inputs = {"SENSORS": sensors, "DETECTIONS": layer("Network detections"), "CALIBRATION": file}
    run("calibrate", **inputs)
    run("accuracymap", SENSORS=sensors, CALIBRATION=file)
    shown = ["Network sensors", "Expected error"]
    save_map("network-map", "EPSG:25832", (6.3, 46.2, 13.8, 50.7), shown)


def provider() -> None:
    dialog = open_sample("Open the Provider Sample")
    (table,) = dialog.mainWidget().table_lines
    table.button.click()
    table.columns.resize(900, 480)
    wait(lambda: table.is_current)
    table.columns.grid.horizontalScrollBar().setValue(table.columns.grid.columnViewportPosition(6))
    table.columns.grab().save("columns.png")
    table.columns.close()
    run(dialog)
    run("flashes", INPUT=layer("Strokes"))
    run("flashdensity", STROKES=layer("Strokes"), **{"density:OUTPUT": TEMPORARY})
    shown = ["Strokes", "Flash density"]
    save_map("provider-map", "EPSG:25832", (9.92, 47.82, 10.5, 48.19), shown)


def line() -> None:
    run(open_sample("Open the Power Line Sample"))
    shown = ["Strikes near assets", "Exposed spans", "Exposed assets"]
    save_map("line-map", "EPSG:25832", (10.02, 47.94, 10.41, 48.12), shown, legends=2)


def main() -> None:
    try:
        for bar in iface.mainWindow().findChildren(QToolBar):
            bar.hide()
        iface.mainWindow().statusBar().hide()
        iface.mainWindow().showNormal()
        iface.mainWindow().resize(1000, 560)
        for task in (locate, network, provider, line):
            task()
    except Exception:  # QGIS would show it in a dialog, and wait
        traceback.print_exc(file=sys.__stderr__)
        os._exit(1)
    os._exit(0)


QTimer.singleShot(1000, main)
