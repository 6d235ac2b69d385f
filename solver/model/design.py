"""The design matrix of the model: how late each parameter makes each detection."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterable

import numpy as np

from ..core import Floats, Ints, arange, run_starts
from .blocks import SHARED
from .sample import Sample


class Design:
    """The columns of all parameters. Most belong to one sensor, and are stored only for its detections."""

    def __init__(self, sample: Sample, parts: Iterable[tuple[Hashable, int, Floats]]) -> None:
        """Each part is a key, a sensor or `SHARED`, and the columns at that sensor's detections or at all."""
        self.columns_of: dict[Hashable, Ints] = {}
        self.count, self._size = 0, len(sample.event)
        by_owner = defaultdict(list)
        for key, sensor, values in parts:
            self.columns_of[key] = self.count + arange(values.shape[1])
            self.count += values.shape[1]
            by_owner[sensor].append((self.columns_of[key], values))
        joined = {
            sensor: (np.concatenate([one[0] for one in own]), np.hstack([one[1] for one in own]).astype(float))
            for sensor, own in by_owner.items()
        }
        self.shared = joined.pop(SHARED, (arange(0), np.empty((self._size, 0))))
        self.own = [(sample.rows_of[sensor], *part) for sensor, part in joined.items()]

    def late_ns(self, values: Floats) -> Floats:
        """Of each detection, for these values of the parameters."""
        late_ns = self.shared[1] @ values[self.shared[0]]
        for rows, columns, own in self.own:
            late_ns[rows] += own @ values[columns]
        return late_ns

    def group_sums(self, group: Ints, weight: Floats) -> Floats:
        """(groups, parameters) weighted sums of the rows. A group holds detections of one sensor, and -1 is none."""
        sums = np.zeros((int(group.max()) + 2, self.count))
        for rows, columns, values in [(arange(self._size), *self.shared), *self.own]:
            order = np.argsort(group[rows], kind="stable")
            own = group[rows[order]]
            first = np.flatnonzero(run_starts(own))
            sums[own[first, None], columns] = np.add.reduceat(values[order] * weight[rows[order], None], first)
        return sums[:-1]
