"""Triads of triggers propose a place and a time.

Each trigger in turn is an anchor: it is supposed to be the first detection of a strike, and its followers are the
later triggers that light could join to it.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache

import numpy as np

from ..core import Columns, Floats, Ints, Mask, Vectors, arange, as_index, quick_angle, ranges, rank_in_run, run_starts
from ..triads import MAST_M, cross_triads
from .record import Record, Tolerance

MOST_FOLLOWERS = 24
_TRIAD_FOLLOWERS = 12  # the followers that make triads; the rest only bear witness
_PAIR_SIGMAS = 6.0
_WINDOW_SIGMAS = 10.0
_KEPT = 2  # proposals an anchor


@dataclass
class Proposals(Columns):
    anchor: Ints
    at: Vectors
    support: Floats  # grows with the witnesses, and with how unlikely they are to agree by chance
    members: Ints  # (MOST_FOLLOWERS + 1, n) the triggers that agree, then -1


def window_ends(record: Record, anchors: Ints, sigma_ns: Floats) -> Ints:
    """For each anchor, the first trigger that is too late to be its follower."""
    reach_ns = record.wave.crossing_ns(record.baseline.max(1))
    reach_ns = (1.004 * reach_ns + _PAIR_SIGMAS * sigma_ns.max()).astype(np.int64)
    return np.searchsorted(record.time_ns, record.time_ns[anchors] + reach_ns[record.sensor[anchors]], side="right")


def _followers(record: Record, anchors: Ints, free: Mask, sigma_ns: Floats) -> tuple[Ints, Ints]:
    """Pairs of a position in `anchors` and a follower. An anchor's followers run from the least likely by chance."""
    owner, follower = ranges(anchors + 1, window_ends(record, anchors, sigma_ns) - anchors - 1)
    here, there = record.sensor[anchors][owner], record.sensor[follower]
    light_ns = record.wave.crossing_ns(record.baseline[here, there])
    limit_ns = 1.004 * light_ns + _PAIR_SIGMAS * np.maximum(sigma_ns[here], sigma_ns[there])
    joined = free[follower] & (here != there) & (record.time_ns[follower] - record.time_ns[anchors][owner] <= limit_ns)
    owner, follower = owner[joined], follower[joined]
    order = np.lexsort((limit_ns[joined] * record.rate[follower], owner))
    order = order[rank_in_run(owner[order]) < MOST_FOLLOWERS]
    return owner[order], follower[order]


@cache
def _triads(followers: int, needed: int) -> Ints:
    """(3, T) positions in a list of an anchor and its followers."""
    # With `needed` followers to agree, two of them lie among the first few; one more gives a choice of triads.
    second, third = np.triu_indices(min(followers, followers - needed + 3, _TRIAD_FOLLOWERS), 1)
    return np.stack([np.zeros_like(second), second + 1, third + 1])


def _propose(record: Record, triggers: Ints, tolerance: Tolerance, fewest: int) -> Proposals:
    """The best proposals of anchors that have equally many followers: `triggers` is (1 + P, A)."""
    wave, sensor = record.wave, record.sensor[triggers]
    sites, radius_m = record.sites.take(sensor, axis=1), record.radius_m[sensor].mean(0)
    arrival = wave.path_m(record.time_ns[triggers] - record.time_ns[triggers[0]]) / radius_m
    reach = record.baseline[sensor[0], sensor]
    window = _WINDOW_SIGMAS * wave.path_m(tolerance.rough_ns[sensor]) / radius_m + wave.sphere_misfit(reach)
    if tolerance.heights:
        window += tolerance.heights.surface_misfit_m(reach.max(0) * radius_m / 6) / radius_m
    worth = np.maximum(-np.log(2 * wave.time_ns(window * radius_m) * record.rate[triggers]), 0.1)

    members = _triads(len(triggers) - 1, fewest - 1)
    crossings = cross_triads(sites[:, members], arrival[members], window[members].max(0), MAST_M / radius_m)
    range_m = 1.2e3 * (record.settings.max_range_km or np.inf)  # with room for a rough solution's error
    viable = crossings.nearly & (crossings.lead * radius_m <= range_m)
    anchor, side, triad = np.nonzero(viable.transpose(2, 0, 1))
    at, lead = crossings.at[:, side, triad, anchor], crossings.lead[side, triad, anchor]

    off = np.empty((len(triggers), len(anchor)))  # each trigger's residual, in windows
    for index in range(len(triggers)):
        travelled = quick_angle(at, sites[:, index].take(anchor, axis=1))
        off[index] = np.abs(arrival[index][anchor] + lead - travelled) / window[index][anchor]
    backed = np.flatnonzero((off < 1).sum(0) >= fewest)
    anchor, at, off = anchor[backed], at[:, backed], off[:, backed]
    agree = off < 1
    support = ((worth[:, anchor] + 2 * (1 - off)) * agree).sum(0)
    support -= lead[backed]  # a solution beyond the globe often fits too, but the nearer is the likelier

    pattern = (agree << arange(len(triggers))[:, None]).sum(0)
    order = np.lexsort((-support, pattern, anchor))
    order = order[run_starts(anchor[order], pattern[order])]
    order = order[np.lexsort((-support[order], anchor[order]))]
    order = order[rank_in_run(anchor[order]) < _KEPT]
    listed = np.full((MOST_FOLLOWERS + 1, len(order)), -1, np.int32)
    listed[: len(triggers)] = np.where(agree[:, order], triggers[:, anchor[order]], -1)
    return Proposals(triggers[0, anchor[order]], at[:, order], support[order], listed)


def propose(record: Record, anchors: Ints, free: Mask, tolerance: Tolerance, fewest: int) -> Proposals:
    """Places where at least `fewest` free triggers agree, a few for each anchor."""
    owner, follower = _followers(record, anchors, free, tolerance.rough_ns)
    count = np.bincount(as_index(owner), minlength=len(anchors))
    first = np.cumsum(count, dtype=np.int64) - count
    parts = [
        Proposals(np.empty(0, np.int64), np.empty((3, 0)), np.empty(0), np.empty((MOST_FOLLOWERS + 1, 0), np.int32))
    ]
    for followers in np.unique(count[count >= fewest - 1]):
        alike = np.flatnonzero(count == followers)
        triggers = np.vstack([anchors[alike], follower[first[alike] + arange(followers)[:, None]]])
        parts.append(_propose(record, triggers, tolerance, fewest))
    return Proposals.join(parts)
