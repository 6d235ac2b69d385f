"""The models that come with the plugin."""

import pytest
from qgis.core import QgsApplication, QgsProcessingException
from running import opened, positions, rows, run, scene_files, write_csv
from scenes import HOME, Scene, apart, disc
from solving import PAPER_RESULTS, SAMPLES


@pytest.mark.parametrize("name", ["goodstrikes", "experiment", "flashdensity"])
def test_the_model_builder_finds_nothing_amiss(name):
    assert QgsApplication.processingRegistry().createAlgorithmById(f"lightning:{name}").validate() == (True, [])


def test_raw_triggers_to_a_shapefile_of_good_strikes(rng, tmp_path):
    scene = Scene.regional(rng, 30)
    sensors, _ = scene_files(scene, tmp_path)
    _, sensor, time_ns = scene.stream(rng, detection=1)
    triggers = write_csv(tmp_path / "raw.csv", ["sensor", "time_ns"], [(f"S{s}", t) for s, t in zip(sensor, time_ns)])
    run("goodstrikes", SENSORS=sensors, TRIGGERS=triggers, **{"good:OUTPUT": tmp_path / "good.shp"})
    assert apart(positions(rows(tmp_path / "good.shp")), scene.strikes).max() < 1500
    assert opened(tmp_path / "good.shp").renderer().type() == "RuleRenderer"


@pytest.mark.parametrize(("given", "rounding"), [({"ROUNDING": 10}, "10"), ({}, "100")])
def test_the_papers_experiment(given, rounding):
    out = run(
        "experiment",
        SENSORS=SAMPLES / "sensors.csv",
        STRIKES=SAMPLES / "strikes.csv",
        **given,
        **{"miss:OUTPUT": "memory:"},
    )
    printed = {row["event"]: 1e3 * float(row["miss_km"]) for row in PAPER_RESULTS if row["rounding_ns"] == rounding}
    misses = {row["event"]: row["miss_m"] for row in rows(out["miss:OUTPUT"])}
    if rounding == "100":  # a row that the paper misprints
        del printed["Aktau"], misses["Aktau"]
    assert misses == pytest.approx(printed, abs=0.06)


def test_flash_density(rng, tmp_path):
    places = disc(rng, 1000, 15, HOME)
    strokes = [(*place, 5 * flash + stroke / 10) for flash, place in enumerate(places) for stroke in range(2)]
    table = write_csv(tmp_path / "strokes.csv", ["lon", "lat", "time_s"], strokes)
    cells = rows(run("flashdensity", STROKES=table, YEARS=2, **{"density:OUTPUT": "memory:"})["density:OUTPUT"])
    assert sum(cell["n_flashes"] for cell in cells) == 1000
    assert [cell["density"] for cell in cells] == pytest.approx([cell["n_flashes"] / 100 / 2 for cell in cells])
    assert {(cell["uncertain"], cell["n_flashes"] < 80) for cell in cells} == {(1, True), (0, False)}


@pytest.mark.parametrize(
    ("crs", "strokes", "cause"), [("EPSG:4326", 1, "in metres"), ("EPSG:2263", 1, "in metres"), (None, 0, "no strokes")]
)
def test_flash_density_names_a_mistake(tmp_path, crs, strokes, cause):
    table = write_csv(tmp_path / "strokes.csv", ["lon", "lat", "time_s"], [(-74, 41, 0.5)] * strokes)
    with pytest.raises(QgsProcessingException, match=cause):
        run("flashdensity", STROKES=table, CRS=crs, **{"density:OUTPUT": "memory:"})


def test_flash_density_holds_only_cells_with_flashes_however_far_apart(tmp_path):
    strokes = [(179.9, -17, 0.5), (179.9, -17, 9.5), (-179.9, -17, 20.5), (10, 70, 30.5)]
    table = write_csv(tmp_path / "strokes.csv", ["lon", "lat", "time_s"], strokes)
    cells = rows(run("flashdensity", STROKES=table, CELL_KM=2.5, **{"density:OUTPUT": "memory:"})["density:OUTPUT"])
    assert sorted(cell["density"] for cell in cells) == pytest.approx([0.16, 0.16, 0.32])


def test_the_experiment_takes_chosen_columns(rng, tmp_path):
    scene = Scene.regional(rng, 3)
    sensors = write_csv(
        tmp_path / "s.csv", ["A", "B", "C"], [(f"S{n}", *place) for n, place in enumerate(scene.sensors)]
    )
    strikes = write_csv(tmp_path / "t.csv", ["P", "Q"], scene.strikes.tolist())
    chosen = {"SENSOR_ID": "A", "LON": "B", "SENSORS_AS": "C=lat", "STRIKE_LON": "P", "STRIKES_AS": "Q=lat"}
    out = run("experiment", SENSORS=sensors, STRIKES=strikes, ROUNDING=1, **chosen, **{"miss:OUTPUT": "memory:"})
    assert apart(positions(rows(out["miss:OUTPUT"])), scene.strikes).max() < 5
