"""Whether the timing error differs from event to event, as it does between weak and strong strokes."""

from __future__ import annotations

from math import lgamma

import numpy as np

from ..core import TINY, Floats
from .fitted import Fitted, sound
from .timing_error import median_of_chi2

_TAIL_DOFS = np.array([1, 1.5, 2, 2.5, 3, 4, 5, 7, 10, 14, 20, 1e4], float)  # the last stands for the Gaussian
_SCALES = np.geomspace(0.3, 3, 59)
_PRICE = 12.0  # in log likelihood


def _misfits(fitted: Fitted) -> Floats:
    """(2, E) chi² and its degrees of freedom."""
    columns = [np.stack([fit.timing_chi2, fit.dof])[:, fit.dof > 0.5] for _, fit in sound(fitted)]
    return np.concatenate([np.empty((2, 0)), *columns], axis=1)


def hints_at_tails(fitted: Fitted) -> bool:
    """Whether the middle half of the events differ in chi² more than they should. Outliers do not sway that."""
    chi2, dof = _misfits(fitted)
    if len(dof) < 10:
        return False
    root = np.cbrt(chi2 / dof / (np.median(chi2 / median_of_chi2(dof)) + TINY))  # about Gaussian
    low, high = np.percentile((root - 1 + 2 / (9 * dof)) / np.sqrt(2 / (9 * dof)), (25, 75))
    return bool((high - low) / 1.349 > 1.1 + 3 / np.sqrt(len(dof)))


def learn_tails(fitted: Fitted) -> tuple[float, float]:
    """The degrees of freedom of Student's t, infinite unless the sample shows otherwise, and its scale in sigmas."""
    chi2, dof = _misfits(fitted)
    if len(dof) < 10 or not chi2.any():
        return np.inf, 1.0
    gaussian = np.inf, float(np.sqrt(chi2.sum() / dof.sum()))
    # With one detection to spare, a badly timed stroke cannot be told from an outlier.
    chi2, dof = chi2[dof > 1.5], dof[dof > 1.5]
    if len(dof) < 10:
        return gaussian
    variance = np.median(chi2 / median_of_chi2(dof)) * _SCALES[:, None] ** 2 + TINY
    rounded, counts = np.unique(dof.round(1), return_counts=True)

    def log_likelihood(tail: float) -> Floats:
        norm = sum(count * (lgamma((tail + own) / 2) - lgamma(tail / 2)) for own, count in zip(rounded, counts))
        spread = dof.round(1) * np.log(tail * variance) + (tail + dof) * np.log1p(chi2 / (tail * variance))
        return norm - spread.sum(1) / 2

    table = np.stack([log_likelihood(tail) for tail in _TAIL_DOFS])
    table[:-1] -= _PRICE
    row, column = np.unravel_index(table.argmax(), table.shape)
    if row == len(_TAIL_DOFS) - 1:
        return gaussian
    return float(_TAIL_DOFS[row]), float(np.sqrt(variance[column, 0]))
