"""Which detections are ground waves, and which are first hops.

Each detection starts as a blend of both, by its range, with a variance to match. Then it leans to the mode that the
other detections predict, and the blend narrows. That is tried from several starts, and the best outcome is taken.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..core import Batch, Floats, Mask, SkyWaves, Vectors, arange, daylight, pick
from .best_fit import robust_fit
from .fit import Fit, evaluate
from .matrices import outer

OUTLIER_SPAN_M = 60_000.0  # about as far as a detection of neither mode is off, unless it is plainly wild
_OUTLIER_DENSITY = 0.02 / OUTLIER_SPAN_M
_ROUGH_SIGMA_M = 5000.0  # with this error, both modes agree with one place
_START_FADES = np.array([0, -2.5, 2.5], float)  # by which each start moves the range where hops take over
_STEPS = 6


@dataclass
class Modes:
    hops: Mask  # (N, E)
    at: Vectors
    doubt_m2: Floats  # (3, E) the scatter of the other choices that fit about as well


class _Blend:
    """The (2, N, E) delays, variances and prior chances of the two modes at a place."""

    def __init__(self, batch: Batch, sky: SkyWaves, fit: Fit) -> None:
        light = daylight(fit.at, batch.sites, batch.start_ns)
        lateness = batch.settings.propagation.lateness_m(batch.paths(fit.at))
        ground_m, variance = (values.reshape(light.shape) for values in lateness)
        hop_m, hop_variance = sky.late_m(fit.distance_m, light)
        chance = sky.chance(fit.distance_m, light)
        self.late_m, self.prior = np.stack([ground_m, ground_m + hop_m]), np.stack([1 - chance, chance])
        scale = batch.settings.effects.noise_scale**2
        self.variance = batch.sigma_m**2 + scale * np.stack([variance, variance + hop_variance])

    def fit(self, batch: Batch, at: Vectors, used: Mask, hop: Floats, sound: Floats) -> tuple[Batch, Fit]:
        """One step, with each detection a hop by this share and sound by that. The residuals are those after it."""
        gap_m = self.late_m[1] - self.late_m[0]
        variance = (1 - hop) * self.variance[0] + hop * self.variance[1] + hop * (1 - hop) * gap_m**2
        path_m = batch.path_m - self.late_m[0] - hop * gap_m
        blended = replace(batch, path_m=path_m, sigma_m=np.sqrt(variance / np.maximum(sound, 1e-4)))
        fit = evaluate(blended, at, used)
        fit.resid_m = fit.unexplained(blended, fit.resid_m)
        fit.at = batch.settings.earth.nudge(at, *fit.step_m)
        return blended, fit

    def weigh(self, batch: Batch, blended: Batch, fit: Fit) -> tuple[Floats, Floats]:
        """By the other detections alone: the chance that each is a hop if it is sound, and that it is sound."""
        kept = np.where(fit.used, fit.redundancy(blended), 1)
        late_m = fit.resid_m / kept + batch.path_m - blended.path_m
        variance = self.variance + fit.predicted_variance() / kept
        log_density = np.log(self.prior / np.sqrt(2 * np.pi * variance)) - (late_m - self.late_m) ** 2 / (2 * variance)
        total = np.logaddexp(*log_density)
        return np.exp(log_density[1] - total), np.exp(total - np.logaddexp(total, np.log(_OUTLIER_DENSITY)))

    def cost(self, blended: Batch, fit: Fit, hops: Mask) -> Floats:
        """Twice the negative log likelihood."""
        prior = np.where(hops, self.prior[1], self.prior[0])
        each = (fit.resid_m / blended.sigma_m) ** 2 + np.log(2 * np.pi * blended.sigma_m**2 / prior**2)
        return np.where(fit.used, each, -2 * np.log(_OUTLIER_DENSITY)).sum(0)


def choose_modes(batch: Batch, sky: SkyWaves) -> Modes:
    count, starts, earth = batch.count, len(_START_FADES), batch.settings.earth
    batch = replace(batch, settings=replace(batch.settings, earth=earth.rough()))
    rough = robust_fit(replace(batch, sigma_m=np.hypot(batch.sigma_m, _ROUGH_SIGMA_M)), 4.0)[0].fit
    every = np.tile(arange(count), starts)
    batch, fit = batch.take(every), rough.take(every)

    used, shift_m = fit.used, np.repeat(_START_FADES, count) * sky.fade_km * 1e3
    hop = sky.chance(fit.distance_m + shift_m, daylight(fit.at, batch.sites, batch.start_ns)).clip(0.02, 0.98)
    sound = np.ones(hop.shape)
    for step in range(_STEPS):
        if step % 2 == 0:
            blend = _Blend(batch, sky, fit)
        blended, fit = blend.fit(batch, fit.at, used, hop, sound)
        new_hop, new_sound = blend.weigh(batch, blended, fit)
        # All detections change at once, so a full step would overshoot.
        pace = (step + 1) / _STEPS / 2 + 0.5
        hop, sound = hop + pace * (new_hop - hop), sound + pace * (new_sound - sound)

    hops = hop > 0.5
    used = used & ((sound > 0.5) | ((used & (sound > 0.5)).sum(0) < 4))
    blended, fit = blend.fit(batch, fit.at, used, hops * 1.0, np.ones(hop.shape))
    cost = blend.cost(blended, fit, hops).reshape(starts, count)
    best, places = cost.argmin(0), fit.at.reshape(3, starts, count)
    at, weight = pick(places, best), np.exp((cost.min(0) - cost) / 2)
    apart_m, east, north = earth.paths(at[:, None], places)
    doubt_m2 = (outer(east * apart_m, north * apart_m) * weight).sum(1) / weight.sum(0)
    return Modes(pick(hops.reshape(-1, starts, count), best), at, doubt_m2)
