import numpy as np
from effects import ideal_miss
from scenes import Scene
from solving import effects_of, solve

from lightning_locator.solver import Quality
from lightning_locator.solver.core import Effects


def test_a_badly_timed_stroke_gets_a_larger_ellipse(rng):
    scene, own = Scene.regional(rng, 2000, 250, sigma_ns=0), rng.lognormal(0, 0.7, 2000)
    scene.travel_ns += rng.normal(0, 300, (2000, 8)) * own[:, None]
    strikes = solve(scene).strikes
    assert np.median(scene.miss(strikes)[:300]) < 1.05 * ideal_miss(scene)
    assert scene.share_inside(strikes, 0.95) > 0.9
    assert np.mean((strikes.quality == Quality.GOOD) & ~scene.inside(strikes, 0.999)) < 0.025
    assert np.median(strikes.minor_m[own > 2]) > 2 * np.median(strikes.minor_m[own < 0.5])


def test_a_plain_run_shows_no_effect(rng):
    for sensors in (4, 6, 8, 20):
        assert effects_of(Scene.regional(rng, 500, 250, sensors=sensors)) == Effects()


def test_no_ellipse_reaches_far_beyond_the_sensors_range(rng):
    scene = Scene.regional(rng, 300, 900, sensors=4, hole_km=500, sigma_ns=20_000)
    assert (solve(scene, sigma_ns=20_000).strikes.major_m > 2e6).any()
    strikes = solve(scene, sigma_ns=20_000, max_range_km=1200).strikes
    assert (strikes.major_m[strikes.quality != Quality.POOR] <= 1.2e6).all() and np.median(strikes.major_m) < 1.2e6


def test_two_outliers_do_not_pass_for_a_badly_timed_stroke(rng):
    scene = Scene.regional(rng, 600, 250, sensors=12, sigma_ns=0)
    scene.travel_ns += rng.normal(0, 1300, (600, 12)) * rng.lognormal(0, 0.6, (600, 1))
    scene.travel_ns[:40, 3:5] += rng.uniform(100e3, 120e3, (40, 1))
    strikes = solve(scene).strikes
    assert np.isfinite(effects_of(scene).tail_dof)
    assert (strikes.n_dropped[:40] >= 2).all() and scene.miss(strikes)[:40].max() < 3000
