"""What a user does in the QGIS window. test_window.py has `qgis --code` run this file.

A scenario is a generator. It yields a condition to wait for, since a dialog's own event loop may be running meanwhile.
"""

import gc
import json
import os
import sys
import threading
import time
import traceback
from functools import partial
from pathlib import Path

from qgis import utils
from qgis.core import QgsApplication, QgsProcessingContext, QgsProcessingOutputLayerDefinition, QgsProject
from qgis.gui import QgsModelDesignerDialog, QgsProcessingAlgorithmDialogBase, QgsProcessingToolboxTreeView
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QEventLoop, QObject, Qt, QTimer, QUrl, pyqtSlot
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import (
    QAction,
    QApplication,
    QComboBox,
    QDockWidget,
    QGroupBox,
    QMenu,
    QPushButton,
    QTextEdit,
    QToolButton,
    QWidget,
)

PLUGIN = "lightning_locator"
PATIENCE_S = 60


def enable():
    assert PLUGIN in utils.active_plugins or (utils.loadPlugin(PLUGIN) and utils.startPlugin(PLUGIN))


def disable():
    """From an event loop of its own, as the plugin manager does."""
    loop = QEventLoop()
    QTimer.singleShot(0, partial(utils.unloadPlugin, PLUGIN))
    QTimer.singleShot(50, loop.quit)
    loop.exec()
    gc.collect()
    assert QgsApplication.processingRegistry().providerById("lightning") is None


def later(command):
    QTimer.singleShot(0, command)


def pause(seconds=0.3):
    end = time.monotonic() + seconds
    return lambda: time.monotonic() > end


def choose(title):
    (menu,) = (one.menu() for one in utils.iface.pluginMenu().actions() if "Lightning" in one.text())
    next(action for action in menu.actions() if action.text().startswith(title)).trigger()


def shown(kind=QgsProcessingAlgorithmDialogBase):
    return [widget for widget in QApplication.topLevelWidgets() if isinstance(widget, kind) and widget.isVisible()]


def messages():
    return " ".join(item.text() for item in utils.iface.messageBar().items())


def idle():
    dialogs = (one for one in QApplication.topLevelWidgets() if isinstance(one, QgsProcessingAlgorithmDialogBase))
    return not any(dialog.cancelButton().isEnabled() for dialog in dialogs)


def from_toolbox(algorithm, batch=False):
    toolbox = utils.plugins["processing"].toolbox
    tree = toolbox.findChild(QgsProcessingToolboxTreeView)
    model = tree.model()
    title = QgsApplication.processingRegistry().algorithmById(algorithm).displayName()
    found = model.match(model.index(0, 0), Qt.ItemDataRole.DisplayRole, title, 1, Qt.MatchFlag.MatchRecursive)
    tree.setCurrentIndex(found[0])
    later(toolbox.executeAlgorithmAsBatchProcess if batch else toolbox.executeAlgorithm)
    yield shown
    return shown()[0]


def run_to_the_end(dialog):
    """QGIS still uses the dialog while it loads the layers, so their coming is no sign that it may be closed."""
    finished = []
    dialog.algorithmFinished.connect(lambda *_: finished.append(True))
    later(dialog.runButton().click)
    yield lambda: finished


def long_job():
    from lightning_locator.plugin.desktop.sample import sample_sensors

    return {"SENSORS": QgsProject.instance().addMapLayer(sample_sensors()).id(), "COUNT": 200_000}


def long_experiment():
    path = Path("places.csv").resolve()
    path.write_text("lon,lat\n" + "75,45\n" * 100_000)
    return {"SENSORS": long_job()["SENSORS"], "STRIKES": str(path)}


def closes_when_disabled():
    """Whatever is left open is then used, which is when a dangling dialog crashes."""
    disable()
    yield pause()
    yield idle
    yield pause()
    left = shown()
    for dialog in left:
        later(dialog.runButton().click)
    yield pause()
    assert not left


def run_works_after_a_second_dialog_opens():
    choose("Open the Sample")
    first = sip.unwrapinstance(shown()[0])  # a reference from here would keep it alive
    choose("Locate Strikes")
    gc.collect()
    yield pause()
    dialog = sip.wrapinstance(first, QgsProcessingAlgorithmDialogBase)
    next(button for button in dialog.findChildren(QPushButton) if button.text() == "Run").click()
    yield lambda: QgsProject.instance().mapLayersByName("Strikes")
    assert QgsProject.instance().mapLayersByName("Strikes")[0].featureCount() > 70


def each_tasks_sample_opens_once_and_runs():
    project = QgsProject.instance()
    for title, result, count in [
        ("Calibration", "Strikes", 500),
        ("Provider", "Strokes", 1703),
        ("Power", "Exposed assets", 3),
    ]:
        choose(f"Open the {title}")
        layers = set(project.mapLayers())
        shown()[0].close()
        choose(f"Open the {title}")
        assert set(project.mapLayers()) == layers
        (dialog,) = shown()
        yield from run_to_the_end(dialog)
        assert project.mapLayersByName(result)[0].featureCount() == count
        dialog.close()
    project.clear()
    assert not utils.iface.mapCanvas().mapSettings().isTemporal()  # or the next project's strikes would be hidden


def strike_panel():
    return utils.iface.mainWindow().findChild(QDockWidget, "LightningStrikePanel")


def layer_named(name):
    return QgsProject.instance().mapLayersByName(name)[0]


def drawn():
    """The lines and marks on the canvas."""
    return [item for item in utils.iface.mapCanvas().scene().items() if item.isVisible()]


def locate_the_sample(**parameters):
    choose("Open the Sample")
    (dialog,) = shown()
    dialog.setParameters(parameters)
    yield pause()
    yield from run_to_the_end(dialog)
    dialog.close()
    yield pause()


def select(event):
    layer_named("Strikes").selectByExpression(f"event = '{event}'")
    yield lambda: strike_panel().is_current


def press(title):
    next(button for button in strike_panel().buttons if button.text() == title).click()


def tick(sensor):
    """With the keyboard."""
    table = strike_panel().detections
    table.setCurrentItem(table.findItems(sensor, Qt.MatchFlag.MatchExactly)[0])
    QTest.keyClick(table, Qt.Key.Key_Space)


def the_panel_explains_a_clicked_strike_and_changes_nothing():
    utils.iface.mainWindow().resize(1200, 800)
    yield from locate_the_sample(HYPERBOLA_LIMIT=1)
    project, canvas, panel = QgsProject.instance(), utils.iface.mapCanvas(), strike_panel()
    assert panel.isVisible() and "Press Pick" in panel.summary.text() and not project.crs().isGeographic()

    def contents():
        layers = (layer_named(name) for name in ("Strikes", "Residuals", "Phantoms", "Hyperbolas"))
        return [[(row.attributes(), row.geometry().asWkt()) for row in layer.getFeatures()] for layer in layers]

    before, strikes = contents(), layer_named("Strikes")
    utils.iface.setActiveLayer(layer_named("Countries"))
    press("Pick")
    place = next(strikes.getFeatures("event = '44'")).geometry().asPoint()
    canvas.setCenter(canvas.mapSettings().layerToMapCoordinates(strikes, place))
    canvas.zoomScale(500_000)  # the window is small, and a click takes all that lies within 2 mm
    yield pause()
    pixel = canvas.getCoordinateTransform().transform(canvas.center())
    plain = len(drawn())
    QTest.mouseClick(canvas.viewport(), Qt.MouseButton.LeftButton, pos=pixel.toQPointF().toPoint())
    yield lambda: panel.is_current and strikes.selectedFeatureCount()
    assert "Event 44: poor" in panel.summary.text() and "detections disagree" in panel.summary.text()
    assert panel.detections.ticks().sum() == 4 and panel.detections.topLevelItemCount() == 6
    explained = len(drawn())
    assert explained - plain >= 5 + 1 + 6 + 1, explained - plain  # hyperbolas, ellipse, sensors and the strike

    tick("Shu")
    assert "It would move" in panel.note.text() and len(drawn()) > explained
    for sensor in ("Shu", "Almaty", "Balkhash"):
        tick(sensor)
    assert "Tick more" in panel.note.text()
    assert panel.detections.findItems("Almaty", Qt.MatchFlag.MatchExactly)[0].text(3) == "left out"
    press("Reset")
    assert panel.detections.ticks().sum() == 4 and len(drawn()) == explained
    scale = canvas.scale()
    press("Zoom In")
    assert canvas.scale() < scale / 5
    yield pause()
    panel.grab()
    assert contents() == before

    strikes.selectAll()
    yield lambda: panel.is_current
    assert "most doubtful of 80" in panel.summary.text() and "Event 44" in panel.summary.text()
    panel.close()
    yield from select(2)
    assert not panel.isVisible() and len(drawn()) == plain
    choose("Explain a Strike")
    yield lambda: panel.is_current
    assert "far side of the Earth" in panel.summary.text()
    project.removeMapLayer(strikes)
    assert "no strikes" in panel.summary.text() and len(drawn()) == plain


def reopen():
    project, path = QgsProject.instance(), str(Path("saved.qgz").resolve())
    assert project.write(path)
    project.clear()
    disable()
    enable()
    assert project.read(path)
    yield pause()


def saved(*names):
    project = QgsProject.instance()
    return {
        name: QgsProcessingOutputLayerDefinition(str(Path(f"{name.title()}.gpkg").resolve()), project) for name in names
    }


def the_panel_works_in_a_reopened_project():
    yield from locate_the_sample(**saved("STRIKES", "RESIDUALS"))
    yield from select(44)
    tick("Shu")
    said = strike_panel().summary.text(), strike_panel().note.text()
    yield from reopen()
    yield from select(44)
    tick("Shu")
    assert (strike_panel().summary.text(), strike_panel().note.text()) == said and "would move" in said[1]


def the_panel_says_what_to_make():
    """It also replaces a GeoPackage that a closed project had open, which can crash QGIS 3.22."""
    yield from locate_the_sample(**saved("STRIKES"))
    yield from reopen()
    yield from select(2)
    panel = strike_panel()
    assert "Two places fit" in panel.summary.text() and "Phantoms" in panel.summary.text()
    assert "was temporary" in panel.note.text() and not panel.detections.isVisible()
    QgsProject.instance().removeMapLayer(layer_named("Residuals"))
    yield lambda: panel.is_current
    assert 'needs the layer "Residuals"' in panel.note.text()


def disabling_takes_the_panel_and_its_drawing_away():
    yield from locate_the_sample()
    plain = len(drawn())
    yield from select(44)
    layer_named("Strikes").selectByExpression("event = '2'")  # which it is still looking up
    disable()
    yield pause()
    layer_named("Strikes").selectByExpression("event = '3'")
    assert len(drawn()) == plain and not (strike_panel() and strike_panel().isVisible())


def a_dialog_opens_with_inputs_and_never_with_results():
    yield from locate_the_sample()
    inputs = [layer_named(f"Sample {name}").id() for name in ("sensors", "detections")]
    for wanted in (inputs, [None, None]):
        utils.iface.setActiveLayer(layer_named("Strikes"))
        choose("Locate Strikes")
        (dialog,) = shown()
        offered = [dialog.mainWidget().wrappers[name].parameterValue() or None for name in ("SENSORS", "DETECTIONS")]
        dialog.close()
        assert offered == wanted, offered
        QgsProject.instance().removeMapLayers(
            [*inputs, *(one.id() for one in QgsProject.instance().mapLayersByName("Countries"))]
        )
        yield pause()


def a_model_leaves_the_window_free_and_its_warning_in_the_log():
    from lightning_locator.plugin.reading.sources.snapshot import LayerSnapshot

    choose("Open the Provider")
    yield from run_to_the_end(shown()[0])
    shown()[0].close()
    strokes, opened_on, start = layer_named("Strokes"), [], LayerSnapshot.__init__

    def watched(self, layer, *more):
        if layer.id() == strokes.id():
            opened_on.append(threading.current_thread())
        start(self, layer, *more)

    dialog = yield from from_toolbox("lightning:flashdensity")
    dialog.setParameters({"STROKES": strokes.id(), "YEARS": 0.539})
    LayerSnapshot.__init__ = watched
    try:
        dialog.runButton().click()
        assert not idle() and QApplication.activeModalWidget() in (None, dialog)
        yield lambda: idle() and QgsProject.instance().mapLayersByName("Flash density")
    finally:
        LayerSnapshot.__init__ = start
    yield pause()
    assert "the right number is 1" in dialog.findChild(QTextEdit, "txtLog").toPlainText()
    assert set(opened_on) == {threading.main_thread()}


def table_line(dialog, name):
    from lightning_locator.plugin.dialogs import TableLine

    gc.collect()
    return dialog.findChild(TableLine, name)


def pick(box, text):
    """From the open list, with the keyboard."""
    position = box.findText(text)
    assert position >= 0, f"{text} is not among {[box.itemText(n) for n in range(min(box.count(), 40))]}"
    box.showPopup()
    box.view().setCurrentIndex(box.model().index(position, 0))
    QTest.keyClick(box.view(), Qt.Key.Key_Return)


def set_columns(line, roles, settings):
    line.button.click()
    for header, role in roles.items():
        yield lambda: line.is_current
        grid = line.columns.grid
        headers = [grid.horizontalHeaderItem(column).text() for column in range(grid.columnCount())]
        pick(grid.cellWidget(0, headers.index(header)), role)
    for name, text in settings.items():
        yield lambda: line.is_current
        pick(line.columns.findChild(QComboBox, name), text)
    yield lambda: line.is_current
    line.columns.close()


def chinese_headers_are_read_by_the_drop_downs_alone():
    import processing

    path = Path("闪电.csv").resolve()
    strokes = [f"2026-06-09,22:00:0{n},250,30.{n},114.25,-{n}500,{'云闪' if n == 3 else '地闪'}\n" for n in (1, 2, 3)]
    path.write_text("日期,时刻,毫秒,纬度,经度,强度,类型\n" + "".join(strokes), encoding="utf-8")
    dialog = yield from from_toolbox("lightning:importstrokes")
    dialog.setParameters({"INPUT": str(path)})
    line = table_line(dialog, "INPUT")
    yield lambda: line.is_current
    assert "has no positions" in line.text.text()
    roles = {"纬度": "Longitude field", "经度": "Longitude field"}  # a slip, which the next choice mends
    yield from set_columns(line, roles, {})
    roles = {"纬度": "Latitude field", "时刻": "Time field", "日期": "Date, or time base field", "毫秒": "Milliseconds"}
    roles.update({"强度": "Peak current field", "类型": "Stroke type field"})
    settings = {"TIME_ZONE": "Asia/Shanghai", "CURRENT_UNIT": "Amperes", "GROUND_CODES": "地闪", "CLOUD_CODES": "云闪"}
    yield from set_columns(line, roles, settings)
    first = "First row: 2026-06-09 14:00:01.250000000 UTC, 30.100000° N, 114.250000° E, ground stroke, -1.5 kA."
    assert line.text.text() == first, line.text.text()

    def read(layer):
        return [[row[name] for name in ("time_s", "time_ns", "lat", "peak_ka", "cloud")] for row in layer.getFeatures()]

    right = [[1781013600 + n, 250_000_000, float(f"30.{n}"), -n - 0.5, int(n == 3)] for n in (1, 2, 3)]
    yield from run_to_the_end(dialog)
    assert read(QgsProject.instance().mapLayersByName("Strokes")[0]) == right
    command = dialog.algorithm().asPythonCommand(dialog.createProcessingParameters(), QgsProcessingContext())
    dialog.close()
    assert read(eval(command, {"processing": processing})["OUTPUT"]) == right
    again = eval(command.replace(".run(", ".createAlgorithmDialog("), {"processing": processing})  # as History does
    again.show()
    line = table_line(again, "INPUT")
    yield lambda: line.is_current
    assert line.text.text() == first
    line.button.click()
    next(button for button in line.columns.findChildren(QPushButton) if button.text() == "Reset").click()
    yield lambda: line.is_current
    assert "has no positions" in line.text.text() and line.button.text() == "Columns…"


def a_network_in_json_is_read_by_the_drop_downs():
    """QGIS can open neither file, so its own lists of fields would be empty."""
    from lightning_locator.plugin.common import SAMPLES

    inputs = {}
    for name, file, keys in (("SENSORS", "sensors", "站 甲 乙"), ("DETECTIONS", "arrivals", "事件 站 时")):
        table = [line.split(",") for line in (SAMPLES / f"{file}.csv").read_text().splitlines()[1:]]
        inputs[name] = str(Path(f"{file}.json").resolve())
        Path(inputs[name]).write_text(json.dumps([dict(zip(keys.split(), row)) for row in table]))
    dialog = yield from from_toolbox("lightning:locate")
    dialog.setParameters(inputs)
    roles = {"站": "Detection sensor field", "事件": "Event field", "时": "Time field"}
    yield from set_columns(table_line(dialog, "DETECTIONS"), roles, {"TIME_UNIT": "Seconds"})
    roles = {"站": "Sensor id field", "甲": "Longitude field", "乙": "Latitude field"}
    yield from set_columns(table_line(dialog, "SENSORS"), roles, {})
    line = table_line(dialog, "DETECTIONS")
    yield lambda: line.is_current
    assert 'sensor "Almaty"' in line.text.text(), line.text.text()
    yield from run_to_the_end(dialog)
    assert QgsProject.instance().mapLayersByName("Strikes")[0].featureCount() == 3


def every_dialog_is_short_and_keeps_every_parameter():
    import processing

    for tool in QgsApplication.processingRegistry().providerById("lightning").algorithms():
        inputs = [one for one in tool.parameterDefinitions() if not one.isDestination()]
        texts = {one.name(): "x" for one in inputs if one.type() in ("field", "string")}
        values = {**texts, **{one.name(): 1 for one in inputs if one.type() == "enum"}}
        dialog = processing.createAlgorithmDialog(tool.id(), values)
        dialog.show()
        yield pause(0.05)
        for box in dialog.findChildren(QGroupBox):
            if box.title() == "Advanced Parameters" and box.property("collapsed"):
                box.findChild(QToolButton, "collapseButton", Qt.FindChildOption.FindDirectChildrenOnly).click()
        wrappers = dialog.mainWidget().wrappers
        assert {name: wrappers[name].parameterValue() for name in values} == values
        widgets = filter(None, (wrappers[one.name()].wrappedWidget() for one in inputs))
        assert 0 < sum(widget.isVisible() for widget in widgets) <= 15, tool.id()
        if tool.name() == "locate":
            assert wrappers["METHOD"].wrappedWidget().isVisible() and not wrappers["SPEED"].wrappedWidget().isVisible()
            wrappers["SPEED"].wrappedWidget().parentWidget().findChild(QToolButton, "collapseButton").click()
            assert wrappers["SPEED"].wrappedWidget().isVisible()
        dialog.close()


def a_reopened_step_keeps_its_columns():
    from qgis.core import QgsProcessingModelChildParameterSource as Source

    choose("Edit Model: Raw triggers")
    (builder,) = shown(QgsModelDesignerDialog)
    key = next(key for key, step in builder.model().childAlgorithms().items() if "locate" in step.algorithmId())
    values = {"TIME": "时刻", "TIME_ZONE": "UTC+8", "TIME_UNIT": 3, "DETECTIONS_AS": "a=b", "HYPERBOLA_LIMIT": 7}
    for name, value in values.items():
        builder.model().childAlgorithm(key).addParameterSources(name, [Source.fromStaticValue(value)])
    builder.repaintModel()
    items = (item for item in builder.view().scene().items() if hasattr(item, "component"))
    steps = (item for item in items if hasattr(item.component(), "algorithmId"))
    later(next(item for item in steps if item.component().childId() == key).editComponent)
    yield QApplication.activeModalWidget
    QApplication.activeModalWidget().okPressed()
    yield pause()
    sources = builder.model().childAlgorithm(key).parameterSources()
    builder.setDirty(False)
    kept = {name: sources[name][0].staticValue() for name in values}
    builder.close()
    assert kept == values, kept


def the_plain_dialog_opens_where_processing_has_changed():
    from qgis import gui

    for owner, name in (
        (sys.modules["processing.gui.AlgorithmDialog"], "AlgorithmDialog"),
        (gui, "QgsProcessingHiddenWidgetWrapper"),
    ):
        kept = getattr(owner, name)
        delattr(owner, name)
        try:
            dialog = (
                QgsApplication.processingRegistry()
                .createAlgorithmById("lightning:locate")
                .createCustomParametersWidget(None)
            )
        finally:
            setattr(owner, name, kept)
        assert dialog is None
    delattr(gui, name)
    try:
        dialog = yield from from_toolbox("lightning:locate")
    finally:
        setattr(gui, name, kept)
    assert dialog.findChild(QWidget, "SENSORS") is None
    assert dialog.mainWidget().wrappers["TIME"].wrappedWidget() is not None


def a_dialog_may_be_closed_while_it_reads():
    path, tasks = Path("long.json").resolve(), QgsApplication.taskManager()
    path.write_text('{"time": "2026-06-09T14:00:00Z", "lon": 10, "lat": 48}\n' * 100_000)
    dialog = yield from from_toolbox("lightning:importstrokes")
    dialog.setParameters({"INPUT": str(path)})
    yield tasks.countActiveTasks
    dialog.close()
    disable()
    yield lambda: not tasks.countActiveTasks()
    yield pause()
    assert not shown()


class Browser(QObject):
    def __init__(self):
        super().__init__()
        self.pages = []

    @pyqtSlot(QUrl)
    def visit(self, url):
        self.pages.append(Path(url.toLocalFile()))


def help_opens_the_manual():
    browser = Browser()
    QDesktopServices.setUrlHandler("file", browser.visit)
    choose("Manual")
    for tool in ("locate", "flashdensity"):
        dialog = yield from from_toolbox(f"lightning:{tool}")
        next(button for button in dialog.findChildren(QPushButton) if button.text() == "Help").click()
        dialog.close()
        yield pause()
    QDesktopServices.unsetUrlHandler("file")
    assert [page.name for page in browser.pages if page.is_file()] == [
        "index.html",
        "help-locate.html",
        "help-flashdensity.html",
    ]


def only_a_report_that_exists_is_announced():
    from lightning_locator.plugin.common import SAMPLES

    dialog = yield from from_toolbox("lightning:locate")
    inputs = {"SENSORS": str(SAMPLES / "sensors.csv"), "DETECTIONS": str(SAMPLES / "arrivals.csv")}
    log = dialog.findChild(QTextEdit, "txtLog")
    for report in (None, str(Path("report.html").resolve())):
        dialog.setParameters({**inputs, "REPORT": report})
        log.clear()
        later(dialog.runButton().click)
        yield lambda: "finished" in log.toPlainText()
        assert ("HTML output" in log.toPlainText()) == bool(report)
        yield pause()
        verdict = log.document().find("of the true place")
        assert log.viewport().rect().contains(log.cursorRect(verdict).center())


def a_copy_of_a_model_gives_a_styled_layer():
    for _ in range(2):
        choose("Open the Sample")
        shown()[0].close()
    project = QgsProject.instance()
    assert project.count() == 3
    choose("Edit Model: Raw triggers")
    (builder,) = shown(QgsModelDesignerDialog)
    later(builder.findChild(QAction, "mActionRun").trigger)
    yield shown
    sensors, triggers = (project.mapLayersByName(f"Sample {name}")[0].id() for name in ("sensors", "detections"))
    result = QgsProcessingOutputLayerDefinition("TEMPORARY_OUTPUT", project)
    shown()[0].setParameters({"SENSORS": sensors, "TRIGGERS": triggers, "good:OUTPUT": result})
    yield from run_to_the_end(shown()[0])
    (layer,) = project.mapLayersByName("Good strikes")
    assert layer.renderer().type() == "RuleRenderer" and layer.featureCount() > 50
    shown()[0].close()
    yield pause()
    builder.setDirty(False)
    builder.close()


def disabling_closes_a_dialog_from_the_menu():
    choose("Open the Sample")
    yield from closes_when_disabled()


def disabling_closes_a_dialog_from_the_toolbox():
    dialog = yield from from_toolbox("lightning:simulate")
    dialog.setParameters(long_job())
    yield from closes_when_disabled()


def disabling_closes_the_dialog_of_a_model():
    dialog = yield from from_toolbox("lightning:experiment")
    dialog.setParameters(long_experiment())
    yield from closes_when_disabled()


def disabling_closes_a_batch_dialog():
    yield from from_toolbox("lightning:simulate", batch=True)
    yield from closes_when_disabled()


def cancels(dialog):
    later(dialog.runButton().click)
    yield lambda: not idle()
    yield pause()
    assert not idle()
    yield from closes_when_disabled()
    assert QgsProject.instance().count() == 1


def disabling_cancels_a_run():
    dialog = yield from from_toolbox("lightning:simulate")
    dialog.setParameters(long_job())
    yield from cancels(dialog)


def disabling_cancels_a_model():
    dialog = yield from from_toolbox("lightning:experiment")
    dialog.setParameters(long_experiment())
    yield from cancels(dialog)


def disabling_cancels_a_batch():
    job = long_job()
    dialog = yield from from_toolbox("lightning:simulate", batch=True)
    panel = dialog.mainWidget()
    panel.addRow()
    for row, wrappers in enumerate(panel.wrappers):
        values = {**job, "OUTPUT": str(Path(f"batch{row}.gpkg").resolve())}
        for wrapper in filter(None, wrappers):
            if (name := wrapper.parameterDefinition().name()) in values:
                wrapper.setParameterValue(values[name], QgsProcessingContext())
        column = panel.parameter_to_column["OUTPUT"]
        panel.tblParameters.cellWidget(row + 1, column).setValue(values["OUTPUT"])
    yield from cancels(dialog)
    assert not Path("batch1.gpkg").exists()


def disabling_leaves_other_dialogs_open():
    dialog = yield from from_toolbox("native:centroids")
    disable()
    yield pause()
    assert shown() == [dialog]


def disabling_leaves_the_model_builder_and_its_work():
    choose("Edit Model")
    (builder,) = shown(QgsModelDesignerDialog)
    steps = set(builder.model().childAlgorithms())
    item = next(
        item
        for item in builder.view().scene().items()
        if hasattr(item, "component") and getattr(item.component(), "algorithmId", str)().startswith("lightning:")
    )
    later(item.editComponent)
    yield QApplication.activeModalWidget
    disable()
    yield pause()
    QApplication.activeModalWidget().okPressed()
    yield pause()
    builder.grab()
    assert builder.model().toFile("edited.model3") and set(builder.model().childAlgorithms()) == steps
    builder.setDirty(False)
    builder.close()


def disabling_closes_a_dialog_from_the_model_builder():
    choose("Edit Model")
    (builder,) = shown(QgsModelDesignerDialog)
    later(builder.findChild(QAction, "mActionRun").trigger)
    yield shown
    yield from closes_when_disabled()
    assert builder.isVisible()
    builder.setDirty(False)
    builder.close()


def a_model_is_copied_where_the_builders_class_is_gone():
    name = "processing.modeler.ModelerDialog"
    kept, sys.modules[name] = sys.modules[name], None
    try:
        choose("Edit Model")
        (copy,) = Path(QgsApplication.qgisSettingsDirPath()).rglob("processing/models/*.model3")
        edited = copy.read_bytes() + b"\n"
        copy.write_bytes(edited)
        choose("Edit Model")
    finally:
        sys.modules[name] = kept
    yield pause()
    assert len(QgsApplication.processingRegistry().providerById("model").algorithms()) == 1
    assert "Toolbox" in messages() and copy.read_bytes() == edited


def a_missing_library_is_named():
    disable()
    kept, sys.modules["pyproj"] = sys.modules["pyproj"], None
    try:
        enable()
    finally:
        sys.modules["pyproj"] = kept
    yield pause()
    assert "python3-pyproj" in messages()
    assert not [
        menu for menu in utils.iface.pluginMenu().findChildren(QMenu) if "Lightning" in menu.title() and menu.actions()
    ]
    disable()


def session(names):
    """Each scenario's outcome goes to a file of its name."""
    for name in names:
        enable()
        try:
            yield from globals()[name]()
            outcome = "passed"
        except Exception:
            outcome = traceback.format_exc()
        for dialog in shown():
            dialog.close()
        yield pause()
        QgsProject.instance().clear()
        utils.iface.messageBar().clearWidgets()
        Path(name).write_text(outcome)


def advance(steps, condition, deadline):
    try:
        if condition():
            condition, deadline = next(steps), time.monotonic() + PATIENCE_S
        elif time.monotonic() > deadline:
            condition, deadline = steps.throw(TimeoutError()), time.monotonic() + PATIENCE_S
    except StopIteration:
        os._exit(0)
    QTimer.singleShot(20, partial(advance, steps, condition, deadline))


def fail(*error):
    """QGIS would show an uncaught error in a dialog, and wait."""
    traceback.print_exception(*error, file=sys.__stderr__)
    os._exit(1)


sys.excepthook = fail
later(partial(advance, session(os.environ["SCENARIOS"].split()), pause(), time.monotonic() + PATIENCE_S))
