"""A user's slip costs no data, and gets words that point at it."""

import json

import pytest
from qgis.core import QgsProcessingException, QgsVectorLayer
from running import Log, locate, memory_layer, opened, rows, run, scene_files, write_csv
from scenes import START_NS, Scene


@pytest.fixture
def scene(rng):
    return Scene.regional(rng, 20, sigma_ns=100)


@pytest.fixture
def files(scene, tmp_path):
    return scene_files(scene, tmp_path)


@pytest.mark.parametrize("suffix", ["gpkg", "shp", "csv"])
@pytest.mark.parametrize("given_as", [str, opened])
def test_an_output_never_overwrites_an_input(files, tmp_path, suffix, given_as):
    strikes = locate(*files, STRIKES=tmp_path / f"strikes.{suffix}")["STRIKES"]
    with pytest.raises(QgsProcessingException, match="would overwrite"):
        run("flashes", INPUT=given_as(strikes), OUTPUT=tmp_path / ".." / tmp_path.name / f"strikes.{suffix}")
    assert len(rows(strikes)) == 20


def test_nor_a_delimited_text_layer_or_a_models_input(files):
    sensors, detections = files
    before = detections.read_bytes()
    layer = QgsVectorLayer(f"{detections.as_uri()}?type=csv&geomType=none", "raw", "delimitedtext")
    with pytest.raises(QgsProcessingException, match="would overwrite"):
        run("associate", SENSORS=sensors, DETECTIONS=layer, OUTPUT=detections)
    with pytest.raises(QgsProcessingException, match="would overwrite"):
        run("goodstrikes", SENSORS=sensors, TRIGGERS=detections, **{"good:OUTPUT": detections})
    assert detections.read_bytes() == before


def test_another_table_of_the_inputs_geopackage_is_allowed(files, tmp_path):
    strikes = locate(*files, STRIKES=tmp_path / "strikes.gpkg")["STRIKES"]
    table = f"ogr:dbname='{strikes}' table=\"{{}}\" (geom)".format
    with pytest.raises(QgsProcessingException, match="would overwrite"):
        run("flashes", INPUT=strikes, OUTPUT=table("Strikes"))
    assert len(rows(run("flashes", INPUT=strikes, OUTPUT=table("strokes"))["OUTPUT"])) == 20
    assert len(rows(f"{strikes}|layername=strikes")) == 20


def test_a_mapinfo_table_is_not_taken_for_text(files, tmp_path):
    strikes = locate(*files, STRIKES=tmp_path / "strikes.tab")["STRIKES"]
    assert run("flashes", INPUT=strikes, OUTPUT="memory:")["FLASH_COUNT"] == 20


def test_a_note_below_the_sensors_is_passed_over_but_a_sensor_needs_its_place(scene, files, tmp_path):
    table = [(f"S{number}", *place) for number, place in enumerate(scene.sensors.tolist())]
    header, log = ["sensor", "POINT_X", "POINT_Y"], Log()
    noted = write_csv(tmp_path / "noted.csv", header, [*table, ("Surveyed in May", "", "")])
    assert locate(noted, files[1], log)["LOCATED"] == 20 and "Surveyed in May" in log.warnings[0]
    with pytest.raises(QgsProcessingException, match="S7"):
        locate(write_csv(tmp_path / "gap.csv", header, [*table[:7], ("S7", "", "")]), files[1])


def test_a_timing_error_meant_in_microseconds(files):
    logs = {sigma: Log() for sigma in (1, 100)}
    for sigma, log in logs.items():
        locate(*files, log, SIGMA=sigma)
    assert "in nanoseconds" in " ".join(logs[1].warnings) and not logs[100].warnings


def test_event_ids_that_are_used_again(scene, files, tmp_path):
    table, log = [(e % 4, f"S{s}", t) for e, s, t in zip(*scene.reports())], Log()
    locate(files[0], write_csv(tmp_path / "reused.csv", ["stroke", "sensor", "time_ns"], table), log)
    assert "used again and again" in " ".join(log.warnings)


@pytest.mark.parametrize(("algorithm", "suffix"), [("accuracymap", "tif"), ("simulate", "csv")])
def test_a_range_that_leaves_nothing(files, tmp_path, algorithm, suffix):
    log = Log()
    run(algorithm, log, SENSORS=files[0], MAX_RANGE=0.5, OUTPUT=tmp_path / f"out.{suffix}")
    assert "Raise the range" in log.warnings[0]


def test_assets_without_a_usable_place(files):
    strikes, log = locate(*files)["STRIKES"], Log()
    metres = memory_layer("LineString?crs=EPSG:4326", [("LineString(500000 5300000, 600000 5400000)", [])])
    (asset,) = rows(run("exposure", log, STRIKES=strikes, ASSETS=metres, OUTPUT="memory:")["OUTPUT"])
    assert asset["p_any"] is None and "fits their CRS" in log.warnings[0]
    with pytest.raises(QgsProcessingException, match="no positions"):
        run("exposure", STRIKES=strikes, ASSETS=files[1], OUTPUT="memory:")


def test_a_name_without_its_extension_is_still_the_input(files, tmp_path):
    strikes = locate(*files, STRIKES=tmp_path / "strikes.gpkg")["STRIKES"]
    with pytest.raises(QgsProcessingException, match="would overwrite"):
        run("flashes", INPUT=strikes, OUTPUT=tmp_path / "strikes")


@pytest.mark.parametrize("indent", [None, 2])
def test_a_damaged_message_costs_no_other(tmp_path, indent):
    signals = [{"sta": 1, "time": 1000, "lat": 48, "lon": 10}] * 2
    texts = [
        json.dumps({"time": START_NS + n * 10**9, "lat": 48, "lon": 10, "sig": signals}, indent=indent)
        for n in range(9)
    ]
    texts[2], texts[3] = texts[2][:-20], texts[3][:30]
    (tmp_path / "m.json").write_text(f"[ {', '.join(texts)} ]")
    log, outputs = Log(), dict.fromkeys(["SENSORS", "DETECTIONS", "REFERENCE"], "memory:")
    assert len(rows(run("importblitzortung", log, INPUT=tmp_path / "m.json", **outputs)["REFERENCE"])) == 7
    assert "left out" in log.warnings[0].lower()


def test_bearings_that_cannot_be_read(scene, files, tmp_path):
    table, log = [(e, f"S{s}", t, "" if s else "north-east") for e, s, t in zip(*scene.reports())], Log()
    locate(files[0], write_csv(tmp_path / "b.csv", ["event", "sensor", "time_ns", "bearing"], table), log)
    assert '20, such as "north-east"' in log.warnings[0]


def test_unsaved_edits_are_named(files):
    layer, log = opened(files[1]), Log()
    assert layer.startEditing() and layer.deleteFeature(1)
    assert locate(files[0], layer, log)["LOCATED"] == 20 and "Save the edits" in log.warnings[0]
    layer.rollBack()
