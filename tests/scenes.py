"""Strikes with known answers, and a plain per-event fit. Only pyproj and scipy: nothing from the plugin."""

from dataclasses import dataclass

import numpy as np
from pyproj import Geod
from scipy.optimize import least_squares

ELLIPSOID = Geod(ellps="WGS84")
SPHERE = Geod(a=6371302.0, f=0)
LIGHT = 0.299792458  # m/ns
START_NS = 1_781_013_600 * 10**9  # 2026-06-09 14:00 UTC
HOME = (10.0, 48.0)
HARD_PLACES = [HOME, (179.6, -17.0), (20.0, 86.0)]


def _geodesic(solve, *arguments):
    arguments = np.broadcast_arrays(*arguments)
    twice = [np.tile(np.ravel(argument).astype(float), 2) for argument in arguments]  # Geod dislikes single elements
    return [result[: arguments[0].size].reshape(arguments[0].shape) for result in solve(*twice)]


def course(a, b, geod=ELLIPSOID):
    """Azimuth at a, and metres, between (..., 2) arrays of longitude and latitude."""
    a, b = np.asarray(a, float), np.asarray(b, float)
    azimuth, _, length = _geodesic(geod.inv, a[..., 0], a[..., 1], b[..., 0], b[..., 1])
    return azimuth, length


def apart(a, b, geod=ELLIPSOID):
    return course(a, b, geod)[1]


def walk(start, azimuth, km, geod=ELLIPSOID):
    start = np.asarray(start, float)
    return np.stack(_geodesic(geod.fwd, start[..., 0], start[..., 1], azimuth, np.multiply(km, 1e3))[:2], axis=-1)


def disc(rng, count, km, centre=HOME, hole_km=0):
    return walk(centre, rng.uniform(0, 360, count), np.sqrt(rng.uniform(hole_km**2, km**2, count)))


def circle(rng, count=8, centre=HOME):
    return walk(centre, (np.arange(count) + rng.uniform(-0.3, 0.3, count)) * 360 / count, rng.uniform(150, 260, count))


def globe(rng, count):
    return np.column_stack([rng.uniform(-180, 180, count), np.degrees(np.arcsin(rng.uniform(-1, 1, count)))])


@dataclass
class Scene:
    sensors: np.ndarray
    strikes: np.ndarray
    origin_ns: np.ndarray
    travel_ns: np.ndarray  # (strikes, sensors)
    heard: np.ndarray

    @classmethod
    def of(cls, rng, sensors, strikes, sigma_ns=1000.0, per_second=1.0, geod=ELLIPSOID):
        sensors, strikes = np.array(sensors, float), np.array(strikes, float)
        travel = apart(strikes[:, None], sensors, geod) / LIGHT
        origin = START_NS + np.sort(rng.integers(0, int(len(strikes) / per_second * 1e9), len(strikes)))
        return cls(
            sensors, strikes, origin, travel + rng.normal(0, sigma_ns, travel.shape), np.ones(travel.shape, bool)
        )

    @classmethod
    def regional(cls, rng, count, km=180, centre=HOME, sensors=8, hole_km=0, **options):
        return cls.of(rng, circle(rng, sensors, centre), disc(rng, count, km, centre, hole_km), **options)

    def reports(self):
        event, sensor = np.nonzero(self.heard)
        return event, sensor, self.origin_ns[event] + np.rint(self.travel_ns[self.heard]).astype(np.int64)

    def stream(self, rng, detection=0.85, false_per_strike=1.0):
        """Detections with some missed, and false triggers whose event is -1."""
        self.heard &= rng.random(self.heard.shape) < detection
        count = int(self.heard.size * false_per_strike)
        false = (
            np.full(count, -1),
            rng.integers(0, len(self.sensors), count),
            rng.integers(min(START_NS, self.origin_ns[0]), self.origin_ns[-1], count),
        )
        return tuple(np.concatenate(pair) for pair in zip(self.reports(), false))

    def miss(self, strikes):
        return apart(np.column_stack([strikes.lon, strikes.lat]), self.strikes[strikes.event])

    def inside(self, strikes, chance=0.5):
        """Whether each true strike lies in its ellipse, scaled to this chance."""
        azimuth, miss = course(np.column_stack([strikes.lon, strikes.lat]), self.strikes[strikes.event])
        turn = np.radians(azimuth - strikes.angle_deg)
        radius = np.hypot(np.cos(turn) / strikes.major_m, np.sin(turn) / strikes.minor_m) * miss
        return radius**2 <= -np.log2(1 - chance)

    def share_inside(self, strikes, chance=0.5):
        return self.inside(strikes, chance).mean()


def plain_fit(sensors, travel_ns, start, sigma_ns=1.0, **tolerances):
    """One event by Levenberg-Marquardt over Geod.inv. Returns scipy's result for longitude, latitude and metres."""
    lon, lat = sensors.T.copy()
    ones = np.ones(len(lon))

    def residuals(x):
        return (travel_ns * LIGHT - x[2] - ELLIPSOID.inv(x[0] * ones, x[1] * ones, lon, lat)[2]) / (sigma_ns * LIGHT)

    return least_squares(residuals, [*start, 1000.0], method="lm", **tolerances)


def grouping_score(truth, found, fewest=5):
    """Precision and recall. A group is right if most of it is one strike, and it holds most of that strike."""
    size, right = np.bincount(truth[truth >= 0]), set()
    order = np.flatnonzero(found >= 0)[np.argsort(found[found >= 0])]
    groups = np.split(truth[order], np.flatnonzero(np.diff(found[order])) + 1)
    for group in groups:
        votes = np.bincount(group[group >= 0], minlength=1)
        if votes.max() >= max(min(4, fewest), 0.6 * len(group), 0.6 * size[votes.argmax()]):
            right.add(votes.argmax())
    return len(right) / len(groups), np.sum(size[list(right)] >= fewest) / np.sum(size >= fewest)
