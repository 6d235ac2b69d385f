"""Outputs that outgrow their input move the bar and can be cancelled, or are refused before they are made."""

import numpy as np
import pytest
from qgis.core import QgsProcessingException
from running import Log, locate, rows, scene_files
from scenes import LIGHT, SPHERE, Scene, apart, course


def watching():
    log, shown = Log(), []
    log.progressChanged.connect(shown.append)
    return log, shown


def test_the_bar_moves_while_one_batch_is_drawn_and_cancel_stops_it(rng, tmp_path):
    files = scene_files(Scene.regional(rng, 1, sensors=150), tmp_path)
    options = {"HYPERBOLAS": tmp_path / "lines.gpkg", "HYPERBOLA_PAIRS": 1, "HYPERBOLA_RANGE": 1}
    log, shown = watching()
    log.progressChanged.connect(lambda share: share > 35 and log.cancel())
    with pytest.raises(QgsProcessingException, match="Cancelled"):
        locate(*files, log, **options)
    assert shown == sorted(shown) and 35 < shown[-1] < 45
    assert not options["HYPERBOLAS"].exists()


def test_all_pairs_of_too_many_sensors_are_refused_only_if_they_would_be_drawn(rng, tmp_path):
    scene = Scene.regional(rng, 2, sensors=201)
    scene.heard[0, 5:] = False
    files, options = scene_files(scene, tmp_path), {"HYPERBOLAS": "memory:", "HYPERBOLA_PAIRS": 1}
    with pytest.raises(QgsProcessingException, match=r"201 sensors.*at most 200"):
        locate(*files, **options)
    assert len(rows(locate(*files, **options, HYPERBOLA_LIMIT=1)["HYPERBOLAS"])) == 10


@pytest.mark.parametrize(
    ("name", "sensors", "events", "options", "needed"),
    [("HYPERBOLAS", 100, 220, {"HYPERBOLA_PAIRS": 1}, "1.089.000"), ("TRIADS", 100, 4, {"METHOD": 1}, "1.293.600")],
)
def test_too_many_rows_for_a_sheet_are_refused_before_any_is_written(
    rng, tmp_path, name, sensors, events, options, needed
):
    files, (log, shown) = scene_files(Scene.regional(rng, events, sensors=sensors), tmp_path), watching()
    with pytest.raises(QgsProcessingException, match=f"{needed} rows.*1.048.575.*GeoPackage"):
        locate(*files, log, **options, **{name: tmp_path / "many.xlsx"})
    assert max(shown) < 20
    assert sorted(tmp_path.iterdir()) == sorted(files)


def test_every_triad_is_written_once_with_its_misfit(rng, tmp_path):
    scene = Scene.regional(rng, 1, sensors=26, geod=SPHERE)
    triads = rows(locate(*scene_files(scene, tmp_path), METHOD=1, TRIADS="memory:")["TRIADS"])
    assert (
        4096 < len({(row["sensor_a"], row["sensor_b"], row["sensor_c"], row["kind"]) for row in triads}) == len(triads)
    )
    for row in triads[::97]:
        late_ns = scene.reports()[2] - (row["time_s"] * 10**9 + row["time_ns"])
        resid_ns = late_ns - apart((row["lon"], row["lat"]), scene.sensors, SPHERE) / LIGHT
        assert row["rms_ns"] == pytest.approx(np.sqrt(np.mean(resid_ns**2)), abs=1)


def test_segments_follow_their_hyperbolas_as_closely_as_the_manual_says(rng, tmp_path):
    scene, shares = Scene.regional(rng, 10, sigma_ns=0), []
    for line in rows(locate(*scene_files(scene, tmp_path), HYPERBOLAS="memory:")["HYPERBOLAS"]):
        for part in line["geometry"].asMultiPolyline():
            vertices = np.array([(point.x(), point.y()) for point in part])
            middles, strike = (vertices[1:] + vertices[:-1]) / 2, scene.strikes[int(line["event"])]
            a, b = (scene.sensors[int(line[end][1:])] for end in ("sensor_a", "sensor_b"))
            (to_a, a_m), (to_b, b_m) = course(middles, a), course(middles, b)
            gap_m = apart(strike, b) - apart(strike, a)
            off_m = np.abs(b_m - a_m - gap_m) / np.abs(2 * np.sin(np.radians(to_a - to_b) / 2))
            shares.extend(off_m / (0.5 + 5e-4 * apart(middles, strike)))  # the strike itself is off by a little
    assert np.percentile(shares, 99.5) < 1
