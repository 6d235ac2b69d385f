"""Grouping strokes into flashes."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..core import WGS84, Floats, Ints, Work, rank_in_run


@dataclass(frozen=True)
class FlashRule:
    """A stroke joins a flash within these limits, which count as inside."""

    distance_m: float = 10_000.0  # from the first stroke
    duration_ns: int = 1_000_000_000  # since the first stroke
    gap_ns: int = 500_000_000  # since the last stroke


@dataclass
class Flashes:
    flash: Ints  # of each stroke; flashes are numbered in time order from 0
    order: Ints  # of each stroke in its flash, from 1
    first: Ints  # each flash's first stroke
    multiplicity: Ints
    duration_ns: Ints


def group_flashes(lon: Floats, lat: Floats, time_ns: Ints, rule: FlashRule, work: Work | None = None) -> Flashes:
    """Take strokes in time order. One that several flashes would accept joins the nearest."""
    work = work or Work()
    count = len(time_ns)
    by_time = np.lexsort((lat, lon, time_ns))
    at = WGS84.vectors(lon, lat)
    position = (at * WGS84.radius_m(at)).T  # at 10 km a chord is 1 mm shorter than the path
    first, flash = np.empty(count, np.intp), np.empty(count, np.intp)
    origin, last_ns = np.empty((count, 3)), np.empty(count, np.int64)
    oldest = flashes = 0  # the flashes in between are still open
    for done, stroke in enumerate(by_time):
        if done % 4096 == 0:
            work.progress(done / count)
        now_ns = time_ns[stroke]
        while oldest < flashes and now_ns - time_ns[first[oldest]] > rule.duration_ns:
            oldest += 1
        squared = ((origin[oldest:flashes] - position[stroke]) ** 2).sum(1)
        squared[now_ns - last_ns[oldest:flashes] > rule.gap_ns] = np.inf
        if oldest < flashes and squared.min() <= rule.distance_m**2:
            flash[stroke] = oldest + squared.argmin()
        else:
            flash[stroke], first[flashes], origin[flashes] = flashes, stroke, position[stroke]
            flashes += 1
        last_ns[flash[stroke]] = now_ns

    by_flash = by_time[np.argsort(flash[by_time], kind="stable")]
    order = np.empty(count, np.int64)
    order[by_flash] = rank_in_run(flash[by_flash]) + 1
    first = first[:flashes]
    return Flashes(flash, order, first, np.bincount(flash), last_ns[:flashes] - time_ns[first])
