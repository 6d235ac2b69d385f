"""The exposure of assets."""

import numpy as np
import pytest
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsGeometry,
    QgsProcessingException,
    QgsProject,
)
from running import Log, memory_layer, rows, run, write_csv
from scenes import HOME, apart, course, disc, walk
from scipy.spatial import cKDTree

HALF = np.sqrt(2 * np.log(2))


def strikes_at(tmp_path, *strikes):
    header = ["event", "lon", "lat", "time", "major_m", "minor_m", "angle_deg", "ambiguous"]
    return write_csv(
        tmp_path / "strikes.csv",
        header,
        [(n, *place, f"2026-06-0{n + 1}T12:00:00", 600, 200, 60, n % 2) for n, place in enumerate(strikes)],
    )


@pytest.mark.parametrize(
    ("wkt", "distance"),
    [
        ("Point({1} {4})", 500),
        ("LineString({0} {3}, {1} {4}, {2} {3})", 150),
        ("Polygon(({0} {3}, {2} {3}, {2} {5}, {0} {5}, {0} {3}), ({1} {4}, {6} {4}, {6} {7}, {1} {4}))", 0),
    ],
)
@pytest.mark.parametrize(("crs", "place"), [("EPSG:32632", (9.2, 48.0)), ("EPSG:32760", (179.999, -17.0))])
def test_exposure_agrees_with_monte_carlo(rng, tmp_path, wkt, distance, crs, place):
    project = QgsCoordinateTransform(
        QgsCoordinateReferenceSystem("EPSG:4326"), QgsCoordinateReferenceSystem(crs), QgsProject.instance()
    )
    x, y = project.transform(*place)
    wkt = wkt.format(x - 700, x - 200, x + 900, y - 300, y - 100, y + 500, x + 500, y + 300)
    assets = memory_layer(f"{wkt.split('(')[0]}?crs={crs}&field=name:string", [(wkt, ["mast"])])
    (asset,) = rows(
        run("exposure", STRIKES=strikes_at(tmp_path, place), ASSETS=assets, DISTANCE=distance, OUTPUT="memory:")[
            "OUTPUT"
        ]
    )
    along, across = rng.normal(0, [[600 / HALF], [200 / HALF]], (2, 30_000))
    draws = walk(place, 60 + np.degrees(np.arctan2(across, along)), np.hypot(along, across) / 1e3)
    shape = QgsGeometry.fromWkt(wkt)
    hits = [shape.distance(QgsGeometry.fromPointXY(project.transform(*draw))) <= distance for draw in draws.tolist()]
    assert asset["p_any"] == pytest.approx(np.mean(hits), abs=0.01)
    assert asset["name"] == "mast"


def test_exposure_combines_strikes_and_reports_ambiguous_ones(tmp_path):
    strikes = strikes_at(tmp_path, (10, 48), (10.002, 48), (11, 48))
    assets = memory_layer("Point?crs=EPSG:4326", [("Point(10 48)", []), ("Point(20 48)", []), (None, [])])
    out = run("exposure", STRIKES=strikes, ASSETS=assets, OUTPUT="memory:", PAIRS="memory:")
    (near, far, nowhere), (sure, doubtful) = rows(out["OUTPUT"]), rows(out["PAIRS"])
    assert near["p_any"] == pytest.approx(1 - (1 - sure["p_within"]) * (1 - doubtful["p_within"]))
    assert (near["p_unambig"], near["n_ambig"], doubtful["ambiguous"]) == (pytest.approx(sure["p_within"]), 1, 1)
    assert doubtful["dist_m"] == pytest.approx(apart((10, 48), (10.002, 48)), abs=0.01)
    assert (far["p_any"], nowhere["p_any"]) == (0, None)
    later = run("exposure", STRIKES=strikes, ASSETS=assets, START="2026-06-02", OUTPUT="memory:")
    assert rows(later["OUTPUT"])[0]["p_any"] == pytest.approx(doubtful["p_within"])
    with pytest.raises(QgsProcessingException, match="not a date"):
        run("exposure", STRIKES=strikes, ASSETS=assets, END="soon", OUTPUT="memory:")


@pytest.mark.parametrize(
    ("crs", "wkt", "inside", "outside"),
    [
        (
            3031,
            "((-9e5 -9e5, 9e5 -9e5, 9e5 9e5, -9e5 9e5, -9e5 -9e5))",
            [(30, -88), (-179.999, -85), (0, -90)],
            (0, -70),
        ),
        (3857, "((-1.1e7 0, 1.1e7 0, 1.1e7 1e6, -1.1e7 1e6, -1.1e7 0))", [(0, 4), (-90, 4)], (170, 4)),
        (
            32760,
            "((7e5 8e6, 9e5 8e6, 9e5 82e5, 7e5 82e5, 7e5 8e6), "
            "(84e4 81e5, 88e4 81e5, 88e4 814e4, 84e4 814e4, 84e4 81e5))",
            [(179.5, -17), (-179.6, -17.5)],
            (-179.6, -17),
        ),
    ],
)
def test_exposure_of_areas_around_a_pole_or_across_the_globe(tmp_path, crs, wkt, inside, outside):
    assets = memory_layer(f"Polygon?crs=EPSG:{crs}", [(f"Polygon{wkt}", [])])
    strikes = strikes_at(tmp_path, *inside, outside)
    pairs = rows(
        run("exposure", STRIKES=strikes, ASSETS=assets, DISTANCE=0, OUTPUT="memory:", PAIRS="memory:")["PAIRS"]
    )
    assert [pair["p_within"] for pair in pairs] == pytest.approx([1] * len(inside), abs=0.01)


def test_a_precise_strike_on_the_rim_of_a_wide_zone(tmp_path):
    rim = [(*walk(HOME, azimuth, 50), 10, 10, 0) for azimuth in (1.4, 47.3, 200.9)]
    strikes = write_csv(tmp_path / "rim.csv", ["lon", "lat", "major_m", "minor_m", "angle_deg"], rim)
    assets = memory_layer("Point?crs=EPSG:4326", [("Point({} {})".format(*HOME), [])])
    out = run("exposure", STRIKES=strikes, ASSETS=assets, DISTANCE=50_000, AXES=1, OUTPUT="memory:", PAIRS="memory:")
    assert [pair["p_within"] for pair in rows(out["PAIRS"])] == pytest.approx([0.5] * 3, abs=0.01)


@pytest.mark.parametrize("distance", [0, 300, 1e6])
def test_a_jagged_polygon_of_many_vertices_agrees_with_monte_carlo(rng, tmp_path, distance):
    turn = np.arange(10_000) * 0.036
    ring = walk(HOME, turn, 5 + sum(np.sin(np.radians(turn) * k) * 2 / k**0.8 for k in (3, 17, 101, 997)))
    assets = memory_layer(
        "Polygon?crs=EPSG:4326", [(f"Polygon(({','.join(f'{x} {y}' for x, y in [*ring, ring[0]])}))", [])]
    )
    tip = ring[apart(ring, walk(HOME, 40, 2000)).argmin()]
    place = walk(tip, 40, distance / 1e3)
    (asset,) = rows(
        run("exposure", STRIKES=strikes_at(tmp_path, place), ASSETS=assets, DISTANCE=distance, OUTPUT="memory:")[
            "OUTPUT"
        ]
    )

    along, across = rng.normal(0, [[600 / HALF], [200 / HALF]], (2, 40_000))
    draws = walk(place, 60 + np.degrees(np.arctan2(across, along)), np.hypot(along, across) / 1e3)
    azimuth, metres = course(HOME, draws)
    inside = metres <= np.interp(azimuth % 360, turn, apart(HOME, ring))

    def on_ellipsoid(places):
        lon, lat = np.radians(places).T
        radius = 6378137 / np.sqrt(1 - 0.00669438 * np.sin(lat) ** 2)
        return (radius * [np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat) * (1 - 0.00669438)]).T

    nearest = ring[cKDTree(on_ellipsoid(ring)).query(on_ellipsoid(draws))[1]]
    assert 0.05 < asset["p_any"] < 0.95
    assert asset["p_any"] == pytest.approx(np.mean(inside | (apart(draws, nearest) <= distance)), abs=0.01)


def test_a_circle_stands_in_for_an_ellipse_that_is_partly_or_wholly_missing(tmp_path):
    strikes = write_csv(tmp_path / "s.csv", ["lon", "lat", "major_m", "minor_m"], [(*HOME, 500, 100), (*HOME, "", "")])
    given = {
        "STRIKES": strikes,
        "ASSETS": memory_layer("Point?crs=EPSG:4326", [("Point(10 48)", [])]),
        "OUTPUT": "memory:",
        "PAIRS": "memory:",
    }
    log = Log()
    assert [pair["p_within"] for pair in rows(run("exposure", log, **given)["PAIRS"])] == pytest.approx([0.5], abs=1e-3)
    assert "lack an ellipse: 1" in log.warnings[0] and "circle" in log.warnings[1]
    chances = [pair["p_within"] for pair in rows(run("exposure", ERROR=250, **given)["PAIRS"])]
    assert chances == pytest.approx([0.5, 1 - 0.5**4], abs=1e-3)
    with pytest.raises(QgsProcessingException, match="median error"):
        run("exposure", **{**given, "STRIKES": write_csv(tmp_path / "bare.csv", ["lon", "lat"], [HOME])})


def test_cancel_works_within_one_asset(rng, tmp_path):
    strikes = write_csv(tmp_path / "s.csv", ["lon", "lat", "major_m"], [(*place, 300) for place in disc(rng, 500, 1)])
    log, steps = Log(), []
    log.progressChanged.connect(lambda done: (steps.append(done), done > 40 and log.cancel()))
    with pytest.raises(QgsProcessingException, match="Cancelled"):
        run(
            "exposure",
            log,
            STRIKES=strikes,
            ASSETS=memory_layer("Point?crs=EPSG:4326", [("Point(10 48)", [])]),
            OUTPUT="memory:",
        )
    assert max(steps) < 42
