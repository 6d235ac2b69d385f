"""Events that are made of second triggers: the sky wave, a reflection or the ringing of an earlier strike.

Real strikes can come just as close. So a rule applies only where the run shows more such events than chance would, or
where the lags are those of a sky wave.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..core import (
    IONOSPHERE_KM,
    MEAN_RADIUS_M,
    Columns,
    Events,
    Floats,
    Ints,
    Mask,
    arange,
    hop_height_m,
    hop_path,
    quick_angle,
    ranges,
)
from ..fitting import rough_place

LONGEST_LAG_NS = 1_000_000
_MOST_BETWEEN = 12  # triggers of one sensor, from a detection to its echo
_WEAKER, _FAR_WEAKER = 0.75, 0.5  # of the earlier event's sensors
_MOST_OF = 0.75  # an event's detections
_SHORTEST_RECORD_NS = 100_000_000  # times that all lie this near to 0 may count from each event's own start


@dataclass
class _Lags(Columns):
    """Pairs of detections at one sensor, and of different events."""

    first: Ints  # positions in the detections
    second: Ints
    lag_ns: Floats


def _lags(events: Events) -> _Lags:
    detections = events.detections
    present = events.by_time(np.flatnonzero(events.size >= 3))
    start_ns, end_ns = (
        detections.time_ns[events.rows[events.first[present] + last]] for last in (0, events.size[present] - 1)
    )
    close = start_ns[1:] < np.maximum.accumulate(end_ns)[:-1] + LONGEST_LAG_NS
    near = present[np.append(close, False) | np.append(False, close)] if len(present) else present
    rows = events.rows[ranges(events.first[near], events.size[near])[1]]
    rows = rows[np.lexsort((detections.time_ns[rows], detections.sensor[rows]))]
    sensor, time_ns, earlier = detections.sensor[rows], detections.time_ns[rows], arange(len(rows))
    parts = []
    for between in range(1, _MOST_BETWEEN + 1):
        earlier = earlier[earlier + between < len(rows)]
        lag_ns = time_ns[earlier + between] - time_ns[earlier]
        within = (sensor[earlier + between] == sensor[earlier]) & (lag_ns < LONGEST_LAG_NS)
        earlier = earlier[within]
        parts.append(_Lags(rows[earlier], rows[earlier + between], lag_ns[within].astype(float)))
    lags = _Lags.join(parts)
    return lags.take(np.flatnonzero(lags.lag_ns > 0))


def _weak_followers(events: Events, lags: _Lags) -> Ints:
    """Echoes come after better-heard events. Real weak strikes come before them just as often."""
    event = events.detections.event

    def beside_stronger(own: Ints, other: Ints, weaker: float) -> Floats:
        rows = np.unique(own[events.size[event[own]] <= weaker * events.size[event[other]]])
        return np.bincount(event[rows], minlength=len(events)) / np.maximum(events.size, 1)

    after = beside_stronger(lags.second, lags.first, _WEAKER) >= 0.5
    before = beside_stronger(lags.first, lags.second, _WEAKER) >= 0.5
    chance = (before & ~after).sum()
    if (after & ~before).sum() <= chance + 3 * np.sqrt(chance):
        return np.empty(0, np.int64)
    # Echoes also reach sensors that missed the strike itself, so for a far weaker event one shared sensor is enough.
    return np.flatnonzero(after | (beside_stronger(lags.second, lags.first, _FAR_WEAKER) > 0))


class _Pairs:
    """Pairs of events of which the later follows the earlier at most of its sensors."""

    def __init__(self, events: Events, lags: _Lags) -> None:
        self._events, event = events, events.detections.event
        key = event[lags.second].astype(np.int64) * len(events) + event[lags.first]
        keys, pair, count = np.unique(key, return_inverse=True, return_counts=True)
        self._lags = lags.take(np.flatnonzero((count >= _MOST_OF * events.size[keys // len(events)])[pair]))
        keys, self._pair = np.unique(
            event[self._lags.second].astype(np.int64) * len(events) + event[self._lags.first], return_inverse=True
        )
        self._later, self._earlier = np.divmod(keys, len(events))

    def __len__(self) -> int:
        return len(self._later)

    def _median(self, values: Floats) -> Floats:
        count = np.bincount(self._pair).astype(np.int64)
        return values[np.lexsort((values, self._pair))][np.cumsum(count, dtype=np.int64) - (count + 1) // 2]

    def _match(self, expected_ns: Floats, share: float, sigma_ns: float) -> Mask:
        agrees = np.abs(self._lags.lag_ns - expected_ns) < share * expected_ns + 4 * sigma_ns
        return np.bincount(self._pair, agrees) >= _MOST_OF * self._events.size[self._later]

    def by_sky_wave(self, sigma_ns: float) -> Ints:
        """The lags are those of one hop from the earlier strike."""
        events, wave = self._events, self._events.settings.propagation
        earlier, position = np.unique(self._earlier, return_inverse=True)
        at = np.empty((3, len(earlier)))
        for where, batch in events.batches(earlier, sigma_ns):
            at[:, where] = rough_place(batch)
        sites = events.sites[:, events.detections.sensor[self._lags.first]]
        distance_m = quick_angle(at[:, position[self._pair]], sites) * MEAN_RADIUS_M
        height_m = self._median(hop_height_m(distance_m, wave.path_m(self._lags.lag_ns)))
        matches = self._match(wave.time_ns(hop_path(distance_m, height_m[self._pair])[0]), 0.03, sigma_ns)
        return self._later[matches & (1e3 * IONOSPHERE_KM[0] < height_m) & (height_m < 1e3 * IONOSPHERE_KM[1])]

    def by_ringing(self, sigma_ns: float) -> Ints:
        """The strike comes again at the same place: mostly heard by fewer, or always after the same lag."""
        lag_ns = self._median(self._lags.lag_ns)
        same = np.flatnonzero(self._match(lag_ns[self._pair], 0.2, sigma_ns))
        heard = self._events.size[self._later[same]] / self._events.size[self._earlier[same]]
        if len(same) < 10:
            return same[:0]
        usual_ns = np.median(lag_ns[same])
        off = (np.abs(lag_ns[same] - usual_ns) - 2 * sigma_ns) / usual_ns
        fainter, louder = (heard < 1).sum(), (heard > 1).sum()
        if np.median(heard) < 0.9 and fainter > 4 * louder:
            return self._later[same[heard <= 1]]
        return self._later[same[(off < 0.2) & (np.mean(off < 0.03) > 0.75)]]


def find_echoes(events: Events, sigma_ns: float = 1000.0) -> Ints:
    """The events that are echoes."""
    time_ns = events.detections.time_ns
    if not len(time_ns) or max(-int(time_ns.min()), int(time_ns.max())) < _SHORTEST_RECORD_NS:
        return np.empty(0, np.int64)
    lags = _lags(events)
    found, pairs = [_weak_followers(events, lags)], _Pairs(events, lags)
    if len(pairs):
        sigma_ns = min(sigma_ns, 3000.0)
        found += [pairs.by_sky_wave(sigma_ns), pairs.by_ringing(sigma_ns)]
    return np.unique(np.concatenate(found)).astype(np.int64)
