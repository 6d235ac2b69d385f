"""Weighted least squares for each event's place and time, by Gauss-Newton steps."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..core import HALF_WORLD_M, TINY, Batch, Columns, Floats, Mask, Vectors

BEARING_CAP = 16.0  # a bearing over four sigma off costs this much and no longer pulls
MOST_STEPS = 40
_SETTLED_CHI2 = 2.5e-3  # a step this small, 0.05 sigma, and shorter than _SETTLED_M is the last
_SETTLED_M = 30.0
_FLAT_CHI2 = 1e-7  # a step that gains less is the last, however long


@dataclass
class Fit(Columns):
    """Each event's state at one place, with the time that is best there."""

    at: Vectors  # (3, E)
    origin_m: Floats  # (E,) the strike's time, as a path length
    used: Mask  # (N, E)
    distance_m: Floats  # (N, E)
    resid_m: Floats  # (N, E) observed less predicted
    slope: Floats  # (2, N, E) change of each residual per metre east and north
    weight_sum: Floats  # (E,)
    covariance: Floats  # (3, E) east², east × north, north², in m²
    step_m: Floats  # (2, E) east and north to the minimum, were the problem linear
    gain: Floats  # (E,) the fall in chi² that the step promises
    timing_chi2: Floats  # (E,)
    bearing_chi2: Floats  # (E,)
    toward: Floats  # (2, N, E) east and north parts of the direction to each sensor

    @property
    def chi2(self) -> Floats:
        return self.timing_chi2 + self.bearing_chi2

    @property
    def n_used(self) -> np.ndarray:
        return self.used.sum(0)

    def predicted_variance(self) -> Floats:
        """Variance of each predicted arrival, in m²."""
        return quadratic(self.covariance, *self.slope) + 1 / self.weight_sum

    def redundancy(self, batch: Batch) -> Floats:
        """Variance of each residual over that of its detection: under 1 where it is used, over 1 where it is not."""
        leverage = self.predicted_variance() / batch.sigma_m**2
        return np.maximum(np.where(self.used, 1 - leverage, 1 + leverage), 1e-4)

    def surprise(self, batch: Batch) -> Floats:
        """Each studentised residual, squared: the rise in chi² that using the detection causes."""
        return (self.resid_m / batch.sigma_m) ** 2 / self.redundancy(batch)


def quadratic(matrix: Floats, x: Floats, y: Floats) -> Floats:
    """(x, y) M (x, y)ᵀ for a symmetric matrix stored as xx, xy, yy."""
    return (matrix[0] * x + 2 * matrix[1] * y) * x + matrix[2] * y * y


def product(matrix: Floats, x: Floats, y: Floats) -> Floats:
    """M (x, y)ᵀ for such a matrix."""
    return np.stack([matrix[0] * x + matrix[1] * y, matrix[1] * x + matrix[2] * y])


def invert(matrix: Floats) -> Floats:
    """The inverse of such a matrix. A direction that the data leave free gets a huge variance, never infinity."""
    ridge = (matrix[0] + matrix[2]) * 1e-15 + (10 * HALF_WORLD_M) ** -2
    xx, xy, yy = matrix[0] + ridge, matrix[1], matrix[2] + ridge
    return np.stack([yy, -xy, xx]) / np.maximum(xx * yy - xy * xy, ridge * ridge)


def _total(a: Floats, b: Floats) -> Floats:
    return np.einsum("...ne,ne->...e", a, b)


def _normal_equations(slope: Floats, resid: Floats, weight: Floats) -> tuple[Floats, Floats]:
    weighted = slope * weight
    matrix = np.stack([_total(weighted[0], slope[0]), _total(weighted[0], slope[1]), _total(weighted[1], slope[1])])
    return matrix, -_total(weighted, resid)


def _bearing_terms(batch: Batch, at: Vectors, distance_m: Floats, toward: Floats) -> tuple[Floats, Floats, Floats]:
    """What the bearings add to the normal equations and to chi²."""
    settings = batch.settings
    _, east, north = settings.earth.paths(batch.sites, at[:, None])
    period = np.pi if settings.bearing_axial else 2 * np.pi
    resid = np.nan_to_num((batch.bearing - np.arctan2(east, north) + period / 2) % period - period / 2)
    weight = np.isfinite(batch.bearing) / np.radians(settings.bearing_sigma_deg) ** 2  # type: ignore[arg-type]
    cost = weight * resid**2
    radius = settings.earth.equator_m
    lever_m = np.maximum(radius * np.sin(distance_m / radius), batch.sigma_m)
    slope = np.stack([toward[1], -toward[0]]) / lever_m
    return *_normal_equations(slope, resid, weight * (cost < BEARING_CAP)), np.minimum(cost, BEARING_CAP).sum(0)


def evaluate(batch: Batch, at: Vectors, used: Mask) -> Fit:
    """The state at these places. Time enters linearly, so it is eliminated by taking out weighted means."""
    distance_m, east, north = batch.settings.propagation.paths(at[:, None], batch.sites)
    toward = np.stack([east, north])
    weight = used / batch.sigma_m**2
    weight_sum = weight.sum(0) + TINY
    resid_m = batch.path_m - distance_m
    origin_m = _total(resid_m, weight) / weight_sum
    resid_m -= origin_m
    slope = toward - (_total(toward, weight) / weight_sum)[:, None]
    matrix, pull = _normal_equations(slope, resid_m, weight)
    bearing_chi2 = np.zeros(batch.count)
    if batch.bearing is not None:
        more_matrix, more_pull, bearing_chi2 = _bearing_terms(batch, at, distance_m, toward)
        matrix, pull = matrix + more_matrix, pull + more_pull
    covariance = invert(matrix)
    step_m = product(covariance, *pull)
    return Fit(
        at=at.copy(),
        origin_m=origin_m,
        used=used.copy(),
        distance_m=distance_m,
        resid_m=resid_m,
        slope=slope,
        weight_sum=weight_sum,
        covariance=covariance,
        step_m=step_m,
        gain=(step_m * pull).sum(0),
        timing_chi2=_total(resid_m * weight, resid_m),
        bearing_chi2=bearing_chi2,
        toward=toward,
    )


def _settled(fit: Fit) -> Mask:
    return (fit.gain < _SETTLED_CHI2) & ((fit.step_m**2).sum(0) < _SETTLED_M**2)


def _finish(batch: Batch, fit: Fit) -> None:
    """Take the last, short step by its linear effect, which saves measuring every path again."""
    east_m, north_m = fit.step_m * _settled(fit)
    change = fit.slope[0] * east_m + fit.slope[1] * north_m
    closer = fit.toward[0] * east_m + fit.toward[1] * north_m
    fit.at = batch.settings.earth.nudge(fit.at, east_m, north_m)
    fit.origin_m += closer[0] - change[0]
    fit.distance_m -= closer
    fit.resid_m += change
    fit.timing_chi2 = _total(fit.resid_m * fit.used / batch.sigma_m**2, fit.resid_m)


def refine(batch: Batch, at: Vectors, used: Mask, most_steps: int = MOST_STEPS) -> Fit:
    """Descend from `at` to the nearest minimum. Each event stops on its own, so its batch does not matter."""
    fit = evaluate(batch, at, used)
    share = np.ones(batch.count)  # of the full step; cut where that overshoots, as it does beside a sensor
    for _ in range(most_steps):
        moving = np.flatnonzero(~_settled(fit) & (fit.gain * share > _FLAT_CHI2))
        if not len(moving):
            break
        everyone = len(moving) == batch.count
        target = batch.settings.earth.nudge(fit.at[:, moving], *(fit.step_m[:, moving] * share[moving]))
        trial = evaluate(batch if everyone else batch.take(moving), target, used[:, moving])
        better = trial.chi2 <= fit.chi2[moving]
        share[moving] = np.where(better, np.minimum(share[moving] * 2, 1), share[moving] / 4)
        if everyone:  # the usual first step: copy the few that got worse, not the many that got better
            trial.put(np.flatnonzero(~better), fit.take(np.flatnonzero(~better)))
            fit = trial
        else:
            fit.put(moving[better], trial if better.all() else trial.take(np.flatnonzero(better)))
    _finish(batch, fit)
    return fit
