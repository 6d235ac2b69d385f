"""Error ellipses."""

from __future__ import annotations

from functools import cache

import numpy as np

from ..core import HALF_WORLD_M, Floats, arange, evenly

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


@cache
def _median_table() -> tuple[Floats, Floats]:
    """The median distance from a Gaussian's centre, in major sigmas, by the ratio of its axes."""
    ratio, radius = np.linspace(0, 1, 41), np.linspace(0.6, 1.25, 131)
    turn = (arange(200) + 0.5) * np.pi / 400
    variance = np.cos(turn) ** 2 + (ratio[:, None] * np.sin(turn)) ** 2
    within = 1 - np.exp(-(radius[:, None, None] ** 2) / (2 * variance)).mean(-1)
    return ratio, np.array([np.interp(0.5, column, radius) for column in within.T], float)


def median_miss_m(major_m: Floats, minor_m: Floats) -> Floats:
    """The radius of the circle that holds half of the strikes, given the ellipse that does."""
    return major_m / HALF_SIGMAS * np.interp(minor_m / major_m, *_median_table())


def pooled_median_miss_m(major_m: Floats, minor_m: Floats) -> float:
    """The distance within which half of all these strikes lie from their true places; NaN for none.

    Where the ellipses differ in size, the median of each strike's own median is up to a third off.
    """
    if not len(major_m):
        return np.nan
    some, turn = evenly(len(major_m), 10_000), (arange(16)[:, None] + 0.5) * np.pi / 32
    halving_m = np.maximum(np.hypot(major_m[some] * np.cos(turn), minor_m[some] * np.sin(turn)), 1e-9)
    low, high = halving_m.min(), halving_m.max()
    for _ in range(20):
        middle = np.sqrt(low * high)
        low, high = (middle, high) if np.mean(0.5 ** ((middle / halving_m) ** 2).clip(max=99)) > 0.5 else (low, middle)
    return float(high)
