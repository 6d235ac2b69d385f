"""Which sensors of a run look faulty.

A fit passes one sensor's fault on to the residuals of others, most of all when the fit leans on that sensor. So blame
rests on a calibration, which takes that into account, and never on the residuals alone.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..core import Floats, InputError, Ints, Mask, Method, Status, Work, evenly_by_event
from ..locating import Locator, RunStatistics
from .calibration import Calibration, calibrate

_ENOUGH_DETECTIONS = 10  # to judge a sensor by
_SAMPLE_DETECTIONS = 16_000
_MAD_TO_SIGMA = 1.4826
_SURE = 5.0  # standard errors
_TELLING_SPEED = 5e-4  # a relative error


@dataclass
class Health:
    """By sensor. A detection is checked where its event has a fourth sensor; NaN stands where none is."""

    made: Ints  # all that it made
    checked: Ints
    used_share: Floats
    bias_ns: Floats  # median residual, dropped detections included
    scatter_ns: Floats  # robust standard deviation
    often_dropped: Mask
    seldom_grouped: Mask
    late_ns: Floats  # NaN unless it is surely early or late, against most others
    noisy_ns: Floats  # NaN unless its timing error is surely over twice the others'
    judged: bool = False  # a calibration was possible
    unexplained: bool = False  # detections are steadily off, and nothing says whose
    speed_km_s: float | None = None  # where another fits surely better


def _statistics(locator: Locator, statistics: RunStatistics) -> Health:
    sensors, every = len(locator.events.network), locator.events.detections.sensor
    rows = np.flatnonzero(np.isfinite(statistics.resid_ns))
    sensor = every[rows]
    made, checked = (np.bincount(some, minlength=sensors) for some in (every, sensor))
    used = np.bincount(sensor, statistics.status[rows] == Status.USED, sensors) / np.where(checked, checked, np.nan)
    bias, scatter, late, noisy = np.full((4, sensors), np.nan)
    for index, resid in enumerate(
        np.split(statistics.resid_ns[rows][np.argsort(sensor)], np.cumsum(checked, dtype=np.int64)[:-1])
    ):
        if len(resid):
            bias[index] = np.median(resid)
            scatter[index] = _MAD_TO_SIGMA * np.median(np.abs(resid - bias[index]))

    def stands_out(share: Floats, count: Ints, bar: Callable[[float], float]) -> Mask:
        enough = count >= _ENOUGH_DETECTIONS
        return enough & (share > bar(float(np.median(share[enough])))) if enough.any() else enough

    stray = np.bincount(every[statistics.status == Status.NO_EVENT], minlength=sensors) / np.maximum(made, 1)
    often_dropped = stands_out(1 - used, checked, lambda usual: max(0.2, 3 * usual))
    seldom_grouped = stands_out(stray, made, lambda usual: 1 - (1 - usual) / 5)
    return Health(made, checked, used, bias, scatter, often_dropped, seldom_grouped, late, noisy)


def _blame(health: Health, locator: Locator, fitted: Calibration) -> None:
    given, settings = locator.events.network, locator.settings
    judged = fitted.reports >= _ENOUGH_DETECTIONS
    if not judged.any():
        return
    health.judged = True
    late_ns, sigma_ns = fitted.network.delay_ns - given.delay_ns, fitted.network.sigma_ns
    late_ns -= np.median(late_ns[judged])
    usual_ns = np.median(sigma_ns[judged])
    late = judged & (np.abs(late_ns) > np.maximum(_SURE * fitted.delay_error_ns, usual_ns))
    expected_ns = np.fmax(given.sigma_ns, usual_ns)
    noisy = judged & (sigma_ns > expected_ns + np.maximum(_SURE * fitted.sigma_error_ns, expected_ns))
    health.late_ns[late], health.noisy_ns[noisy] = late_ns[late], sigma_ns[noisy]
    # Dropping follows the residuals, so it can hit a sound neighbour of a sensor that is late or noisy.
    if late.any() or noisy.any():
        health.often_dropped &= late | noisy | ~judged

    if abs(fitted.speed_km_s - settings.speed_km_s) > max(
        _SURE * fitted.speed_error_km_s, _TELLING_SPEED * settings.speed_km_s
    ):
        health.speed_km_s = fitted.speed_km_s
    offset_ns = np.abs(health.bias_ns)
    off = judged & (offset_ns > usual_ns) & (offset_ns * np.sqrt(health.checked) > _SURE * health.scatter_ns)
    health.unexplained = bool(off.any() and not (late.any() or health.often_dropped.any() or health.speed_km_s))


def assess(locator: Locator, statistics: RunStatistics, work: Work) -> Health:
    """After a run. The published method's residuals hold the sphere's error, so by them no sensor is blamed."""
    health, events = _statistics(locator, statistics), locator.events
    if locator.settings.method == Method.BEST_FIT:
        sample = evenly_by_event(events.detections, _SAMPLE_DETECTIONS * len(events) // max(len(events.rows), 1) + 1)
        try:
            _blame(health, locator, calibrate(events.network, sample, locator.settings, work=work))
        except InputError:
            work.progress(1)  # raises again if the cause was Cancel, and not a lack of checked events
    return health
