"""A damaged input never passes for a whole one, and a lack of data never for an all-clear."""

import sqlite3
from contextlib import closing

import pytest
from qgis.core import (
    QgsApplication,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProject,
)
from qgis.PyQt.QtCore import QEventLoop
from running import Log, locate, memory_layer, opened, rows, run, scene_files, write_csv
from scenes import Scene


@pytest.fixture
def files(rng, tmp_path):
    return scene_files(Scene.regional(rng, 200), tmp_path)


def once(percent, act):
    """A log that acts when the run has come this far."""
    log, waiting = Log(), [act]
    log.progressChanged.connect(lambda done: done > percent and waiting and waiting.pop()())
    return log


@pytest.mark.parametrize("suffix", [".dbf", ".shp"])
def test_a_shapefile_with_a_part_cut_short(files, tmp_path, suffix):
    part = tmp_path / f"strikes{suffix}"
    strikes = locate(*files, STRIKES=tmp_path / "strikes.shp")["STRIKES"]
    part.write_bytes(part.read_bytes()[: part.stat().st_size // 2])
    with pytest.raises(QgsProcessingException, match=f'damaged: "{part.name}"'):
        run("flashes", INPUT=strikes, OUTPUT="memory:")


def test_a_shapefile_with_another_ones_table(files, rng, tmp_path):
    strikes = locate(*files, STRIKES=tmp_path / "strikes.shp")["STRIKES"]
    locate(*scene_files(Scene.regional(rng, 9), tmp_path), STRIKES=tmp_path / "other.shp")
    (tmp_path / "other.dbf").replace(tmp_path / "strikes.dbf")
    with pytest.raises(QgsProcessingException, match="damaged"):
        run("flashes", INPUT=strikes, OUTPUT="memory:")


def test_a_geopackage_with_a_blank_page(files, tmp_path):
    path = tmp_path / "strikes.gpkg"
    locate(*files, STRIKES=path)
    data = bytearray(path.read_bytes())
    page = data.index(rows(path)[100]["time_utc"].encode()) // 4096 * 4096
    data[page : page + 4096] = bytes(4096)
    (tmp_path / "damaged.gpkg").write_bytes(data)
    with pytest.raises(QgsProcessingException, match="of its 200 rows"):
        run("flashes", INPUT=tmp_path / "damaged.gpkg", OUTPUT="memory:")


@pytest.mark.parametrize(("lost", "noticed"), [(2, False), (7, True), (24, True)])
def test_a_text_file_cut_in_its_last_line(files, lost, noticed):
    files[1].write_bytes(files[1].read_bytes()[:-lost])
    log = Log()
    audit = rows(locate(*files, log, RESIDUALS="memory:")["RESIDUALS"])
    assert (len(audit), any("cut off" in warning for warning in log.warnings)) == (1600 - noticed, noticed)


@pytest.mark.parametrize("harm", ["rewritten", "deleted"])
def test_a_text_file_that_changes_during_the_run(files, harm):
    sensors, detections = files
    head, *lines = detections.read_text().splitlines()
    act = (
        detections.unlink if harm == "deleted" else lambda: detections.write_text("\r\n".join([head, *lines[::-1], ""]))
    )
    with pytest.raises(QgsProcessingException, match="changed or removed") as refusal:
        run("associate", once(20, act), SENSORS=sensors, DETECTIONS=detections, OUTPUT="memory:")
    assert "Traceback" not in str(refusal.value)


def test_a_log_that_only_grows_is_read_as_it_was(files):
    sensors, detections = files

    def grow():
        with detections.open("a") as file:
            file.write("9,S1,5\n")

    out = run("associate", once(20, grow), SENSORS=sensors, DETECTIONS=detections, OUTPUT="memory:")
    assert (out["EVENTS"], len(rows(out["OUTPUT"]))) == (200, 1600)


def test_a_database_table_that_changes_during_the_run(files, tmp_path):
    path = run("associate", SENSORS=files[0], DETECTIONS=files[1], OUTPUT=tmp_path / "triggers.gpkg")["OUTPUT"]

    def edit():
        with closing(sqlite3.connect(path)) as database, database:
            database.execute("UPDATE triggers SET sensor = 'S0' WHERE fid = 700 AND sensor != 'S0'")

    with pytest.raises(QgsProcessingException, match="changed or removed"):
        run("associate", once(20, edit), SENSORS=files[0], DETECTIONS=path, OUTPUT="memory:")


@pytest.mark.parametrize("kind", ["csv", "gpkg", "memory"])
def test_a_layer_may_be_removed_once_the_run_has_begun(files, tmp_path, kind):
    destination = "memory:" if kind == "memory" else tmp_path / f"triggers.{kind}"
    project, context, log, loop = QgsProject(), QgsProcessingContext(), Log(), QEventLoop()
    layer = opened(run("associate", SENSORS=files[0], DETECTIONS=files[1], OUTPUT=destination)["OUTPUT"])
    name = project.addMapLayer(layer).id()
    context.setProject(project)
    parameters = {"SENSORS": str(files[0]), "DETECTIONS": name, "OUTPUT": "memory:"}
    algorithm, outcome = QgsApplication.processingRegistry().algorithmById("lightning:associate"), {}
    task = QgsProcessingAlgRunnerTask(algorithm, parameters, context, log)
    project.removeMapLayer(name)
    task.executed.connect(lambda _, results: (outcome.update(results), loop.quit()))
    QgsApplication.taskManager().addTask(task)
    loop.exec()
    assert outcome.get("EVENTS") == 200, log.warnings


def test_a_selection_and_a_limit_are_honoured(files):
    strikes = QgsProject.instance().addMapLayer(locate(*files)["STRIKES"])
    strikes.selectByExpression("to_int(event) < 30")
    for selected, limit, count in [(True, -1, 30), (False, 12, 12), (True, 40, 30)]:
        source = QgsProcessingFeatureSourceDefinition(strikes.id(), selected, limit)
        assert len(rows(run("flashes", INPUT=source, OUTPUT="memory:")["OUTPUT"])) == count
    QgsProject.instance().removeMapLayer(strikes)


def exposure(tmp_path, strikes, log=None, **parameters):
    table = write_csv(tmp_path / "s.csv", ["lon", "lat", "time", "major_m", "minor_m", "angle_deg"], strikes)
    assets = memory_layer("Point?crs=EPSG:4326", [("Point(10 48)", [])])
    return run("exposure", log, STRIKES=table, ASSETS=assets, OUTPUT="memory:", **parameters)


def test_exposure_with_no_readable_ellipse_is_refused(tmp_path):
    with pytest.raises(QgsProcessingException, match='"large", "small"'):
        exposure(tmp_path, [(10, 48, "2026-06-09 14:00:00", "large", "small", 0)])


def test_exposure_says_when_it_had_no_strike_to_weigh(tmp_path):
    strikes, logs = [(10, 48, f"2026-06-09 {hour}:00:00", 300, 200, 0) for hour in (14, 16)], [Log(), Log()]
    exposure(tmp_path, strikes, logs[0], START="2030-01-01")
    assert "from 2026-06-09 14:00:00 to 2026-06-09 16:00:00" in logs[0].warnings[0]
    exposure(tmp_path, strikes, logs[1], TYPE="lon", CLOUD_CODES="*")
    assert "holds no strike" in logs[1].warnings[-1]
    with pytest.raises(QgsProcessingException, match="no rows"):
        exposure(tmp_path, [], Log())


@pytest.mark.parametrize(
    ("last", "years", "said"),
    [
        ("2026-01-01 13", 1, "60 minutes"),
        ("2029-01-01 12", 1, "3 years"),
        ("2026-11-01 12", 1, ""),
        ("2029-01-01 12", 3, ""),
    ],
)
def test_flash_density_compares_the_years_with_the_record(tmp_path, last, years, said):
    strokes, log = [(10, 48, f"{hour}:00:00.123") for hour in ("2026-01-01 12", last)], Log()
    table = write_csv(tmp_path / "s.csv", ["lon", "lat", "time"], strokes)
    run("flashdensity", log, STROKES=table, YEARS=years, **{"density:OUTPUT": "memory:"})
    assert [said in warning for warning in log.warnings] == [True] * bool(said)
