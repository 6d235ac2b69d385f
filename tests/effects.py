"""What real signals suffer, added to a scene. Like scenes.py, this uses nothing of the plugin."""

import numpy as np
from scenes import ELLIPSOID, HOME, LIGHT, Scene, apart, circle, course, disc, plain_fit, walk
from scipy.ndimage import gaussian_filter, map_coordinates
from scipy.optimize import least_squares

RADIUS_M = 6371e3


def ranges_m(scene):
    return apart(scene.strikes[:, None], scene.sensors)


def ideal_miss(scene, most=300):
    """The median miss of plain least squares. Ask before an effect is added."""
    some = zip(scene.heard[:most], scene.travel_ns, scene.strikes)
    found = [plain_fit(scene.sensors[heard], times[heard], truth).x[:2] for heard, times, truth in some]
    return np.median(apart(found, scene.strikes[:most]))


def cell(rng, count, km=4, centre=HOME, **options):
    """A ring of sensors, and one storm cell off its centre."""
    middle = walk(centre, rng.uniform(0, 360), rng.uniform(40, 150))
    return Scene.of(rng, circle(rng, 8, centre), disc(rng, count, km, middle), **options)


class Terrain:
    """Patches of slow ground: smoothed noise with its valleys cut off. Small `grain_km` makes it rough."""

    def __init__(self, rng, grain_km=40.0, mean_ns_km=7.0, centre=HOME):
        field = gaussian_filter(rng.normal(size=(301, 301)), grain_km / 4, mode="wrap").clip(0)
        self.centre, self._ns_km = centre, field * mean_ns_km / field[75:225, 75:225].mean()

    def _cells(self, places):
        azimuth, metres = course(self.centre, places)
        return 150 + metres / 4e3 * np.stack([np.sin(np.radians(azimuth)), np.cos(np.radians(azimuth))])

    def ns_km(self, places):
        return map_coordinates(self._ns_km, self._cells(places), order=1, mode="nearest")

    def delay(self, scene):
        start, end = self._cells(scene.strikes)[..., None], self._cells(scene.sensors)[:, None]
        steps = [start + share * (end - start) for share in np.linspace(0.01, 0.99, 50)]
        mean = np.mean([map_coordinates(self._ns_km, step, order=1, mode="nearest") for step in steps], axis=0)
        scene.travel_ns += mean * ranges_m(scene) / 1e3
        return scene


def spoil(rng, scene, outliers=0.03, missed=0.1):
    scene.travel_ns += (rng.random(scene.heard.shape) < outliers) * rng.uniform(20e3, 200e3, scene.heard.shape)
    scene.heard &= rng.random(scene.heard.shape) > missed
    return scene


def in_space(places, height_m):
    lon, lat = np.radians(np.moveaxis(np.asarray(places, float), -1, 0))
    up = np.stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)], axis=-1)
    squares = np.array([ELLIPSOID.a, ELLIPSOID.a, ELLIPSOID.b]) ** 2
    return squares * up / np.sqrt(up**2 @ squares)[..., None] + np.asarray(height_m)[..., None] * up


def lift(rng, scene, share=0.7, sensor_m=0.0):
    """Put a share of the sources in the cloud, whence they travel straight. Gives the heights, 0 on the ground."""
    height_m = (rng.random(len(scene.strikes)) < share) * rng.uniform(4e3, 13e3, len(scene.strikes))
    rays = in_space(scene.strikes, height_m)[:, None] - in_space(scene.sensors, sensor_m)
    scene.travel_ns += (height_m > 0)[:, None] * (np.linalg.norm(rays, axis=-1) - ranges_m(scene)) / LIGHT
    return height_m


def ideal_miss_aloft(scene, height_m, most=300):
    """The median miss of least squares that is told which sources are aloft."""
    sites, found = in_space(scene.sensors, 0.0), []
    for times, truth, height in zip(scene.travel_ns[:most], scene.strikes, height_m):

        def misfit(x, times=times):
            return np.linalg.norm(in_space(x[:2], x[2]) - sites, axis=1) + x[3] - times * LIGHT

        scale = [1e-5, 1e-5, 1, 1]
        fit = least_squares(misfit, [*truth, height, 1], x_scale=scale) if height else None
        found.append((fit or plain_fit(scene.sensors, times, truth)).x[:2])
    return np.median(apart(found, scene.strikes[:most]))


def hop_ns(range_m, height_m):
    """The lag of the first sky wave: two straight legs to a point above the middle of the path."""
    half = range_m / (2 * RADIUS_M)
    leg_m = np.hypot(RADIUS_M * np.sin(half), height_m + RADIUS_M * (1 - np.cos(half)))
    return (2 * leg_m - range_m) / LIGHT


def continent(rng, count, start_hour, centre=HOME):
    """Twelve sensors 2,500 km across, over ten minutes from this hour of UTC in June."""
    scene = Scene.of(rng, disc(rng, 12, 1300, centre, 200), disc(rng, count, 1000, centre), 2000, count / 600)
    scene.origin_ns += int((start_hour - 14) * 3600) * 10**9
    return scene


def reflect(rng, scene, height_km, reach_km=900):
    """Far sensors time the first hop. Gives which do."""
    range_m = ranges_m(scene)
    hops = range_m / 1e3 > rng.logistic(reach_km, 120, range_m.shape)
    scene.travel_ns += hops * hop_ns(range_m, 1e3 * height_km)
    return hops


def with_second_triggers(rng, scene, lag_ns, share=0.7):
    """The sensors and times of a raw stream in which a share of the detections come again."""
    _, sensor, time_ns = scene.reports()
    again = rng.random(len(sensor)) < share
    later_ns = time_ns + np.rint(np.broadcast_to(lag_ns, scene.heard.shape)[scene.heard]).astype(np.int64)
    return np.append(sensor, sensor[again]), np.append(time_ns, later_ns[again])


def volunteers(rng, count):
    """Sixty sensors, some on one mast, and most strikes outside them. Each has 10 to 40 detections, 5% of them wild."""
    masts = disc(rng, 50, 1200)
    scene = Scene.of(rng, np.vstack([masts, walk(masts[:10], 0, 0.003)]), disc(rng, count, 2000), 2500)
    faintness = scene.travel_ns * rng.uniform(0.3, 1, scene.heard.shape)
    scene.heard = faintness <= np.sort(faintness)[np.arange(count), rng.integers(9, 40, count)][:, None]
    wild_ns = rng.choice([-1e5, 1e5], scene.heard.shape) * 100 ** rng.random(scene.heard.shape)
    scene.travel_ns += wild_ns * (rng.random(scene.heard.shape) < 0.05)
    return scene
