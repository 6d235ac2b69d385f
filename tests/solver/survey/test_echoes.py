import numpy as np
import pytest
from effects import hop_ns, ranges_m, with_second_triggers
from scenes import Scene, apart, circle, disc
from solving import places, solve

from lightning_locator.solver import Detections, Network, Quality, Settings, associate, locate


def good_and_real(scene, sensor, time_ns):
    """Of the good strikes, the share that is real; and of the real ones, the share that is good."""
    network = Network(*scene.sensors.T)
    event = associate(network, sensor, time_ns, Settings(min_sensors=5)).event
    strikes = locate(network, Detections(event, sensor, time_ns)).strikes
    good = strikes.take(np.flatnonzero(strikes.quality == Quality.GOOD))
    real = (np.abs(good.time_ns[:, None] - scene.origin_ns) < 5000) & (
        apart(places(good)[:, None], scene.strikes) < 2000
    )
    return real.any(1).mean(), real.any(0).mean()


@pytest.mark.parametrize("kind", ["sky wave by day", "sky wave by night", "ringing"])
def test_second_triggers_make_no_good_strike(rng, kind):
    scene = Scene.regional(rng, 300, sigma_ns=500, per_second=50)
    lag_ns = 120e3 if kind == "ringing" else hop_ns(ranges_m(scene), 70e3 if "day" in kind else 88e3)
    precision, recall = good_and_real(scene, *with_second_triggers(rng, scene, lag_ns + rng.normal(0, 700, (300, 8))))
    assert precision > 0.99 and recall > 0.97


def test_real_strikes_that_are_close_in_time_stay_good(rng):
    scene = Scene.regional(rng, 600, sigma_ns=500, per_second=1000)
    scene.heard &= rng.random(scene.heard.shape) < 0.9
    assert (solve(scene).strikes.quality != Quality.POOR).mean() > 0.99


def test_the_two_feet_of_a_forked_stroke_stay_good(rng):
    feet = np.repeat(disc(rng, 100, 150), 2, axis=0) + rng.normal(0, 0.02, (200, 2))
    scene = Scene.of(rng, circle(rng), feet, 300)
    scene.origin_ns[1::2] = scene.origin_ns[::2] + rng.integers(30_000, 900_000, 100)
    assert (solve(scene).strikes.quality == Quality.GOOD).mean() > 0.98
