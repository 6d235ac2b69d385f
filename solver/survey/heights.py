"""Whether a run has sources aloft, how many, and how high.

Sensor delays and a wrong speed can bend a wave front just as height does. So only what is left after fitting those
counts as evidence: height differs from event to event, and they do not.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from ..core import TINY, USUAL_SQUARE_M2, Batch, Floats, Heights, as_index, logistic
from ..fitting import Fit, evaluate, height_signal, square_error_m2
from .fitted import Fitted, sound
from .timing_error import median_of_chi2

_VISIBLE_SIGMAS = 2.5  # an event counts if a usual cloud pulse would show by this much
_TELLING_SIGMAS = 2.5
_BY_CHANCE = 0.04  # the most events that tell by chance, even with heavy tails
_BORROWED_DOF = 4.0  # of the run's variance, beside each event's own
_VARYING_SHARE = 0.2  # of the variance of steady errors: slow ground makes them differ from place to place
_LOWEST_M2, _HIGHEST_M2 = 3000.0**2, 22_000.0**2  # of the mean of lightning, and of any one pulse


def _beyond_delays_and_speed(parts: list[tuple[Batch, Fit]], sensors: int) -> list[Floats]:
    """The residuals that sensor delays and another speed would leave, by fitting each in turn."""
    left = [fit.unexplained(batch, fit.resid_m) for batch, fit in parts]
    by_speed = [fit.unexplained(batch, fit.distance_m) for batch, fit in parts]

    def flat(arrays: Iterable[Floats]) -> Floats:
        return np.concatenate([array.ravel() for array in arrays])

    sensor = as_index(flat(batch.sensor for batch, _ in parts))
    weight, lever = flat(fit.used / batch.sigma_m**2 for batch, fit in parts), flat(by_speed)
    for _ in range(6):
        delay_m = np.bincount(sensor, weight * flat(left), sensors) / (np.bincount(sensor, weight, sensors) + TINY)
        left = [own - fit.unexplained(batch, delay_m[batch.sensor]) for own, (batch, fit) in zip(left, parts)]
        slower = (weight * lever) @ flat(left) / ((weight * lever) @ lever + TINY)
        left = [own - slower * more for own, more in zip(left, by_speed)]
    return left


def hints_at_heights(fitted: Fitted) -> bool:
    """Whether fits on the surface that dropped little leave wave fronts that are bent as by height."""
    scores = [np.empty(0)]
    for batch, fit in sound(fitted):
        signal_m, weight = height_signal(batch, fit), fit.used / batch.sigma_m**2
        scale = np.sqrt((signal_m**2 * weight).sum(0) * fit.timing_chi2 / fit.dof) + TINY
        scores.append((signal_m * weight * fit.resid_m).sum(0) / scale)  # of variance 1, if there is no height
    score = np.concatenate(scores)
    return bool(score.sum() > 2.5 * np.sqrt(len(score)))


def could_show_heights(fitted: Fitted) -> bool:
    """False where hardly any source lies near enough to a sensor, whatever the fit has dropped."""
    near = 0
    for batch, solution in fitted:
        longer_m = np.sqrt(solution.fit.distance_m**2 + USUAL_SQUARE_M2) - solution.fit.distance_m
        near += (((longer_m / batch.sigma_m) ** 2).sum(0) > _VISIBLE_SIGMAS**2).sum()
    return bool(near > 2)


def shows_heights(fitted: Fitted, sensors: int) -> bool:
    """`fitted` must allow any height."""
    parts = [(replace(batch, heights=None), fit) for batch, fit in sound(fitted)]
    parts = [(batch, evaluate(batch, fit.at, fit.used)) for batch, fit in parts]
    if not parts:
        return False
    columns = []
    for (batch, fit), left_m in zip(parts, _beyond_delays_and_speed(parts, sensors)):
        signal_m, weight = height_signal(batch, fit), fit.used / batch.sigma_m**2
        strength = np.sqrt((signal_m**2 * weight).sum(0)) + TINY
        both = np.stack([fit.unexplained(batch, fit.resid_m), left_m])
        scores = (signal_m * weight * both).sum(1) / strength
        rests = np.maximum((both**2 * weight).sum(1) - scores**2, 0)
        columns.append([strength, *scores, *rests, fit.n_used - 4, 1 - fit.n_used / batch.size])
    strength, raw, score, raw_rest, rest, dof, dropped = np.concatenate(columns, axis=1)

    spare = dof > 0
    raw_usual, usual = (
        np.median(own[spare] / median_of_chi2(dof[spare])) if spare.sum() >= 5 else 1.0 for own in (raw_rest, rest)
    )
    variance = (_BORROWED_DOF * usual + rest) / (_BORROWED_DOF + dof) + _VARYING_SHARE * max(raw_usual - usual, 0)
    sigma = np.sqrt(variance) + TINY
    visible = strength > _VISIBLE_SIGMAS * np.sqrt(usual)
    raw, score = (raw / sigma)[visible], (score / sigma)[visible]
    # An outlier at the nearest sensor can pass for height.
    chance = visible.sum() * (_BY_CHANCE + 1.5 * dropped.mean())
    varies = (np.abs(score) > _TELLING_SIGMAS).sum() > chance + 3 * np.sqrt(chance) + 2
    return bool(varies and (raw > _TELLING_SIGMAS).sum() > max(3 * (raw < -_TELLING_SIGMAS).sum(), chance))


def learn_heights(fitted: Fitted) -> Heights | None:
    """The share aloft and their heights, by expectation and maximisation. `fitted` must allow any height."""
    vague, columns = Heights(), [np.empty((2, 0))]
    for _, fit in sound(fitted):
        if fit.height:  # with the prior taken out again
            both = square_error_m2(fit, fit.height) ** -2
            own = np.maximum(both - vague.spread_m2**-2, 1e-3 * both)
            columns.append(
                np.stack([(fit.height.square_m2 * both - vague.mean_m2 / vague.spread_m2**2) / own, 1 / own])
            )
    square, variance = np.concatenate(columns, axis=1)
    plausible = np.abs(square) < _HIGHEST_M2 + 3 * np.sqrt(variance)
    square, variance = square[plausible], variance[plausible]
    if not len(square):
        return None
    share, mean, spread = 0.5, USUAL_SQUARE_M2, USUAL_SQUARE_M2 / 2
    for _ in range(60):
        total = variance + spread**2
        lead = (square**2 / variance - (square - mean) ** 2 / total + np.log(variance / total)) / 2
        aloft = logistic(lead + np.log(share / (1 - share)))
        share, weight = float((aloft.sum() + 1) / (len(aloft) + 2)), aloft / total + TINY
        mean = max(float(np.average(square, weights=weight)), _LOWEST_M2)
        scatter = float(np.average((square - mean) ** 2 - variance, weights=weight / total))
        spread = max(scatter, (0.3 * mean) ** 2) ** 0.5
    return Heights(share, mean, 1.1 * spread) if mean > _LOWEST_M2 else None
