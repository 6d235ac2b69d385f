"""The errors of direction-finding antennas."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from .arrays import Columns, Floats, Ints, Radians, stack


def antenna_columns(bearing: Radians) -> Floats:
    """(3, ...) a turn of the whole antenna, and the two-cycle site error that nearby metal gives to crossed loops."""
    return stack(np.ones_like(bearing), np.cos(2 * bearing), np.sin(2 * bearing))


@dataclass
class Antennas(Columns):
    """By sensor."""

    error: Radians  # (3, S) clockwise, for each of the `antenna_columns` of the reported bearing
    sigma: Radians  # (S,) of a corrected bearing
    stranger_sigma: float  # of an antenna that nothing is known of
    reversed_share: float = 0.0  # of the bearings point the opposite way, since their stroke's polarity was mistaken

    def of_sensors(self, sensor: Ints) -> Antennas:
        """-1 is an unknown one."""
        known = sensor >= 0
        sigma = np.where(known, self.sigma[sensor], self.stranger_sigma)
        return replace(self, error=self.error[:, sensor] * known, sigma=sigma)

    def corrected(self, sensor: Ints, bearing: Radians) -> Radians:
        return bearing - (self.error[:, sensor] * antenna_columns(bearing)).sum(0)
