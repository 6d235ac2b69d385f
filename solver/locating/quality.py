"""The grade of a strike: good, fair, poor or ambiguous."""

from __future__ import annotations

import numpy as np

from ..core import Batch, Floats, Ints, Mask, Quality, dot
from ..fitting import Fit, product
from ..triads import MAST_M, far_apart

GOOD_M, FAIR_M = 1_000.0, 10_000.0  # the largest major semi-axis of each quality
GOOD_PLACES = 5
_SHOWING_SIGMAS = 4.0


def widest_gap_deg(toward: Floats, used: Mask) -> Floats:
    """The widest gap in azimuth between the sensors in use, from (2, N, E) directions."""
    azimuth = np.arctan2(*toward)
    first = np.where(used, azimuth, np.pi).min(0)
    azimuth = np.sort(np.where(used, azimuth, first), axis=0)
    return np.degrees(np.maximum(np.diff(azimuth, axis=0).max(0), first + 2 * np.pi - azimuth[-1]))


def well_checked(batch: Batch, fit: Fit) -> Mask:
    """Whether sensors at five places vouch for the strike, and no single fault can move it far without showing."""
    response = product(fit.covariance, *fit.slope)
    shift_squared = dot(response, response) * fit.used / (batch.sigma_m**2 * fit.redundancy(batch))
    _, apart = far_apart(batch, fit.used, GOOD_PLACES)
    return (apart * batch.settings.earth.equator_m > MAST_M) & (shift_squared.max(0) < (FAIR_M / _SHOWING_SIGMAS) ** 2)


def grade(major_m: Floats, checked: Mask, doubtful: Mask, ambiguous: Mask) -> Ints:
    """The first rule that applies."""
    rules = [
        (doubtful, Quality.POOR),
        (ambiguous, Quality.AMBIGUOUS),
        (major_m > FAIR_M, Quality.POOR),
        ((major_m > GOOD_M) | ~checked, Quality.FAIR),
    ]
    return np.select([rule[0] for rule in rules], [rule[1] for rule in rules], Quality.GOOD)
