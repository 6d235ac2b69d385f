"""How far outward a strike could really lie, by the profile likelihood of its range.

Outside a network, range is measured by the wave front's curvature, which fades with distance. So chi² can stay low
far beyond what its shape at the minimum suggests, and an ellipse from that shape alone would be much too short.
"""

from __future__ import annotations

import numpy as np

from ..core import TINY, Batch, Floats, Ints, Mask, Vectors, arange, norm
from .fit import Fit, evaluate, invert, product, quadratic
from .outliers import ABOUT_AS_WELL

_NEAR_SIGMAS = 40.0  # with the sensors farther away on average, the shape at the minimum holds
_FIRST_STEP_SIGMAS = 6.0  # twice as far as chi² should stay low
_LONGEST_STEP_M = 3e6
_MOST_STEPS = 12


def _outward(fit: Fit) -> Floats:
    """(2, E) east and north parts of the direction away from the sensors."""
    away = -(fit.toward * fit.used).sum(1)
    return away / (norm(away) + TINY)


def _across_profile(batch: Batch, at: Vectors, used: Mask) -> Fit:
    """The state after one step sideways, to the least chi² at this range."""
    fit = evaluate(batch, at, used)
    east, north = _outward(fit)
    across, matrix = np.stack([north, -east]), invert(fit.covariance)
    pull = product(matrix, *fit.step_m)
    step_m = across * (across * pull).sum(0) / (quadratic(matrix, *across) + TINY)
    return evaluate(batch, batch.settings.earth.nudge(at, *step_m), used)


def _farthest(batch: Batch, fit: Fit, step_m: Floats) -> Vectors:
    """The last place that fits about as well, walking outward in steps that double."""
    farthest, direction = fit.at.copy(), _outward(fit)
    walking: Ints = arange(batch.count)
    for number in range(_MOST_STEPS):
        length_m = np.minimum(step_m[walking] * 2 ** max(number - 1, 0), _LONGEST_STEP_M)
        target = batch.settings.earth.nudge(farthest[:, walking], *(direction * length_m))
        trial = _across_profile(batch.take(walking), target, fit.used[:, walking])
        low = trial.chi2 < fit.chi2[walking] + ABOUT_AS_WELL
        farthest[:, walking[low]] = trial.at[:, low]
        onward = low & (length_m < _LONGEST_STEP_M)
        walking, direction = walking[onward], _outward(trial)[:, onward]
        if not len(walking):
            break
    return farthest


def widen_by_profile(batch: Batch, fit: Fit) -> None:
    """Lengthen the covariance until its 99% ellipse holds the places that fit about as well."""
    sigma_m = np.sqrt(fit.covariance[0] + fit.covariance[2])
    index = np.flatnonzero(_NEAR_SIGMAS * sigma_m * fit.n_used > (fit.distance_m * fit.used).sum(0))
    if len(index):
        part = fit.take(index)
        farthest = _farthest(batch.take(index), part, _FIRST_STEP_SIGMAS * sigma_m[index])
        length_m, east, north = batch.settings.earth.paths(part.at, farthest)
        lacking = length_m**2 / ABOUT_AS_WELL - 1 / (quadratic(invert(part.covariance), east, north) + TINY)
        fit.covariance[:, index] += np.stack([east * east, east * north, north * north]) * np.maximum(lacking, 0)
