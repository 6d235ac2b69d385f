"""Faults so large that the fit always drops the sensor: a clock on another time scale, a reset, a mistyped position.

The strikes are then located well without it. So its fault is measured against them and taken out at once, and no
share of it passes to other sensors.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..core import Detections, Floats, Network, Settings, Work, arange, evenly, ramp
from ..locating import locate
from .sample import Sample
from .series import FEWEST_DETECTIONS, Step, find_steps

_GROSS_SIGMAS = 30.0
_STRIKES_TO_PLACE_A_SENSOR = 40


@dataclass
class _Cause:
    late_ns: Floats  # that it gives each detection
    offset_ns: float
    steps: Sequence[Step] = ()
    place: tuple[float, float] | None = None


def _steps(time_ns: Floats, late_ns: Floats, sigma_ns: float) -> _Cause:
    steps = [step for step in find_steps(time_ns, late_ns, sigma_ns) if abs(step.size_ns) > _GROSS_SIGMAS * sigma_ns]
    jumped_ns = sum((step.size_ns * ramp(time_ns, *step[:2]) for step in steps), 0 * late_ns)
    offset_ns = float(np.median(late_ns - jumped_ns))
    offset_ns *= abs(offset_ns) > _GROSS_SIGMAS * sigma_ns
    return _Cause(jumped_ns + offset_ns, offset_ns, steps)


def _elsewhere(own: Sample, sigma_ns: float, settings: Settings) -> list[_Cause]:
    """The strikes locate the sensor, just as sensors locate a strike."""
    wave, some = settings.propagation, evenly(len(own.event), _STRIKES_TO_PLACE_A_SENSOR)
    travel_ns = own.left_out_ns + wave.time_ns(1e3 * own.distance_km)
    arrivals = Detections(0 * some, arange(len(some)), np.rint(travel_ns[some]).astype(np.int64))
    plain = Settings(earth=settings.earth, speed_km_s=settings.speed_km_s, sigma_ns=3 * sigma_ns)
    found = locate(Network(*wave.earth.lonlat(own.at[:, some])), arrivals, plain, Work(threads=1)).strikes
    if not len(found.event):
        return []
    farther_m = wave.earth.distance_m(own.at, wave.earth.vectors(found.lon, found.lat)) - 1e3 * own.distance_km
    offset_ns = float(found.time_ns[0]) * (abs(found.time_ns[0]) > _GROSS_SIGMAS * sigma_ns)
    return [_Cause(wave.time_ns(farther_m) + offset_ns, offset_ns, place=(found.lon[0], found.lat[0]))]


class GrossFaults:
    def __init__(self, network: Network, plain: bool) -> None:
        """A `plain` model has only offsets."""
        self.offset_ns, self.lon, self.lat = np.zeros(len(network)), network.lon.copy(), network.lat.copy()
        self.steps: dict[int, list[Step]] = defaultdict(list)
        self._plain = plain

    def find(self, sample: Sample, settings: Settings) -> bool:
        """Whether there are any more."""
        found = False
        for sensor, rows in sample.series().items():
            if cause := self._cause(sample.take(rows), settings):
                found = True
                self.offset_ns[sensor] += cause.offset_ns
                self.steps[sensor] += cause.steps
                if cause.place:
                    self.lon[sensor], self.lat[sensor] = cause.place
        return found

    def _cause(self, own: Sample, settings: Settings) -> _Cause | None:
        """The simplest that explains most of a sensor's gross residuals, and spoils none that were small."""
        late_ns, sigma_ns = own.left_out_ns, own.left_out_sigma_ns
        gross = (~own.used & (np.abs(late_ns) > _GROSS_SIGMAS * sigma_ns)).sum()
        if gross < FEWEST_DETECTIONS:
            return None

        def explained(by_ns: Floats) -> int:
            return int((np.abs(late_ns - by_ns) < np.maximum(6 * sigma_ns, 0.03 * np.abs(by_ns))).sum())

        usual_ns, middle_ns = float(np.median(sigma_ns)), float(np.median(late_ns))
        causes = [_Cause(np.full(len(late_ns), middle_ns, float), middle_ns)]
        if not self._plain and gross > 0.2 * len(late_ns):
            causes += _elsewhere(own, usual_ns, settings)
        if not self._plain:
            causes.append(_steps(own.time_ns, late_ns, usual_ns))
        gains = [explained(cause.late_ns) - explained(0 * late_ns) for cause in causes]
        if max(gains) < max(FEWEST_DETECTIONS, gross / 2):
            return None
        return next(cause for cause, gain in zip(causes, gains) if gain > 0.95 * max(gains))
