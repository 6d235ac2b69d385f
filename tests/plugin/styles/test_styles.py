"""Styles, map tips, time and selection."""

import pytest
from qgis.core import (
    QgsDateTimeRange,
    QgsExpression,
    QgsExpressionContext,
    QgsFeatureRequest,
    QgsProject,
    QgsVectorLayerTemporalContext,
)
from qgis.PyQt.QtCore import QDateTime, Qt
from running import exact_ns, labels, load, locate, opened, rows, scene_files
from scenes import Scene

from lightning_locator.plugin.desktop.sample import added, sample_sensors, sample_storm
from lightning_locator.plugin.desktop.selection import SelectionLink
from lightning_locator.plugin.styles.selected import IS_SELECTED

ID = "<b>it's 3"


@pytest.fixture
def files(rng, tmp_path):
    sensors, detections = scene_files(Scene.regional(rng, 6), tmp_path)
    detections.write_text(detections.read_text().replace("\n3,", f"\n{ID},"))
    return sensors, detections


def loaded(files, project, names):
    return load("locate", project, names, SENSORS=files[0], DETECTIONS=files[1])


@pytest.mark.parametrize("where", ["memory", "shp", "gpkg"])
def test_strikes_are_styled_and_play_in_time(files, tmp_path, where):
    project = QgsProject()
    if where == "memory":
        (layer,) = loaded(files, project, ["STRIKES"])
    else:
        layer = opened(locate(*files, STRIKES=tmp_path / f"strikes.{where}")["STRIKES"])
        layer.loadDefaultStyle()  # as the desktop does; the constructor alone resets the temporal settings
    assert [label[:4] for label in labels(layer)[:3]] == ["Good", "Fair", "Poor"]
    assert layer.attributeAlias(layer.fields().lookupField("n_sensors")) == "Sensors used"

    ms = exact_ns(rows(layer)[3]) // 10**6
    frame = QgsDateTimeRange(*(QDateTime.fromMSecsSinceEpoch(ms + edge, Qt.TimeSpec.UTC) for edge in (-2, 2)))
    timing, scope = QgsVectorLayerTemporalContext(), QgsExpressionContext()
    timing.setLayer(layer)
    (shown,) = layer.getFeatures(layer.temporalProperties().createFilterString(timing, frame))
    assert shown["event"] == ID
    scope.setFeature(shown)
    assert "&lt;b&gt;it's 3" in QgsExpression.replaceExpressionText(layer.mapTipTemplate(), scope)


def brought_out(layer):
    return [
        feature["event"]
        for feature in layer.getFeatures(QgsFeatureRequest(QgsExpression(IS_SELECTED), layer.createExpressionContext()))
    ]


def test_selecting_a_strike_brings_out_its_own_hyperbolas_and_phantom(files):
    project = QgsProject()
    link = SelectionLink(project)
    strikes, lines, phantoms = loaded(files, project, ["STRIKES", "HYPERBOLAS", "PHANTOMS"])
    _, other_run = loaded(files, project, ["STRIKES", "HYPERBOLAS"])
    assert [rule.active() for rule in lines.renderer().rootRule().children()] == [True, True, False]
    strikes.selectByExpression("\"event\" LIKE '<%'")
    assert brought_out(lines) + brought_out(phantoms) == [ID] * 8 and not brought_out(other_run)
    assert not lines.selectedFeatureCount()  # or they would be yellow
    strikes.removeSelection()
    link.close()
    strikes.selectByIds([1])
    assert not brought_out(lines)


def test_selecting_all_strikes_leaves_the_rest_of_the_map_alone():
    project = QgsProject()
    link = SelectionLink(project)
    strikes, *others = loaded((sample_sensors(), sample_storm()), project, ["STRIKES", "HYPERBOLAS", "ELLIPSES"])
    strikes.selectByIds([1])
    assert all(map(brought_out, others))
    strikes.selectAll()
    assert not any(map(brought_out, others))
    link.close()


def test_the_sample_is_ready_to_run():
    qualities = {strike["quality"] for strike in rows(locate(sample_sensors(), sample_storm())["STRIKES"])}
    assert qualities == {"good", "fair", "poor", "ambiguous"}


def test_the_sample_survives_a_saved_project_and_is_not_added_twice(tmp_path):
    project, reopened = QgsProject(), QgsProject()
    for _ in range(2):
        count = added(project, sample_storm()).featureCount()
        added(project, sample_sensors())
    assert project.write(str(tmp_path / "sample.qgz")) and reopened.read(str(tmp_path / "sample.qgz"))
    assert added(reopened, sample_storm()).featureCount() == count > 400
    assert added(reopened, sample_sensors()).featureCount() == 6 and reopened.count() == 2
