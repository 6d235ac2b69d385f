"""Each sensor's timing error, and its growth with range, by restricted maximum likelihood.

A detection's variance is its sensor's own, plus the square of its range times the growth. Sensors differ, and the error
grows, only where the residuals clearly say so.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..core import TINY, Batch, Floats, arange, daylight
from ..fitting import Fit, product, scaled_inverse

_POOLING_DOF = 5.0  # a sensor with few detections borrows the network's timing error
_SURE = 4.0  # standard errors


@dataclass
class Variances:
    sigma_ns: Floats  # at no range
    error_ns: Floats  # its standard error
    pooled_ns: float
    growth_ns_km: float
    dof: float


@dataclass
class VarianceEquations:
    """Normal equations for the sensors' variances and, last, the square of the growth."""

    matrix: Floats
    pull: Floats
    moments: Floats  # the count, and the sums of the second and fourth powers, of the studentised residuals
    dof: float = 0.0

    @classmethod
    def none(cls, sensors: int) -> VarianceEquations:
        return cls(np.zeros((sensors + 1, sensors + 1)), np.zeros(sensors + 1), np.zeros(3))

    def merge(self, other: VarianceEquations) -> None:
        self.matrix += other.matrix
        self.pull += other.pull
        self.moments += other.moments
        self.dof += other.dof

    def add(self, batch: Batch, fit: Fit) -> None:
        scale, size = batch.settings.metres_per_ns, len(self.pull)
        weight, sensor = fit.used / batch.sigma_m**2, batch.sensor.astype(np.intp)
        # The weight matrix of each event's residuals, with its place and time projected out: (N, N, E).
        lever = fit.slope * weight
        response = product(fit.covariance, *lever)
        projected = -np.einsum("kie,kje->ije", lever, response) - weight[:, None] * weight / fit.weight_sum
        if fit.height:
            projected -= (weight * fit.height.lift_m)[:, None] * (weight * fit.height.lift_m)
        projected[arange(batch.size), arange(batch.size)] += weight
        squares, pulled = (projected * scale**2) ** 2, (weight * fit.resid_m * scale) ** 2
        range_km2 = (fit.distance_m / 1e3) ** 2
        if (sky := batch.settings.effects.sky) and batch.hops is not None:  # the ionosphere's part is known
            known = sky.late_m(fit.distance_m, daylight(fit.at, batch.sites, batch.start_ns))[1] * batch.hops
            pulled = pulled - np.einsum("ije,je->ie", squares, known / scale**2)
        by_range = np.einsum("ije,je->ie", squares, range_km2)

        def by_parameter(values: Floats) -> Floats:
            return np.append(np.bincount(sensor.ravel(), values.ravel(), size - 1), (values * range_km2).sum())

        cell = (sensor[:, None] * size + sensor).ravel()
        self.matrix += np.bincount(cell, squares.ravel(), size * size).reshape(size, size)
        self.matrix[-1] += by_parameter(by_range)
        self.matrix[:, -1] = self.matrix[-1]
        self.pull += by_parameter(pulled)
        redundancy = fit.redundancy(batch)
        surprise = (weight * fit.resid_m**2 / redundancy)[fit.used & (redundancy > 0.05)]
        self.moments += len(surprise), surprise.sum(), (surprise**2).sum()
        self.dof += float(fit.dof.sum())

    def solve(self, floor_ns: float, may_grow: bool) -> Variances:
        sensors = len(self.pull) - 1
        count, second, fourth = self.moments
        # Heavy tails make a variance less sure than its degrees of freedom say.
        doubt = 2 * max((count * fourth / max(second**2, TINY) - 1) / 2, 1)
        common = np.zeros((sensors + 1, 2))
        common[:-1, 0], common[-1, 1] = 1, 1

        def within(basis: Floats) -> tuple[Floats, Floats]:
            inverse = scaled_inverse(basis.T @ self.matrix @ basis)
            return inverse @ basis.T @ self.pull, np.sqrt(doubt * np.abs(np.diag(inverse)))

        (level,), _ = within(common[:, :1])
        level = max(level, floor_ns**2)

        def apart(free: int, centre: float) -> tuple[Floats, Floats]:
            variance = np.full(free, level, float)
            for _ in range(3):  # the borrowed degrees of freedom weigh as the sensor's own do
                pooling = np.append(_POOLING_DOF / np.maximum(variance[:sensors], level) ** 2, 0)
                inverse = scaled_inverse((self.matrix + np.diag(pooling))[:free, :free])
                variance = inverse @ (self.pull + pooling * centre)[:free]
            return variance, np.sqrt(doubt * np.abs(np.diag(inverse)))

        both, both_error = within(common)
        own, own_error = apart(sensors + 1, max(both[0], 0))
        grows = may_grow and min(both[1] / (both_error[1] + TINY), own[-1] / (own_error[-1] + TINY)) > _SURE
        shared = common @ both if grows else np.append(np.full(sensors, level, float), 0)
        if not grows:
            own, own_error = (np.append(values, 0) for values in apart(sensors, level))
        difference = own - shared
        differ = difference @ self.matrix @ difference / doubt > sensors + _SURE * np.sqrt(2 * sensors)
        variance = own if differ else shared
        # A variance that cannot be told from zero is set to its own error, so that no sensor is trusted blindly.
        least = np.minimum(own_error[:-1] if differ else both_error[0] * grows, level)
        sigma_ns = np.sqrt(np.maximum(np.maximum(variance[:-1], least), max(floor_ns**2, level / 400)))
        pooled_ns = float(np.sqrt(max(shared[0], level / 400)))
        return Variances(sigma_ns, own_error[:-1] / (2 * sigma_ns), pooled_ns, float(np.sqrt(variance[-1])), self.dof)
