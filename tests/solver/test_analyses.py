"""Flashes, exposure and coverage."""

import numpy as np
import pytest
from scenes import HOME, Scene, apart, circle, disc, walk
from solving import solve

from lightning_locator.solver import Network, Settings
from lightning_locator.solver.coverage import coverage, median_miss_m
from lightning_locator.solver.exposure import Ellipses, chance_inside
from lightning_locator.solver.flashes import FlashRule, group_flashes

HALF = np.sqrt(2 * np.log(2))


def test_flashes_match_a_plain_loop(rng):
    strokes, time_ns = disc(rng, 400, 25, (180, 60)), rng.integers(0, 20 * 10**9, 400)
    flashes = []
    for stroke in np.argsort(time_ns):
        takers = [
            (apart(strokes[flash[0]], strokes[stroke]), number)
            for number, flash in enumerate(flashes)
            if time_ns[stroke] - time_ns[flash[0]] <= 10**9 and time_ns[stroke] - time_ns[flash[-1]] <= 5 * 10**8
        ]
        if takers and min(takers)[0] <= 10_000:
            flashes[min(takers)[1]].append(stroke)
        else:
            flashes.append([stroke])
    found = group_flashes(*strokes.T, time_ns, FlashRule())
    assert found.multiplicity.tolist() == [len(flash) for flash in flashes]
    assert found.duration_ns.tolist() == [time_ns[flash[-1]] - time_ns[flash[0]] for flash in flashes]
    for number, flash in enumerate(flashes):
        assert (found.flash[flash] == number).all()
        assert found.order[flash].tolist() == list(range(1, len(flash) + 1))


def test_the_limits_of_a_flash_count_as_inside():
    time_ns = np.array([0, 5 * 10**8, 10**9, 10**9 + 1, 15 * 10**8 + 2])
    assert group_flashes(np.zeros(5), np.zeros(5), time_ns, FlashRule()).flash.tolist() == [0, 0, 0, 1, 2]


@pytest.mark.parametrize("radius_m", [1, 100, 250, 5000])
def test_the_chance_inside_a_circle_is_rayleighs(radius_m):
    turn = np.linspace(0, 2 * np.pi, 2001)
    strike = Ellipses(*np.array([[0.0], [0], [100], [100], [30]]))
    chance = chance_inside([[radius_m * np.stack([np.cos(turn), np.sin(turn)])]], strike)
    assert chance == pytest.approx(1 - 0.5 ** ((radius_m / 100) ** 2), abs=1e-5)


@pytest.mark.parametrize("ratio", [0.01, 0.3, 1])
def test_the_median_miss_of_an_ellipse(rng, ratio):
    draws = np.hypot(*rng.normal(0, [[1], [ratio]], (2, 400_000)))
    assert median_miss_m(np.array(HALF), np.array(ratio * HALF)) == pytest.approx(np.median(draws), rel=0.005)


def test_coverage_counts_sensors_and_finds_rivals(rng):
    sensors = circle(rng, 3)
    spots = np.vstack([HOME, walk(sensors[0], 10, 150), walk(HOME, 0, 3000)])
    found = coverage(Network(*sensors.T), Settings(sigma_ns=100, max_range_km=2000), *spots.T)
    assert found.sensors.tolist() == [3, 3, 0]
    assert np.isnan([found.rival_m[0], found.median_m[2], found.rival_m[2]]).all()
    phantom = solve(Scene.of(rng, sensors, spots[1:2], 0)).phantoms
    assert found.rival_m[1] == pytest.approx(phantom.apart_m[0], rel=1e-3)
