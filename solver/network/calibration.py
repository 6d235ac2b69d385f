"""Each sensor's delay and timing error, and the speed, from the detections alone.

Locating and adjusting alternate. The adjustment is a joint Gauss-Newton step from which every strike's place
and time have been eliminated, so a few rounds suffice.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..core import (
    MOST_SENSORS_AN_EVENT,
    Batch,
    Detections,
    Events,
    Floats,
    InputError,
    Ints,
    Mask,
    Method,
    Network,
    Settings,
    Status,
    Work,
    arange,
    evenly,
    sort_events,
)
from ..locating import TimingError, earliest, estimate_timing_error, product, robust_fit

MOST_SENSORS = 1000
SAMPLE_DETECTIONS = 160_000
LOOSEST_SPEED = 1e-3  # a speed with a larger relative standard error is not determined
_DELAY_PRIOR_NS = 20_000.0  # weak priors keep what the data cannot determine near its starting value
_SPEED_PRIOR = 0.02
_POOLING_DOF = 5.0  # a sensor with few detections borrows the network's timing error
_ROUNDS = 12


@dataclass
class Calibration:
    """Standard errors are NaN for a sensor that took part in no checked event."""

    network: Network  # with the fitted delays, whose mean is that of the given ones, and timing errors
    delay_error_ns: Floats
    sigma_error_ns: Floats
    reports: Ints  # detections that went into the fit
    delay_determined: Mask
    speed_km_s: float  # as given, if it is not determined
    speed_error_km_s: float
    speed_determined: bool
    events: int


class _NormalEquations:
    """Normal equations for the delays and, last, the relative slowness; and sums for the timing errors."""

    def __init__(self, sensors: int) -> None:
        self.matrix, self.pull = np.zeros((sensors + 1, sensors + 1)), np.zeros(sensors + 1)
        self.square_ns, self.dof = np.zeros(sensors), np.zeros(sensors)
        self.variance_matrix, self.variance_pull = np.zeros((sensors, sensors)), np.zeros(sensors)
        self.events = 0
        self.residuals: list[Floats] = []  # (3, n) sensor, residual in ns, used

    def add(self, batch: Batch, sensor: Ints, cut: float) -> None:
        solution, _ = robust_fit(batch, cut)
        sound = np.flatnonzero((solution.status == Status.USED) & ~solution.doubtful & (solution.fit.n_used > 3))
        batch, fit, sensor = batch.take(sound), solution.fit.take(sound), sensor[:, sound]
        scale, size = batch.settings.metres_per_ns, len(self.pull)
        weight = fit.used / batch.sigma_m**2

        # The weight matrix of each event's residuals, with its place and time projected out: (N, N, E).
        lever = fit.slope * weight
        response = product(fit.covariance, *lever)
        projected = -np.einsum("kie,kje->ije", lever, response) - weight[:, None] * weight / fit.weight_sum
        projected[arange(batch.size), arange(batch.size)] += weight
        stretch = np.einsum("ije,je->ie", projected, fit.distance_m)

        def by_sensor(values: Floats) -> Floats:
            return np.bincount(sensor.ravel(), values.ravel(), size - 1)

        cell = (sensor[:, None] * size + sensor).ravel()
        self.matrix += np.bincount(cell, projected.ravel(), size * size).reshape(size, size) * scale**2
        self.matrix[-1] += np.append(by_sensor(stretch) * scale, (stretch * fit.distance_m).sum())
        self.matrix[:, -1] = self.matrix[-1]
        pulled = np.einsum("ije,je->ie", projected, fit.resid_m)
        self.pull += np.append(by_sensor(pulled) * scale, (pulled * fit.distance_m).sum())
        self.square_ns += by_sensor((fit.resid_m / scale) ** 2 * fit.used)
        self.dof += by_sensor(fit.redundancy(batch) * fit.used)
        squares = np.bincount(cell, projected.ravel() ** 2, size * size).reshape(size, size)
        self.variance_matrix += squares[:-1, :-1] * scale**4
        self.variance_pull += by_sensor(pulled**2) * scale**2
        self.events += batch.count
        self.residuals.append(np.stack([sensor.ravel(), fit.resid_m.ravel() / scale, fit.used.ravel()]))

    @property
    def pooled_sigma_ns(self) -> float:
        return float(np.sqrt(self.square_ns.sum() / self.dof.sum()))

    def timing_errors(self, assumed_ns: Floats, floor_ns: float) -> tuple[Floats, Floats]:
        """Each sensor's timing error and its standard error: one scoring step of restricted maximum likelihood."""
        pooled_ns = max(self.pooled_sigma_ns, floor_ns)
        pooling = _POOLING_DOF / np.maximum(assumed_ns, pooled_ns) ** 4
        inverse = np.linalg.inv(self.variance_matrix + np.diag(pooling))
        variance = inverse @ (self.variance_pull + pooling * pooled_ns**2)
        error = np.sqrt(2 * np.diag(inverse))
        # A variance that cannot be told from zero is set to its own error, so that no sensor is trusted blindly.
        sigma_ns = np.maximum(np.sqrt(np.maximum(variance, np.minimum(error, pooled_ns**2))), floor_ns)
        return sigma_ns, error / (2 * sigma_ns)

    def lost_offsets_ns(self) -> Floats:
        """The median residual of each sensor so far off that most of its detections were dropped; else 0."""
        sensor, resid_ns, used = np.concatenate(self.residuals, axis=1)
        offsets = np.zeros(len(self.dof))
        for lost in np.flatnonzero(np.bincount(sensor.astype(np.intp), 1 - 2 * used) > 0):
            offsets[lost] = np.median(resid_ns[sensor == lost])
        return offsets


def _gather(events: Events, sample: Ints, noise: TimingError, work: Work) -> _NormalEquations:
    equations = _NormalEquations(len(events.network))
    parts = work.batches(events.size[sample] ** 2 / 8)
    for done, part in enumerate(parts):
        work.progress(done / len(parts))
        for _, batch in events.batches(sample[part], noise.sigma_ns):
            equations.add(batch, events.detections.sensor[batch.row], noise.cut)
    if not equations.events:
        raise InputError(
            "No event has four or more detections that agree, so there is nothing to calibrate with. "
            "Check the sensors' positions and the time unit, or add events that more sensors heard."
        )
    return equations


def _covariance(equations: _NormalEquations, free_speed: bool) -> tuple[Floats, Floats]:
    """The posterior covariance of the parameters, and their prior standard deviations."""
    prior = np.append(np.full(len(equations.dof), _DELAY_PRIOR_NS, float), _SPEED_PRIOR if free_speed else 1e-12)
    scaled = equations.matrix * prior * prior[:, None]
    # A delay common to all sensors only moves the strikes in time, so the mean delay is held.
    seen = np.append(equations.dof > 0, False)
    scaled += np.outer(seen, seen) * np.trace(scaled[:-1, :-1])
    strength, axes = np.linalg.eigh(scaled)  # rounding can push a direction that the data leave free below zero
    return (axes / (np.maximum(strength, 0) + 1)) @ axes.T * prior * prior[:, None], prior


def _adjust(start: Events, sample: Ints, free_speed: bool, work: Work) -> Calibration:
    given, settings = start.network, start.settings
    network = replace(given, sigma_ns=np.full(len(given), np.nan))
    centre = np.append(given.delay_ns, 0.0)  # of the priors
    state = centre.copy()
    for number in range(_ROUNDS):
        part = work.part(number / _ROUNDS, (number + 1) / _ROUNDS)
        speed_km_s = settings.speed_km_s / (1 + state[-1])
        network = replace(network, delay_ns=state[:-1].copy())
        events = Events(network, start.detections, replace(settings, speed_km_s=speed_km_s), start.rows)
        noise = estimate_timing_error(events, part.part(0, 0))
        equations = _gather(events, sample, noise, part)
        covariance, prior = _covariance(equations, free_speed)
        step = covariance @ (equations.pull - (state - centre) / prior**2)
        error = np.sqrt(np.diag(covariance))
        offsets = np.append(equations.lost_offsets_ns(), 0)
        state, centre = state + step + offsets, centre + offsets

        assumed_ns = network.sigma_or(noise.sigma_ns, settings.rounding_ns)
        sigma_ns, sigma_error_ns = equations.timing_errors(assumed_ns, settings.resolution_ns)
        own_ns = np.sqrt(sigma_ns**2 - settings.rounding_ns**2)  # locating adds the rounding of its own times
        steady = number > 2 and (np.abs(sigma_ns - assumed_ns) < 0.3 * sigma_error_ns).all()
        if steady and (np.abs(step) < 0.2 * error).all():
            break
        if number >= 2:  # until then the residuals are mostly delay, not noise
            network = replace(network, sigma_ns=own_ns)

    seen = equations.dof > 0
    delay_ns = np.where(seen, state[:-1] - (state[:-1] - given.delay_ns)[seen].mean(), given.delay_ns)
    sensor, _, used = np.concatenate(equations.residuals, axis=1)
    return Calibration(
        network=Network(given.lon, given.lat, delay_ns, np.where(seen, own_ns, given.sigma_ns)),
        delay_error_ns=np.where(seen, error[:-1], np.nan),
        sigma_error_ns=np.where(seen, sigma_error_ns, np.nan),
        reports=np.bincount(sensor.astype(np.intp), used, len(given)).astype(np.int64),
        delay_determined=seen & (error[:-1] < np.clip(equations.pooled_sigma_ns / 2, 50, _DELAY_PRIOR_NS / 4)),
        speed_km_s=float(settings.speed_km_s / (1 + state[-1])),
        speed_error_km_s=float(settings.speed_km_s * error[-1]),
        speed_determined=bool(free_speed and error[-1] < LOOSEST_SPEED),
        events=equations.events,
    )


def calibrate(
    network: Network, detections: Detections, settings: Settings, fit_speed: bool = True, work: Work | None = None
) -> Calibration:
    """Calibrate on a sample of events spread evenly in time. The settings' speed is the starting value."""
    if len(network) > MOST_SENSORS:
        raise InputError(
            f"At most {MOST_SENSORS:,} sensors can be calibrated at once. Filter the sensors to one region."
        )
    work = work or Work()
    settings = replace(settings, method=Method.BEST_FIT, sigma_ns=None)
    events = sort_events(network, replace(detections, bearing_deg=None), settings)
    events = events.keeping(earliest(events))
    usable = events.by_time(np.flatnonzero((events.size > 3) & (events.size <= MOST_SENSORS_AN_EVENT[Method.BEST_FIT])))
    sample = usable[evenly(len(usable), SAMPLE_DETECTIONS * len(usable) // max(int(events.size[usable].sum()), 1))]
    result = _adjust(events, sample, fit_speed, work.part(0, 0.8))
    if fit_speed and not result.speed_determined:
        # The delays then absorb any error in the speed, so the standard errors of the free fit still apply.
        held = _adjust(events, sample, False, work.part(0.8, 1))
        return replace(result, network=held.network, speed_km_s=settings.speed_km_s)
    return result
