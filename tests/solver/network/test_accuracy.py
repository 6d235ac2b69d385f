"""The error to expect from a network."""

import numpy as np
import pytest
from scenes import HOME, Scene, circle, walk
from solving import solve

from lightning_locator.solver import Network, Settings
from lightning_locator.solver.locating import median_miss_m
from lightning_locator.solver.network import expected_accuracy

HALF = np.sqrt(2 * np.log(2))


@pytest.mark.parametrize("ratio", [0.01, 0.3, 1])
def test_the_median_miss_of_an_ellipse(rng, ratio):
    draws = np.hypot(*rng.normal(0, [[1], [ratio]], (2, 400_000)))
    assert median_miss_m(np.array(HALF), np.array(ratio * HALF)) == pytest.approx(np.median(draws), rel=0.005)


def test_coverage_counts_sensors_and_finds_rivals(rng):
    sensors = circle(rng, 3)
    spots = np.vstack([HOME, walk(sensors[0], 10, 150), walk(HOME, 0, 3000)])
    found = expected_accuracy(Network(*sensors.T), Settings(sigma_ns=100, max_range_km=2000), *spots.T)
    assert found.sensors.tolist() == [3, 3, 0]
    assert np.isnan([found.rival_m[0], found.median_m[2], found.rival_m[2]]).all()
    phantom = solve(Scene.of(rng, sensors, spots[1:2], 0)).phantoms
    assert found.rival_m[1] == pytest.approx(phantom.apart_m[0], rel=1e-3)
