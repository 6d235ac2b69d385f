"""What one sensor's residuals show by themselves: jumps, drift, and faults so large that the fit drops it."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..core import SIGMAS_PER_MAD, Floats, Mask, arange, as_index

FEWEST_DETECTIONS = 10  # to correct a sensor by
_WINDOWS = (8, 32, 128)  # detections to each side of a jump
_MOST_JUMPS = 12
_SURE = 5.0
_ERRATIC_SIGMAS = 4.0


class Step(NamedTuple):
    before_ns: float
    after_ns: float
    size_ns: float


def scatter_of(values: Floats) -> float:
    """A standard deviation that outliers do not move."""
    return float(SIGMAS_PER_MAD * np.median(np.abs(values - np.median(values))))


def _likeliest_step(values: Floats, sigma_ns: float) -> tuple[float, int, int]:
    """How sure it is, its rough position, and the window that shows it."""
    best = (0.0, 0, 0)
    for width in (width for width in _WINDOWS if 2 * width <= len(values)):
        stride = width // 4
        medians = np.median(sliding_window_view(values, width)[::stride], axis=1)
        rise = medians[4:] - medians[:-4]
        if len(rise) < 40:  # too few to show their own scatter
            score = np.abs(rise) / (1.8 * sigma_ns / np.sqrt(width))
        else:
            score = np.abs(rise - np.median(rise)) / max(scatter_of(rise), 1.8 * sigma_ns / np.sqrt(width))
        best = max(best, (float(score.max()), int(score.argmax()) * stride + width, width))
    return best


def find_steps(time_ns: Floats, values: Floats, sigma_ns: float) -> Iterator[Step]:
    """Where the median of the values changes at once. These are only candidates: a steep drift looks the same."""
    values = values.copy()
    for _ in range(_MOST_JUMPS):
        score, rough, width = _likeliest_step(values, sigma_ns)
        if score < _SURE:
            return
        near = values[rough - width : rough + width]
        low, high = np.median(near[:width]), np.median(near[width:])
        limit = max(abs(high - low), 3 * sigma_ns) ** 2
        cost = np.cumsum(np.minimum((near - low) ** 2, limit) - np.minimum((near - high) ** 2, limit), dtype=float)[:-1]
        # The jump may lie wherever it costs less than 6 in chi² more than at its best place.
        possible = rough - width + np.flatnonzero(cost <= cost.min() + 6 * sigma_ns**2)
        values[rough - width + cost.argmin() + 1 :] -= high - low
        yield Step(float(time_ns[possible[0]]), float(time_ns[possible[-1] + 1]), float(high - low))


def drift_score(values: Floats, sigma_ns: Floats, bins: int) -> float:
    """By how many standard errors the means of stretches in time differ more than noise would make them."""
    bins = min(bins, len(values) // 5)
    if bins < 2:
        return 0.0
    stretch, weight = as_index(arange(len(values)) * bins // len(values)), sigma_ns**-2
    total = np.bincount(stretch, weight)
    mean = np.bincount(stretch, weight * values) / total
    chi2 = (total * (mean - np.average(mean, weights=total)) ** 2).sum()
    return float((chi2 - (bins - 1)) / np.sqrt(2 * (bins - 1)))


def _running_median(values: Floats) -> Floats:
    parts = np.array_split(arange(len(values)), max(len(values) // 15, 1))
    return np.interp(arange(len(values)), [part.mean() for part in parts], [np.median(values[part]) for part in parts])


def _fit_by_direction(values: Floats, toward: Floats) -> Floats:
    """The least absolute deviations from a delay and a wrong position."""
    design, weight = np.column_stack([np.ones(len(values)), *toward]), np.ones(len(values))
    for _ in range(25):
        fitted = design @ np.linalg.lstsq(design * weight[:, None], values * weight, rcond=1e-3)[0]
        weight = np.maximum(np.abs(values - fitted), 1.0) ** -0.5
    return fitted


def is_erratic(time_ns: Floats, values: Floats, sigma_ns: Floats, dropped: Mask, toward: Floats) -> bool:
    """Whether a sensor is mostly dropped, by amounts that follow neither the time nor the direction."""
    if len(values) < FEWEST_DETECTIONS or dropped.mean() < 0.5:
        return False
    scatter_ns = min(
        scatter_of(own[1::2] - np.interp(time_ns[1::2], time_ns[::2], own[::2])) / 1.3  # against its two neighbours
        for own in (values, values - _fit_by_direction(values, toward))
    )
    return bool(scatter_ns > _ERRATIC_SIGMAS * np.median(sigma_ns))


def steady_faults(values: Floats, sigma_ns: Floats, dropped: Mask, toward: Floats) -> Mask:
    """The dropped detections that are no outliers, since the sensor is as far off at that time or in that direction."""
    if dropped.sum() < FEWEST_DETECTIONS / 2:
        return np.zeros(len(values), bool)
    trends = [_running_median(values), *([_fit_by_direction(values, toward)] if dropped.mean() > 0.2 else [])]
    trend = min(trends, key=lambda trend: float(np.mean(np.minimum(np.abs(values - trend), np.abs(values).mean()))))
    off = np.abs(values - trend)
    # A trend that is far from exact will do, if it explains most of the fault: the next round is closer.
    rough = np.median(off[dropped]) < 0.2 * np.median(np.abs(values[dropped]))
    tolerance = 4 * np.maximum(sigma_ns, SIGMAS_PER_MAD * np.median(off) * rough)
    # Some wild detections lie on any trend by chance, so most of those around that time must follow it too.
    return dropped & (np.maximum(off, _running_median(off)) < tolerance) & (np.abs(trend) > 2 * sigma_ns)
