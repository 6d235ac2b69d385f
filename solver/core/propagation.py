"""How a wave travels from a strike to a sensor. Everything that needs a travel time asks this model."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .arrays import Floats, Radians, Vectors
from .earth import Earth

LIGHT_KM_S = 299792.458


@dataclass(frozen=True)
class Propagation:
    """The solver counts time as path: the metres that the wave covers in it."""

    earth: Earth
    speed_km_s: float

    @property
    def metres_per_ns(self) -> float:
        return self.speed_km_s * 1e-6

    def path_m(self, time_ns: Floats) -> Floats:
        return time_ns * self.metres_per_ns

    def time_ns(self, path_m: Floats) -> Floats:
        return path_m / self.metres_per_ns

    def paths(self, at: Vectors, sites: Vectors) -> tuple[Floats, Floats, Floats]:
        """The path from each strike to each sensor, and how much it shortens for a metre's step east and north."""
        return self.earth.paths(at, sites)

    def travel_ns(self, at: Vectors, sites: Vectors) -> Floats:
        return self.time_ns(self.paths(at, sites)[0])

    def crossing_ns(self, baseline: Radians) -> Floats:
        """The time that a wave takes between two sensors this far apart, to a few parts in a thousand."""
        return self.time_ns(baseline * self.earth.equator_m)

    def sphere_misfit(self, reach: Radians) -> Radians:
        """The most by which a triad's solution on the sphere mispredicts an arrival at a sensor this far off."""
        return self.earth.flattening * reach * np.minimum(reach + 0.3, 1)
