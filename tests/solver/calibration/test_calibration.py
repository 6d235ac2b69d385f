import numpy as np
import pytest
from scenes import LIGHT, Scene
from solving import calibrated

from lightning_locator.solver import InputError

SIGMA_NS = np.array([500, 500, 200, 500, 1500, 500, 500, 500])


def faulty(rng, count, km):
    scene = Scene.regional(rng, count, km, sigma_ns=SIGMA_NS)
    delay_ns = rng.normal(0, 3000, 8)
    scene.travel_ns = scene.travel_ns / 0.997 + delay_ns
    return scene, delay_ns - delay_ns.mean()


def test_delays_errors_and_speed_come_back_despite_outliers(rng):
    scene, delay_ns = faulty(rng, 2000, 500)
    scene.travel_ns += (rng.random(scene.heard.shape) < 0.03) * 70_000
    result = calibrated(scene)
    assert result.speed_determined and result.delay_determined.all()
    assert abs(result.speed_km_s - 0.997e6 * LIGHT) < 4 * result.speed_error_km_s < 20
    assert (np.abs(result.network.delay_ns - delay_ns) < 4 * result.delay_error_ns).all()
    assert (np.abs(result.network.sigma_ns - SIGMA_NS) < 4 * result.sigma_error_ns).all()


def test_the_standard_errors_match_the_scatter_of_repeated_fits(rng):
    scores = []
    for _ in range(8):
        scene, delay_ns = faulty(rng, 150, 400)
        result = calibrated(scene)
        scores.append((result.network.delay_ns - delay_ns) / result.delay_error_ns)
    assert np.std(scores) == pytest.approx(1, abs=0.25)


def test_a_clock_so_far_off_that_it_is_always_dropped(rng):
    scene, delay_ns = faulty(rng, 400, 400)
    scene.travel_ns[:, 3] += 400_000
    found = calibrated(scene).network.delay_ns
    assert found[3] - found[0] == pytest.approx(400_000 + delay_ns[3] - delay_ns[0], abs=200)


def test_strikes_at_one_place_determine_nothing(rng):
    result = calibrated(faulty(rng, 500, 3)[0])
    assert not result.speed_determined and not result.delay_determined.any()
    assert result.speed_km_s == pytest.approx(1e6 * LIGHT, rel=0.002)


def test_a_silent_sensor_and_too_few_sensors(rng):
    scene, _ = faulty(rng, 200, 400)
    scene.heard[:, 7] = False
    result = calibrated(scene, fit_speed=False)
    assert (result.network.delay_ns[7], result.reports[7], result.delay_determined[7]) == (0, 0, False)
    scene.heard[:, 3:] = False
    with pytest.raises(InputError, match="four or more"):
        calibrated(scene)
