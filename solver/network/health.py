"""Which sensors of a run look faulty.

A fit passes one sensor's fault on to the residuals of others, most of all when the fit leans on that sensor. So blame
rests on what a calibration can determine, and never on the residuals alone.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..calibration import FEWEST_DETECTIONS, Learnt, learn, scatter_of
from ..core import (
    SIGMAS_PER_MAD,
    Altitude,
    Floats,
    InputError,
    Ints,
    Mask,
    Method,
    Status,
    Vectors,
    Work,
    evenly_by_event,
)
from ..locating import Locator, RunStatistics

_SAMPLE_DETECTIONS = 16_000
_SURE = 5.0  # standard errors
_UNLIKELY = 7.0  # a negative log probability
_THINNEST = 0.02  # a network's width over its length: below this it is a line
_SLENDER = 10.0  # an ellipse's length over its width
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
    wander_ns: Floats  # NaN unless its clock drifts or jumps
    off_m: Floats  # NaN unless it stands away from its position
    judged: bool = False  # a calibration was possible
    unexplained: bool = False  # detections are steadily off, and nothing says whose
    slow_ground: bool = False
    speed_km_s: float | None = None  # where another fits surely better


def _often_dropped(dropped: Floats, checked: Ints) -> Mask:
    """Far more often than the other sensors, and more than luck explains: by Chernoff's bound on the binomial."""
    usual = np.clip((dropped.sum() - dropped) / np.maximum(checked.sum() - checked, 1), 0.01, 0.99)
    share = np.clip(dropped / np.maximum(checked, 1), 1e-9, 1 - 1e-9)
    surprise = checked * (share * np.log(share / usual) + (1 - share) * np.log((1 - share) / (1 - usual)))
    return (share > np.clip(3 * usual, 0.2, 0.8)) & (surprise > _UNLIKELY)


def _statistics(locator: Locator, statistics: RunStatistics) -> Health:
    sensors, every = len(locator.events.network), locator.events.detections.sensor
    rows = np.flatnonzero(np.isfinite(statistics.resid_ns))
    sensor = every[rows]
    made, checked = (np.bincount(some, minlength=sensors) for some in (every, sensor))
    used = np.bincount(sensor, statistics.status[rows] == Status.USED, sensors)
    bias, scatter, *faults = np.full((6, sensors), np.nan)
    by_sensor = np.split(statistics.resid_ns[rows][np.argsort(sensor)], np.cumsum(checked, dtype=np.int64)[:-1])
    for index in np.flatnonzero(checked):
        bias[index], scatter[index] = np.median(by_sensor[index]), scatter_of(by_sensor[index])

    stray = np.bincount(every[statistics.status == Status.NO_EVENT], minlength=sensors) / np.maximum(made, 1)
    enough = made >= FEWEST_DETECTIONS
    seldom_grouped = enough & (1 - stray < (1 - np.median(stray[enough])) / 5) if enough.any() else enough
    used_share = used / np.where(checked, checked, np.nan)
    return Health(
        made, checked, used_share, bias, scatter, _often_dropped(checked - used, checked), seldom_grouped, *faults
    )


def _blame(health: Health, locator: Locator, learnt: Learnt) -> None:
    given, settings, model = locator.events.network, locator.settings, learnt.model
    judged = learnt.reports >= FEWEST_DETECTIONS
    if not judged.any():
        return
    health.judged = True
    late_ns, sigma_ns = model.listed.delay_ns - given.delay_ns, model.listed.sigma_ns
    late_ns -= np.median(late_ns[judged])
    usual_ns = max(np.median(sigma_ns[judged]), SIGMAS_PER_MAD * np.nanmedian(np.abs(health.bias_ns[judged])))
    # Where the strikes leave the delays open, only a sensor that stands far out from all others can be named.
    least_ns = np.where(learnt.stands_out, _SURE * usual_ns, np.inf)
    if not model.corrections.ground:
        least_ns = np.fmin(least_ns, np.maximum(_SURE * learnt.delay_error_ns, usual_ns))
    late = judged & (np.abs(late_ns) > least_ns)
    expected_ns = np.fmax(given.sigma_ns, usual_ns)
    noisy = judged & (sigma_ns > expected_ns + np.maximum(_SURE * learnt.sigma_error_ns, expected_ns))
    wander_ns = model.wander_ns()
    # A clock is to blame only if following it mends the sensor: wild detections can pass for jumps.
    mended = (learnt.kept_share > 0.5) & (wander_ns > np.where(noisy, 20, 4) * sigma_ns)
    wanders = mended & (wander_ns > 4 * np.median(sigma_ns[judged]))
    moved = model.off_m > 2 * settings.propagation.path_m(usual_ns)
    health.late_ns[late], health.noisy_ns[noisy] = late_ns[late], sigma_ns[noisy]
    health.wander_ns[wanders], health.off_m[moved] = wander_ns[wanders], model.off_m[moved]
    # Dropping follows the residuals, so it can hit a sound neighbour of a faulty sensor. Calibrating ends that.
    faulty = late | noisy | wanders | moved
    if faulty.any():
        health.often_dropped &= faulty | ~(learnt.kept_share > 0.9)

    if abs(model.speed_km_s / settings.speed_km_s - 1) > max(_SURE * learnt.speed_error, _TELLING_SPEED):
        health.speed_km_s = model.speed_km_s
    health.slow_ground = learnt.shows_ground and not settings.corrections
    offset_ns = np.abs(health.bias_ns)
    off = (offset_ns > np.median(sigma_ns[judged])) & (offset_ns * np.sqrt(health.checked) > _SURE * health.scatter_ns)
    named = faulty.any() or health.often_dropped.any() or health.speed_km_s or health.slow_ground
    health.unexplained = bool((off & judged).any() and not named)


def _in_a_line(sites: Vectors) -> bool:
    _, along, across = np.sqrt(np.abs(np.linalg.eigvalsh(sites @ sites.T)))[::-1]
    return bool(across < _THINNEST * along)


def _along_the_line(statistics: RunStatistics) -> Ints:
    """The strikes whose places such sensors leave all but open. Fits wander there, and tell nothing."""
    strikes = statistics.outcomes()
    slenderness = strikes.major_m / np.maximum(strikes.minor_m, 1)
    return strikes.event[slenderness > max(_SLENDER, np.median(slenderness))]


def assess(locator: Locator, statistics: RunStatistics, work: Work) -> Health:
    """After a run. The published method's residuals hold the sphere's error, so by them no sensor is blamed."""
    health, events = _statistics(locator, statistics), locator.events
    if locator.settings.method == Method.BEST_FIT:
        sample = evenly_by_event(events.detections, _SAMPLE_DETECTIONS * len(events) // max(len(events.rows), 1) + 1)
        settings, in_a_line = locator.settings, _in_a_line(events.sites[:, health.checked > 0])
        if in_a_line:  # a height, a step aside and slow ground all look alike from there
            sample.event[np.isin(sample.event, _along_the_line(statistics))] = -1
            settings = replace(settings, altitude=Altitude.SURFACE)
        if corrections := locator.settings.corrections:  # a clock that is corrected already is no fault
            sample.time_ns -= np.rint(corrections.clock_ns(sample.sensor, sample.time_ns)).astype(np.int64)
        try:
            _blame(health, locator, learn(events.network, sample, settings, work, plain=in_a_line))
        except InputError:
            work.progress(1)  # raises again if the cause was Cancel, and not a lack of checked events
    return health
