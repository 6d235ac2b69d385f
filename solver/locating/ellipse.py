"""Error ellipses."""

from __future__ import annotations

import numpy as np

from ..core import HALF_WORLD_M, Floats

HALF_SIGMAS = float(np.sqrt(2 * np.log(2)))  # the ellipse of this many sigmas holds half of a Gaussian


def tail_allowance(dof: Floats) -> Floats:
    """The factor on a variance by which an ellipse of Student's t, scaled as a Gaussian one, is true at 80%.

    No one ellipse is true at every level under heavy tails, and one that is true at 50% is far too small at 99%.
    """
    return (5 ** (2 / dof) - 1) / (2 ** (2 / dof) - 1) / np.log2(5)


def half_ellipse(covariance: Floats, dof: Floats | float = np.inf) -> tuple[Floats, Floats, Floats]:
    """Semi-axes (m) and azimuth (0° to 180°) of the 50% ellipse of a (3, ...) covariance.

    With the timing error estimated from only `dof` degrees of freedom, Fisher's F takes the place of chi².
    """
    sigmas = HALF_SIGMAS if np.isinf(dof).all() else np.sqrt(dof * (4 ** (1 / dof) - 1))
    east, both, north = covariance
    mean, half_difference = (east + north) / 2, np.sqrt(((north - east) / 2) ** 2 + both**2)
    major, minor = (
        np.minimum(sigmas * np.sqrt(np.maximum(variance, 0)), HALF_WORLD_M)
        for variance in (mean + half_difference, mean - half_difference)
    )
    return major, minor, np.degrees(np.arctan2(2 * both, north - east)) / 2 % 180
