"""Error ellipses, and the quality that follows from them."""

from __future__ import annotations

import numpy as np

from .arrays import Floats, Ints, Mask, dot
from .earth import HALF_WORLD_M
from .events import Batch
from .fit import Fit, product
from .results import Quality
from .seeds import MAST_M, far_apart

HALF_SIGMAS = float(np.sqrt(2 * np.log(2)))  # the ellipse of this many sigmas holds half of a Gaussian
GOOD_M, FAIR_M = 1_000.0, 10_000.0  # the largest major semi-axis of each quality
GOOD_PLACES = 5
_SHOWING_SIGMAS = 4.0


def half_ellipse(covariance: Floats, dof: float = np.inf) -> tuple[Floats, Floats, Floats]:
    """Semi-axes (m) and azimuth (0° to 180°) of the 50% ellipse of a (3, ...) covariance.

    With the timing error estimated from only `dof` degrees of freedom, Fisher's F takes the place of chi².
    """
    sigmas = HALF_SIGMAS if np.isinf(dof) else np.sqrt(dof * (4 ** (1 / dof) - 1))
    east, both, north = covariance
    mean, half_difference = (east + north) / 2, np.sqrt(((north - east) / 2) ** 2 + both**2)
    major, minor = (
        np.minimum(sigmas * np.sqrt(np.maximum(variance, 0)), HALF_WORLD_M)
        for variance in (mean + half_difference, mean - half_difference)
    )
    return major, minor, np.degrees(np.arctan2(2 * both, north - east)) / 2 % 180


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
