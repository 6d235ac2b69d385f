"""Totals of a run."""

from __future__ import annotations

import numpy as np

from ..core import Detections, Fixes, Ints, Quality, as_index, evenly


class RunStatistics:
    """Fed with every batch of a run."""

    def __init__(self, detections: Detections) -> None:
        self._detections = detections
        self.status = np.zeros(len(detections), np.int8)
        self.resid_ns = np.full(len(detections), np.nan, np.float32)  # NaN where nothing checks the detection
        self.qualities = np.zeros(len(Quality), np.int64)
        self.ambiguous = 0
        self._times: list[Ints] = [np.empty(0, np.int64)]

    def add(self, fixes: Fixes) -> None:
        strikes, residuals = fixes.strikes, fixes.reports
        checked = np.isin(self._detections.event[residuals.row], strikes.event[strikes.n_sensors > 3])
        self.status[residuals.row] = residuals.status
        self.resid_ns[residuals.row[checked]] = residuals.resid_ns[checked]
        self.qualities += np.bincount(as_index(strikes.quality), minlength=len(Quality))
        self.ambiguous += int(strikes.ambiguous.sum())
        self._times.append(strikes.time_ns)

    @property
    def located(self) -> int:
        return int(self.qualities.sum())

    @property
    def strike_times_ns(self) -> Ints:
        return np.concatenate(self._times)

    @property
    def median_residual_ns(self) -> float:
        """Of the detections that could be checked, whatever their sign; 0 with none."""
        sample = np.abs(self.resid_ns[evenly(len(self.resid_ns), 100_000)])
        return float(np.nanmedian(sample)) if np.isfinite(sample).any() else 0.0
