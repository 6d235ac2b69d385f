"""The other sensors confirm a proposal: fit it, gather their triggers, and weigh it against chance."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import TINY, Columns, Floats, Ints, Mask
from ..events import Batch
from ..fit import Fit, refine
from ..outliers import agrees, settle
from .propose import Proposals
from .record import Record

CUT = 4.5
LEAST_LOG_ODDS = -5.0  # the prior behind the odds is vague, so real strikes in a busy storm score below zero
_MOST_CHANCE = 0.25  # a sensor that would match this often by chance is no witness
_MOST_STEPS = 10


@dataclass
class Candidates(Columns):
    anchor: Ints
    log_odds: Floats  # -inf for one that failed
    members: Ints  # (N, n) each sensor's trigger, or -1


def _batch(record: Record, anchor: Ints, members: Ints, sigma_ns: Floats) -> Batch:
    """Candidates as events that hold every sensor."""
    scale, start_ns = record.settings.metres_per_ns, record.time_ns[anchor]
    sites = np.broadcast_to(record.sites[..., None], (3, *members.shape))
    sigma_m = np.broadcast_to(sigma_ns[:, None] * scale, members.shape)
    return Batch(record.settings, start_ns, members, sites, (record.time_ns[members] - start_ns) * scale, sigma_m)


def _gather(record: Record, batch: Batch, fit: Fit, free: Mask) -> Ints:
    """(N, n) each sensor's free trigger at the time that the fit predicts, or -1."""
    scale = record.settings.metres_per_ns
    trigger, off_ns = record.nearest_free(batch.start_ns + (fit.origin_m + fit.distance_m) / scale, free)
    window_ns = CUT * np.sqrt(batch.sigma_m**2 + np.maximum(fit.predicted_variance(), 0)) / scale
    heard = (off_ns <= window_ns) & (fit.used | (2 * window_ns * record.rate[trigger] < _MOST_CHANCE))
    return np.where(heard & _in_range(record, fit), trigger, -1)


def _doubt_m(fit: Fit) -> Floats:
    """How far from the truth the fit could be."""
    return 3 * np.sqrt(fit.covariance[0] + fit.covariance[2])


def _in_range(record: Record, fit: Fit) -> Mask:
    range_m = 1e3 * (record.settings.max_range_km or np.inf)
    return fit.distance_m <= range_m + np.minimum(_doubt_m(fit), 0.2 * range_m)


def _log_odds(record: Record, batch: Batch, fit: Fit) -> Floats:
    """The odds that a strike made these triggers rather than chance. docs/streams.md explains the terms."""
    scale, used = record.settings.metres_per_ns, fit.used
    count = np.maximum(fit.n_used, 1)
    log_rate = np.log(record.rate[batch.row] / scale)  # triggers per metre of path
    timing = (-(log_rate + np.log(np.sqrt(2 * np.pi) * batch.sigma_m)) * used).sum(0) - fit.chi2 / 2

    # Strikes are taken to come as often as triggers do, spread over the area that these sensors hear.
    area_m2 = 10 * (fit.distance_m**2 * used).sum(0) / count + 1
    east, both, north = fit.covariance
    spot_m2 = np.minimum(2 * np.pi * np.sqrt(np.maximum(east * north - both * both, TINY)), area_m2)
    prior = (log_rate * used).sum(0) / count + np.log(spot_m2 / area_m2 * np.sqrt(2 * np.pi / fit.weight_sum))

    # A strike is heard by the sensors nearest to it; chance picks any of them.
    sensors = len(used)
    log_factorial = np.cumsum(np.log(np.arange(sensors + 2).clip(1)))
    nearest = np.arange(1, sensors + 1)[:, None]
    hits = np.cumsum(np.take_along_axis(used, np.argsort(fit.distance_m, axis=0), axis=0), axis=0)

    def pattern(among: Ints, heard: Ints) -> Floats:
        return log_factorial[heard] + log_factorial[among - heard] - log_factorial[among + 1]

    return timing + prior + (pattern(nearest, hits) + pattern(sensors - nearest, hits[-1] - hits)).max(0)


def _outside_area(record: Record, fit: Fit) -> Mask:
    settings = record.settings
    if settings.area is None:
        return np.zeros(len(fit.origin_m), bool)
    return ~settings.area.holds(*settings.earth.lonlat(fit.at))


def confirm(record: Record, proposals: Proposals, free: Mask, sigma_ns: Floats, fewest: int) -> Candidates:
    """One candidate for each proposal."""
    anchor = proposals.anchor
    members = np.full((len(record.network), len(anchor)), -1, np.int32)
    slot, which = np.nonzero(proposals.members[::-1] >= 0)  # reversed: of a sensor's two, the first listed stays
    listed = proposals.members[::-1][slot, which]
    members[record.sensor[listed], which] = listed

    batch = _batch(record, anchor, members, sigma_ns)
    fit = settle(batch, refine(batch, proposals.at, members >= 0, _MOST_STEPS), CUT, members >= 0)
    active = np.arange(len(anchor))
    for _ in range(3):
        state = fit.take(active)
        found = _gather(record, _batch(record, anchor[active], members[:, active], sigma_ns), state, free)
        changed = (found != np.where(state.used, members[:, active], -1)).any(0)
        active, found = active[changed], found[:, changed]
        if not len(active):
            break
        members[:, active] = found
        part = _batch(record, anchor[active], found, sigma_ns)
        fit.put(active, settle(part, refine(part, fit.at[:, active], found >= 0, _MOST_STEPS), CUT, found >= 0))

    batch = _batch(record, anchor, members, sigma_ns)
    log_odds = _log_odds(record, batch, fit)
    sound = (
        (fit.n_used >= fewest) & (log_odds >= LEAST_LOG_ODDS) & agrees(batch, fit, CUT) & ~_outside_area(record, fit)
    )
    return Candidates(anchor, np.where(sound, log_odds, -np.inf), np.where(fit.used, members, -1))
