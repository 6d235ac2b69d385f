"""Styles, map tips, time and selection."""

import pytest
from qgis.core import (
    QgsDateTimeRange,
    QgsExpression,
    QgsExpressionContext,
    QgsProcessingContext,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingUtils,
    QgsProject,
    QgsVectorLayerTemporalContext,
)
from qgis.PyQt.QtCore import QDateTime, Qt
from running import Log, exact_ns, locate, opened, rows, scene_files
from scenes import Scene

from lightning_locator.plugin.desktop.sample import sample_sensors, sample_storm
from lightning_locator.plugin.desktop.selection import SelectionLink

ID = "<b>it's 3"


@pytest.fixture
def files(rng, tmp_path):
    sensors, detections = scene_files(Scene.regional(rng, 6), tmp_path)
    detections.write_text(detections.read_text().replace("\n3,", f"\n{ID},"))
    return sensors, detections


def loaded(files, project, names):
    """As the dialog loads its results."""
    from processing.core.Processing import Processing

    context, layers = QgsProcessingContext(), []
    context.setProject(project)
    outputs = {name: QgsProcessingOutputLayerDefinition("memory:", project) for name in names}
    inputs = {"SENSORS": str(files[0]), "DETECTIONS": str(files[1])}
    results = Processing.runAlgorithm("lightning:locate", {**inputs, **outputs}, lambda *_: None, Log(), context)
    for name in names:
        layer = QgsProcessingUtils.mapLayerFromString(results[name], context)
        layers.append(project.addMapLayer(context.temporaryLayerStore().takeMapLayer(layer)))
        context.layerToLoadOnCompletionDetails(results[name]).postProcessor().postProcessLayer(layer, context, Log())
    return layers


@pytest.mark.parametrize("where", ["memory", "shp", "gpkg"])
def test_strikes_are_styled_and_play_in_time(files, tmp_path, where):
    project = QgsProject()
    if where == "memory":
        (layer,) = loaded(files, project, ["STRIKES"])
    else:
        layer = opened(locate(*files, STRIKES=tmp_path / f"strikes.{where}")["STRIKES"])
        layer.loadDefaultStyle()  # as the desktop does; the constructor alone resets the temporal settings
    assert [rule.label() for rule in layer.renderer().rootRule().children()][:3] == ["Good", "Fair", "Poor"]
    assert layer.attributeAlias(layer.fields().lookupField("n_sensors")) == "Sensors used"

    ms = exact_ns(rows(layer)[3]) // 10**6
    frame = QgsDateTimeRange(*(QDateTime.fromMSecsSinceEpoch(ms + edge, Qt.TimeSpec.UTC) for edge in (-2, 2)))
    timing, scope = QgsVectorLayerTemporalContext(), QgsExpressionContext()
    timing.setLayer(layer)
    (shown,) = layer.getFeatures(layer.temporalProperties().createFilterString(timing, frame))
    assert shown["event"] == ID
    scope.setFeature(shown)
    assert "&lt;b&gt;it's 3" in QgsExpression.replaceExpressionText(layer.mapTipTemplate(), scope)


def test_selecting_a_strike_selects_its_own_hyperbolas_and_phantom(files):
    project = QgsProject()
    link = SelectionLink(project)
    strikes, lines, phantoms = loaded(files, project, ["STRIKES", "HYPERBOLAS", "PHANTOMS"])
    _, other_run = loaded(files, project, ["STRIKES", "HYPERBOLAS"])
    strikes.selectByExpression("\"event\" LIKE '<%'")
    assert [feature["event"] for layer in (lines, phantoms) for feature in layer.selectedFeatures()] == [ID] * 8
    assert other_run.selectedFeatureCount() == 0
    strikes.removeSelection()
    link.close()
    strikes.selectAll()
    assert lines.selectedFeatureCount() == 0


def test_the_sample_is_ready_to_run():
    sensors = sample_sensors()
    qualities = {strike["quality"] for strike in rows(locate(sensors, sample_storm(sensors))["STRIKES"])}
    assert qualities == {"good", "fair", "poor", "ambiguous"}
