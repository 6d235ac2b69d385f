"""A calibration corrects only what its strikes determine."""

import numpy as np
import pytest
from effects import cell
from scenes import HARD_PLACES, HOME, LIGHT, Scene, walk
from solving import calibrated, solve, solve_with

from lightning_locator.solver import Detections, Settings, locate


def by_layer(result, scene):
    return locate(result.network, Detections(*scene.reports()), Settings(speed_km_s=result.speed_km_s)).strikes


@pytest.mark.parametrize("centre", HARD_PLACES)
def test_one_storm_cell_leaves_sound_sensors_alone(rng, centre):
    scene = cell(rng, 300, centre=centre)
    result, before = calibrated(scene), np.median(scene.miss(solve(scene).strikes))
    assert not result.network.delay_ns.any() and result.speed_km_s == pytest.approx(1e6 * LIGHT)
    for strikes in (by_layer(result, scene), solve_with(result.model, scene).strikes):
        assert np.median(scene.miss(strikes)) < 1.1 * before
        assert scene.share_inside(strikes, 0.95) > 0.9


def test_what_one_cell_cannot_show_goes_into_the_ellipses(rng):
    inside = []
    for _ in range(4):
        scene = cell(rng, 200)
        scene.travel_ns += rng.normal(0, 3000, 8)
        result = calibrated(scene)
        both = by_layer(result, scene), solve_with(result.model, scene).strikes
        inside.append([scene.share_inside(strikes, 0.95) for strikes in (solve(scene).strikes, *both)])
    assert np.mean(inside, axis=0)[1:].min() > 0.75


def test_a_gross_offset_stays_with_its_sensor(rng):
    scene = Scene.regional(rng, 200)
    scene.travel_ns[:, 5] += 18e9
    result = calibrated(scene)
    assert result.network.delay_ns == pytest.approx(18e9 * (np.arange(8) == 5), abs=400)
    assert abs(np.median(by_layer(result, scene).time_ns - scene.origin_ns)) < 300


@pytest.mark.parametrize("from_us, to_us", [(50, 200), (-100, 100), (150, 200)])
def test_an_erratic_sensor_spoils_no_other(rng, from_us, to_us):
    scene = Scene.regional(rng, 300)
    scene.travel_ns[:, 3] += 1e3 * rng.uniform(from_us, to_us, 300)
    result, before = calibrated(scene), np.median(scene.miss(solve(scene).strikes))
    assert not result.delay_determined[3] and not result.model.needs_file
    for strikes in (by_layer(result, scene), solve_with(result.model, scene).strikes):
        assert np.median(scene.miss(strikes)) < 1.1 * before and scene.share_inside(strikes, 0.95) > 0.9


def test_one_report_determines_no_delay(rng):
    scene = Scene.regional(rng, 300, 300, sensors=9)
    scene.travel_ns += np.append(rng.normal(0, 2000, 8), 3000)
    scene.heard[1:, 8] = False
    result = calibrated(scene)
    assert result.delay_determined.tolist() == [True] * 8 + [False]


def test_a_few_remote_sensors_leave_the_rest_determined(rng):
    near = Scene.regional(rng, 400, 300)
    scene = Scene.of(rng, np.vstack([near.sensors, walk(HOME, [0, 130, 250], 3000)]), near.strikes)
    delay_ns = rng.normal(0, 2000, 11)
    scene.travel_ns += delay_ns
    scene.heard[:, 8:] = rng.random((400, 3)) < 0.01
    result = calibrated(scene)
    assert result.delay_determined[:8].all()
    assert np.std(result.network.delay_ns[:8] - delay_ns[:8]) < 200
