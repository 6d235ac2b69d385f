"""The parameters of a calibration, and the effects that share them out."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ..core import BUMP_WIDTH, Floats, Ground, Ints, Vectors, arange, knot_weights, ramp, unit
from ..fitting import Effect
from .series import Step

KNOTS = 24
WIDEST_MAP_KM = 3000.0  # the radius up to which slow ground is mapped
_SMOOTH = 3  # the spacing of the smooth ground's bumps, in those of the fine
# In log evidence. An effect that each sensor could have has more chances to pass by luck, and costs more.
_PRICES = {"delays": 4.0, "speed": 5.0, "ground": 5.0, "offset": 7.0, "position": 11.0, "drift": 8.0, "jump": 12.0}


def ground_around(sites: Vectors, strikes: Vectors) -> Ground | None:
    """An empty map that holds the sensors and most of the strikes near them."""
    centre = unit(sites.sum(1))
    plane = Ground(centre, 1.0, np.zeros((1, 1, 1)))
    sensors_km = float(np.hypot(*plane.plane_km(sites)).max())
    if not 1 < sensors_km <= WIDEST_MAP_KM:
        return None
    radius_km = 1.08 * np.clip(np.percentile(np.hypot(*plane.plane_km(strikes)), 95), sensors_km, 1.5 * sensors_km)
    half = int(np.clip(8 + sites.shape[1] / 4, 10, 13))
    return Ground(centre, float(radius_km / half), np.zeros((2 * half + 1, 2 * half + 1, 1)))


@dataclass
class Parameters:
    """In this order: delays, the slowness, shifts east and north, the ground's bumps, knots, and jumps.

    All are times in ns, or in ns a km. Those before the knots depend only on the place, and never change.
    """

    sensors: int
    ground: Ground | None
    knots_ns: Floats
    drifting: list[int] = field(default_factory=list)  # the sensors that have knots
    steps: list[tuple[int, Step]] = field(default_factory=list)

    @cached_property
    def bumps(self) -> Ints:
        """(2, K) the nodes of the map's grid that lie in its disc."""
        if self.ground is None:
            return np.empty((2, 0), np.int64)
        nodes_km = self.ground.nodes_km
        return np.stack(np.nonzero(np.hypot(nodes_km[:, None], nodes_km) <= 1.01 * self.ground.radius_km))

    @property
    def slowness(self) -> int:
        return self.sensors

    def shifts(self, sensor: Ints | int) -> Ints:
        return self.sensors + 1 + np.stack([sensor, sensor + self.sensors]).astype(np.int64)

    @property
    def heights(self) -> Ints:
        return 3 * self.sensors + 1 + arange(self.bumps.shape[1])

    @property
    def spatial(self) -> int:
        return 3 * self.sensors + 1 + self.bumps.shape[1]

    def knots(self, position: int) -> Ints:
        return self.spatial + position * len(self.knots_ns) + arange(len(self.knots_ns))

    def jump(self, position: int) -> int:
        return self.spatial + len(self.drifting) * len(self.knots_ns) + position

    @property
    def count(self) -> int:
        return self.jump(len(self.steps))

    def in_time(self, time_ns: Floats) -> tuple[Ints, Floats]:
        """The sensor of each knot and jump, and its (events, parameters) weight at these times."""
        owner = [*np.repeat(self.drifting, len(self.knots_ns)), *(sensor for sensor, _ in self.steps)]
        knots = np.tile(knot_weights(time_ns, self.knots_ns), len(self.drifting))
        ramps = [ramp(time_ns, step.before_ns, step.after_ns) for _, step in self.steps]
        return np.array(owner, np.int64), np.column_stack([knots, *ramps])

    def effects(self, judged: Ints, sigma_ns: float, fit_speed: bool, plain: bool) -> list[Effect]:
        """`judged` are the sensors with enough detections. A `plain` model has only delays and the speed."""

        def effect(name: str, owner: object, columns: object, least: float, shape: Floats | None = None) -> Effect:
            columns = np.atleast_1d(np.asarray(columns, np.int64))
            return Effect(
                (name, owner), columns, np.eye(len(columns)) if shape is None else shape, _PRICES[name], least
            )

        least_ns = sigma_ns / 20
        found = [effect("delays", None, arange(self.sensors), least_ns)]
        found += [effect("speed", None, self.slowness, 0.01)] * fit_speed
        found += [effect("offset", sensor, sensor, sigma_ns) for sensor in judged.tolist()]
        if plain:
            return found
        found += [effect("position", sensor, self.shifts(sensor), sigma_ns / 2) for sensor in judged.tolist()]
        if self.ground is not None:
            least_ns_km = least_ns / self.ground.radius_km
            found += [effect("ground", "fine", self.heights, least_ns_km)]
            found += [effect("ground", "smooth", self.heights, least_ns_km, self._smooth_shape())]
        # A random walk from an unknown start.
        strides = np.sqrt(np.append(1, np.diff(self.knots_ns) / max(np.ptp(self.knots_ns), 1)))
        walk = strides * np.tri(len(self.knots_ns))
        found += [effect("drift", one, self.knots(at), least_ns, walk) for at, one in enumerate(self.drifting)]
        return found + [
            effect("jump", (one, step[0]), self.jump(at), sigma_ns / 2) for at, (one, step) in enumerate(self.steps)
        ]

    def _smooth_shape(self) -> Floats:
        centred = self.bumps - self.bumps.max() // 2
        wide = centred[:, (centred % _SMOOTH == 0).all(0)]
        return np.exp(-((centred[:, :, None] - wide[:, None]) ** 2).sum(0) / (2 * (BUMP_WIDTH * _SMOOTH) ** 2)) / 3
