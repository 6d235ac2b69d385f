"""Sensors that report more than once in an event."""

from __future__ import annotations

import numpy as np

from .arrays import Ints, Mask, run_starts
from .events import Events
from .noise import Noise
from .outliers import consensus
from .seeds import sow_widely
from .work import Work


def _keys(events: Events) -> Ints:
    """A number for each pair of event and sensor."""
    detections, rows = events.detections, events.rows
    return detections.event[rows].astype(np.int64) * len(events.network) + detections.sensor[rows]


def first_of_equals(events: Events) -> Mask:
    """Of `events.rows`, all but exact repeats."""
    detections, rows = events.detections, events.rows
    return run_starts(detections.event[rows], detections.sensor[rows], detections.time_ns[rows])


def earliest(events: Events) -> Mask:
    """Of `events.rows`, each sensor's first report in each event."""
    keys = _keys(events)
    order = np.argsort(keys, kind="stable")
    first = np.empty(len(keys), bool)
    first[order] = run_starts(keys[order])
    return first


def best_fitting(events: Events, first: Mask, noise: Noise, work: Work) -> tuple[Mask, Ints]:
    """Of `events.rows`, each sensor's report that fits best; and the events where nothing could check the choice."""
    event = events.detections.event[events.rows]
    affected = np.unique(event[~first])
    misfit = np.zeros(len(events.detections))

    def weigh(part: Ints) -> None:
        for _, batch in events.batches(affected[part], noise.sigma_ns):
            fit, _, _ = consensus(batch, sow_widely(batch), noise.cut)
            misfit[batch.row] = np.abs(fit.resid_m)

    list(work.map(weigh, work.batches(4 * events.size[affected])))
    sensors = np.bincount(event[first], minlength=len(events))
    misfit = np.where(sensors[event] > 3, misfit[events.rows], 0)  # three sensors fit any times: the first is kept
    keys = _keys(events)
    order = np.lexsort((misfit, keys))
    best = np.empty(len(keys), bool)
    best[order] = run_starts(keys[order])
    return best, affected[sensors[affected] <= 3]
