"""The errors of direction-finding antennas."""

from __future__ import annotations

from dataclasses import dataclass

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

    def of_sensors(self, sensor: Ints) -> Antennas:
        """-1 is an unknown one."""
        known = sensor >= 0
        sigma = np.where(known, self.sigma[sensor], self.stranger_sigma)
        return Antennas(self.error[:, sensor] * known, sigma, self.stranger_sigma)

    def corrected(self, sensor: Ints, bearing: Radians) -> Radians:
        return bearing - (self.error[:, sensor] * antenna_columns(bearing)).sum(0)
