"""Whole networks with several faults at once. Like scenes.py, this uses nothing of the plugin."""

from dataclasses import dataclass

import numpy as np
from effects import Terrain, hop_ns, ideal_miss, lift, ranges_m, spoil
from scenes import HOME, Scene, course, disc, walk


def storm_cells(rng, count, km, cells=3, centre=HOME):
    """Cells 10 km wide that each move 40 km in the course of the storm."""
    at = disc(rng, cells, km, centre)[rng.integers(0, cells, count)]
    at = walk(at, rng.uniform(0, 360), np.linspace(-20, 20, count))
    return walk(at, rng.uniform(0, 360, count), rng.rayleigh(5, count))


def by_direction(rng, ns, sensors):
    """Each sensor is late by an amount of about this size that depends on where the wave comes from."""
    order = np.arange(1, 4)
    size, turn = rng.normal(0, ns, (sensors, 3)) / order, rng.uniform(0, 2 * np.pi, (sensors, 3))

    def delay(scene):
        azimuth = np.radians(course(scene.sensors, scene.strikes[:, None])[0])
        scene.travel_ns += (size * np.cos(order * azimuth[..., None] + turn)).sum(-1)

    return delay


def time_walk(rng, scene, threshold_v_m, rise_ns=2500):
    """A weak signal crosses the threshold later, on a straight front. Gives the amplitudes as they are reported."""
    field = 39 * rng.lognormal(0, 0.7, (len(scene.strikes), 1)) * 1e4 / np.maximum(ranges_m(scene), 3e3)
    field *= rng.lognormal(0, 0.2, field.shape)
    scene.heard &= field > threshold_v_m
    scene.travel_ns += (rise_ns + ranges_m(scene) / 125) * np.minimum(threshold_v_m / field, 1)
    return -field * rng.lognormal(0, 0.05, field.shape)


@dataclass
class Storm:
    scene: Scene
    ideal_m: float  # the median miss of least squares on the same noise, with no fault
    height_m: np.ndarray
    amplitude: np.ndarray = None

    def columns(self):
        return *self.scene.reports(), None, None if self.amplitude is None else self.amplitude[self.scene.heard]


ODDS = {"delays": 0.7, "ground": 0.5, "cloud": 0.6, "walk": 0.3, "direction": 0.25, "drift": 0.15, "late": 0.1}


def mixed(rng, faults=None, sensors=None, km=None, sigma_ns=None, count=600):
    """A network with these faults, or with random ones. Gives a storm, and another a month later."""
    faults = [name for name, odds in ODDS.items() if rng.random() < odds] if faults is None else faults
    size, km = sensors or rng.choice([5, 6, 8, 10, 12]), km or rng.uniform(50, 300)
    sigma_ns = sigma_ns or 10 ** rng.uniform(2, 3)
    ring = walk(HOME, (np.arange(size - 1) + rng.uniform(-0.3, 0.3, size - 1)) * 360 / (size - 1), km)
    places = np.vstack([ring, disc(rng, 1, 0.4 * km)])
    delay_ns = rng.normal(0, rng.uniform(300, 3000), size) * ("delays" in faults)
    delay_ns[0] += 50_000 * ("late" in faults)
    terrain, around = Terrain(rng, 0.3 * km, rng.uniform(2, 8)), by_direction(rng, rng.uniform(200, 800), size)

    def storm(day):
        scene = Scene.of(rng, places, storm_cells(rng, count, 0.8 * km, rng.integers(1, 5)), sigma_ns, count / 7200)
        scene.origin_ns += day * 86_400 * 10**9
        ideal_m = ideal_miss(scene, 150)
        height_m = lift(rng, scene, rng.uniform(0.3, 0.9) * ("cloud" in faults))
        amplitude = time_walk(rng, scene, 70 / km) if "walk" in faults else None
        scene.travel_ns += delay_ns
        scene.travel_ns[:, 1] += np.linspace(0, 5000, count) * ("drift" in faults and not day)
        for name, delay in (("ground", terrain.delay), ("direction", around)):
            if name in faults:
                delay(scene)
        spoil(rng, scene, 0.01, 0.03)
        scene.heard &= scene.heard.sum(1, keepdims=True) > 3
        return Storm(scene, ideal_m, height_m, amplitude)

    return storm(0), storm(30)


def national(rng, count, sensors=160, km=1100):
    """Sensors 150 km apart, of which 3 to 40 hear a stroke, out to 800 km. They have delays of 2 µs, the far ones now
    and then time the sky wave, and one report in a hundred is wild.
    """
    strikes = storm_cells(rng, count, 0.3 * km, 12)
    scene = Scene.of(rng, disc(rng, sensors, km), strikes, 700, count / 7200)
    range_m, shape = ranges_m(scene), scene.heard.shape
    rank = (range_m * rng.uniform(0.5, 1, shape)).argsort(1).argsort(1)
    scene.heard = (rank < np.clip(2 + rng.geometric(0.1, (count, 1)), 3, 40)) & ((range_m < 800e3) | (rank < 3))
    scene.travel_ns += rng.normal(0, 2000, sensors) + range_m / 1e3 * 8
    scene.travel_ns += (range_m > 500e3) * (rng.random(shape) < 0.03) * hop_ns(range_m, 70e3)
    scene.travel_ns += (rng.random(shape) < 0.01) * rng.uniform(-50e3, 300e3, shape)
    return scene
