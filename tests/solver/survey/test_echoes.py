import numpy as np
import pytest
from effects import hop_ns, ranges_m, with_second_triggers
from scenes import START_NS, Scene, apart, circle, disc, walk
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


def bursts(rng, count, pulses, span_ns, km, sensors, step_km, fade):
    """Pulses that follow one another within `step_km` of a place, and reach ever fewer sensors."""
    middles = np.repeat(disc(rng, count, 0.7 * km), pulses, axis=0)
    at = walk(middles, rng.uniform(0, 360, len(middles)), rng.rayleigh(step_km, len(middles)))
    scene = Scene.of(rng, disc(rng, sensors, km, hole_km=0.2 * km), at, 400)
    within = np.sort(rng.integers(0, span_ns, (count, pulses)), axis=1)
    scene.origin_ns = START_NS + (np.arange(count)[:, None] * 10**9 + within).ravel()
    scene.heard = rng.random(scene.heard.shape) < 1 - fade * np.tile(np.arange(pulses) / pulses, count)[:, None]
    return scene


@pytest.mark.parametrize("step_km", [0.001, 0.5])
def test_the_pulses_of_a_fading_burst_are_no_echoes(rng, step_km):
    scene = bursts(rng, 40, 6, 1_000_000, 200, 14, step_km, 0.6)
    assert np.mean(solve(scene).strikes.quality == Quality.POOR) < 0.03


def test_a_steady_burst_is_no_ringing(rng):
    scene = bursts(rng, 20, 8, 1, 200, 8, 0.001, 0)
    scene.origin_ns += np.tile(np.arange(8) * 700_000, 20)
    assert (solve(scene).strikes.quality == Quality.GOOD).all()


def test_weak_followers_that_lie_elsewhere_are_echoes(rng):
    scene = Scene.regional(rng, 200, 100, sensors=12, sigma_ns=300)
    scene = Scene.of(
        rng, scene.sensors, np.vstack([scene.strikes, walk(scene.strikes, rng.uniform(0, 360, 200), 25)]), 300
    )
    scene.origin_ns[200:] = scene.origin_ns[:200] + rng.integers(200_000, 800_000, 200)
    scene.heard[200:, ::2] = False
    quality = solve(scene).strikes.quality
    assert (quality[:200] == Quality.GOOD).mean() > 0.98 and (quality[200:] == Quality.POOR).mean() > 0.98


def test_a_dense_burst_gives_few_good_ghosts(rng):
    scene = bursts(rng, 16, 25, 3_000_000, 60, 8, 1.5, 0.3)
    precision, recall = good_and_real(scene, *scene.reports()[1:])
    assert precision > 0.975 and recall > 0.65
