"""Totals of a run, and the health of each sensor."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .arrays import Floats, Ints, Mask, evenly
from .inputs import Detections
from .results import Fixes, Quality, Status

_ENOUGH_REPORTS = 10  # to judge a sensor by
_MAD_TO_SIGMA = 1.4826


@dataclass
class Health:
    """By sensor, over the events where a fourth sensor allows a check. NaN with no such report."""

    reports: Ints  # all that it made
    checked: Ints
    used_share: Floats
    bias_ns: Floats  # median residual, dropped reports included
    scatter_ns: Floats  # robust standard deviation
    often_dropped: Mask
    biased: Mask
    noisy: Mask


class Tally:
    """Fed with every batch of a run."""

    def __init__(self, detections: Detections) -> None:
        self._detections = detections
        self.status = np.zeros(len(detections), np.int8)
        self.resid_ns = np.full(len(detections), np.nan, np.float32)  # NaN where nothing checks the report
        self.qualities = np.zeros(len(Quality), int)
        self.ambiguous = 0
        self._times: list[Ints] = [np.empty(0, np.int64)]

    def add(self, fixes: Fixes) -> None:
        strikes, reports = fixes.strikes, fixes.reports
        checked = np.isin(self._detections.event[reports.row], strikes.event[strikes.n_sensors > 3])
        self.status[reports.row] = reports.status
        self.resid_ns[reports.row[checked]] = reports.resid_ns[checked]
        self.qualities += np.bincount(strikes.quality, minlength=len(Quality))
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
        """Of the reports that could be checked, whatever their sign; 0 with none."""
        sample = np.abs(self.resid_ns[evenly(len(self.resid_ns), 100_000)])
        return float(np.nanmedian(sample)) if np.isfinite(sample).any() else 0.0

    def health(self, sensors: int) -> Health:
        rows = np.flatnonzero(np.isfinite(self.resid_ns))
        sensor = self._detections.sensor[rows]
        checked = np.bincount(sensor, minlength=sensors)
        used = np.bincount(sensor, self.status[rows] == Status.USED, sensors) / np.where(checked, checked, np.nan)
        bias, scatter = np.full((2, sensors), np.nan)
        for index, resid in enumerate(np.split(self.resid_ns[rows][np.argsort(sensor)], np.cumsum(checked)[:-1])):
            if len(resid):
                bias[index] = np.median(resid)
                scatter[index] = _MAD_TO_SIGMA * np.median(np.abs(resid - bias[index]))

        judged = checked >= _ENOUGH_REPORTS
        usual_loss, usual_scatter = (
            np.median(values[judged]) if judged.any() else 0.0 for values in (1 - used, scatter)
        )
        often_dropped = judged & (1 - used > max(0.2, 3 * usual_loss))
        # A fit spreads one sensor's offset over its neighbours, so only the largest offsets are blamed.
        offset = np.where(judged & ~often_dropped, np.abs(bias), 0)
        biased = (offset > usual_scatter) & (offset * np.sqrt(checked) > 5 * scatter) & (offset > 0.8 * offset.max())
        noisy = judged & ~often_dropped & (scatter > 2 * usual_scatter)
        reports = np.bincount(self._detections.sensor, minlength=sensors)
        return Health(reports, checked, used, bias, scatter, often_dropped, biased, noisy)
