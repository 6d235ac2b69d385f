"""GeoPackage outputs, whose spatial index the plugin builds itself."""

import sqlite3
import threading
from contextlib import closing

import pytest
from qgis.core import (
    QgsProcessingException,
    QgsProcessingOutputLayerDefinition,
    QgsProperty,
    QgsRemappingSinkDefinition,
)
from running import Log, locate, opened, rows, scene_files
from scenes import Scene

from lightning_locator.plugin.looks.selection import RUN
from lightning_locator.plugin.writing import finishing


def count(path, table):
    with closing(sqlite3.connect(path)) as database:
        return database.execute(f'SELECT count(*) FROM "{table}"').fetchone()[0]


def test_several_outputs_share_a_file_and_each_is_indexed(rng, tmp_path):
    path, counts = tmp_path / "all.gpkg", {"STRIKES": 5, "PHANTOMS": 5, "HYPERBOLAS": 35}
    tables = {name: f"ogr:dbname='{path}' table=\"{name} 1\" (geom)" for name in counts}
    out = locate(*scene_files(Scene.regional(rng, 5), tmp_path), **tables)
    assert {name: len(rows(out[name])) for name in counts} == counts
    assert {name: count(path, f"rtree_{name} 1_geom") for name in counts} == counts


def test_a_file_name_may_hold_a_quote(rng, tmp_path):
    path = tmp_path / "O'Hare.gpkg"
    locate(*scene_files(Scene.regional(rng, 5), tmp_path), STRIKES=path)
    assert count(path, "rtree_O'Hare_geom") == 5


@pytest.mark.parametrize("destination", ["{}", "ogr:dbname='{}' table=\"season\" (geom)"])
def test_strikes_can_be_appended_to_a_table(rng, tmp_path, destination):
    files, path = scene_files(Scene.regional(rng, 5), tmp_path), tmp_path / "season.gpkg"
    layer = opened(locate(*files, STRIKES=path)["STRIKES"])
    mapping = QgsRemappingSinkDefinition()
    mapping.setDestinationFields(layer.fields())
    mapping.setFieldMap({"event": QgsProperty.fromExpression('"event"')})
    appended = QgsProcessingOutputLayerDefinition(destination.format(path))
    appended.setRemappingDefinition(mapping)
    locate(*files, STRIKES=appended)
    assert count(path, "season") == count(path, "rtree_season_geom") == 10


def test_cancel_does_not_wait_for_the_index(rng, tmp_path, monkeypatch):
    files, path, log = scene_files(Scene.regional(rng, 5), tmp_path), tmp_path / "strikes.gpkg", Log()
    create, gate = finishing._create_index, threading.Event()

    def slowly(*where):
        log.cancel()
        return gate.wait(30) and create(*where)

    monkeypatch.setattr(finishing, "_create_index", slowly)
    with pytest.raises(QgsProcessingException, match="Cancelled"):
        locate(*files, log, STRIKES=path)
    gate.set()
    finishing.wait_for_files()
    assert count(path, "strikes") == count(path, "rtree_strikes_geom") == 5


def test_a_table_can_be_written_again_without_a_question(rng, tmp_path):
    files, path = scene_files(Scene.regional(rng, 5), tmp_path), tmp_path / "project.gpkg"
    runs = set()
    for table in ("first", "second", "first"):
        out = locate(*files, STRIKES=f"ogr:dbname='{path}' table=\"{table}\" (geom)")
        runs.add(opened(out["STRIKES"]).customProperty(RUN))  # which the saved style brings
    assert len(runs) == 3
    assert count(path, "first") == count(path, "rtree_first_geom") == 5
    assert count(path, "layer_styles") == 2
