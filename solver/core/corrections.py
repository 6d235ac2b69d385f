"""What a calibration adds to the propagation model, and how sure that is.

The uncertainty is carried by an ensemble: R other corrections that would fit the data about as well, stored as their
departures from the estimate. They are scaled so that the sum of their squares is the variance.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from .arrays import Floats, Ints, Mask, Vectors, as_index, unit
from .clocks import ENSEMBLE_MEMBERS, ESTIMATE, Clock
from .earth import compass
from .ground import BUMP_WIDTH, Ground, GroundTables

_TABLE_RAYS = 24_000  # of the ensemble's tables, over all sensors


@dataclass(frozen=True)
class Corrections:
    """By sensor, in the order of the network. Delays, positions and the speed themselves are in it and its settings."""

    sites: Vectors  # (3, S)
    delay_spread_ns: Floats  # (S, R)
    shift_spread_ns: Floats  # (2, S, R) east and north, as travel times
    slowness_spread_ns_km: Floats  # (R,)
    clocks: dict[int, Clock] = field(default_factory=dict)
    ground: Ground | None = None
    growth_ns_km: float = 0.0  # the timing error at range d is √(sigma² + (growth × d)²)

    @classmethod
    def none(cls, sites: Vectors) -> Corrections:
        return cls(sites, np.empty((sites.shape[1], 0)), np.empty((2, sites.shape[1], 0)), np.empty(0))

    def take(self, sensor: Ints) -> Corrections:
        return replace(
            self,
            sites=self.sites[:, sensor],
            delay_spread_ns=self.delay_spread_ns[sensor],
            shift_spread_ns=self.shift_spread_ns[:, sensor],
            clocks={new: self.clocks[old] for new, old in enumerate(sensor.tolist()) if old in self.clocks},
        )

    def of_place_alone(self) -> Corrections:
        """Without the clocks and the ensemble."""
        ground = self.ground and replace(self.ground, heights=self.ground.heights[..., ESTIMATE])
        return replace(self.none(self.sites), ground=ground, growth_ns_km=self.growth_ns_km)

    def taken_as_true(self) -> Corrections:
        """For a simulation: with no doubt about clocks at other times, or about ground beyond the map."""
        clocks = {sensor: replace(clock, rate=0.0) for sensor, clock in self.clocks.items()}
        return replace(self, clocks=clocks, ground=self.ground and replace(self.ground, roughness_ns_km=0.0))

    @property
    def uncertain(self) -> bool:
        return bool(len(self.slowness_spread_ns_km))

    @cached_property
    def _ground_tables(self) -> GroundTables | None:
        return GroundTables(self.ground, self.sites, ESTIMATE, 720) if self.ground else None

    @cached_property
    def _ensemble_tables(self) -> GroundTables | None:
        rays = min(max(_TABLE_RAYS // self.sites.shape[1], 24), 160)
        return GroundTables(self.ground, self.sites, ENSEMBLE_MEMBERS, rays) if self.ground else None

    def _by_clock(self, sensor: Ints, time_ns: Ints) -> Iterator[tuple[Clock, Mask, Floats]]:
        for owner, clock in self.clocks.items():
            own = sensor == owner
            yield clock, own, np.broadcast_to(time_ns, sensor.shape)[own].astype(float)

    def clock_ns(self, sensor: Ints, time_ns: Ints) -> Floats:
        late_ns = np.zeros(sensor.shape)
        for clock, own, when_ns in self._by_clock(sensor, time_ns):
            late_ns[own] = clock.late_ns(when_ns)[:, 0]
        return late_ns

    def ground_ns(self, at: Vectors, sensor: Ints) -> Floats:
        """(N, E) for (3, E) strikes and their (N, E) sensors."""
        tables = self._ground_tables
        return tables.delay_ns(at, sensor)[..., 0].astype(float) if tables else np.zeros(sensor.shape)

    def own_variance_ns2(self, at: Vectors, sensor: Ints, time_ns: Ints, distance_m: Floats) -> Floats:
        """What each detection's error has beyond its sensor's: range, an unwatched clock, and ground beyond the map."""
        variance = (self.growth_ns_km * 1e-3 * distance_m) ** 2
        for clock, own, when_ns in self._by_clock(sensor, time_ns):
            variance[own] += clock.doubt_ns(when_ns) ** 2
        if ground := self.ground:
            beyond_km = np.clip(np.hypot(*ground.plane_km(at)) - ground.radius_km, 0, distance_m / 1e3)
            variance += ground.roughness_ns_km**2 * beyond_km * (2 * np.sqrt(np.pi) * BUMP_WIDTH * ground.spacing_km)
        return variance

    def ensemble_ns(self, at: Vectors, sensor: Ints, time_ns: Ints, distance_m: Floats) -> Floats:
        """(N, E, R) each member's departure from the predicted arrivals."""
        spread = self.delay_spread_ns.astype(np.float32).take(as_index(sensor), axis=0)
        if self.slowness_spread_ns_km.any():
            spread += (distance_m / 1e3).astype(np.float32)[..., None] * self.slowness_spread_ns_km.astype(np.float32)
        if tables := self._ensemble_tables:
            spread += tables.delay_ns(at, sensor)
        for clock, own, when_ns in self._by_clock(sensor, time_ns):
            spread[own] += clock.late_ns(when_ns, ENSEMBLE_MEMBERS)
        for owner in np.flatnonzero(self.shift_spread_ns.any((0, 2))):
            slot, event = np.nonzero(sensor == owner)
            toward = unit(np.stack(compass(self.sites[:, owner])) @ at[:, event])
            spread[slot, event] -= toward.T @ self.shift_spread_ns[:, owner]
        return spread
