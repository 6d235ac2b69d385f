"""How much a calibration can be expected to gain."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..core import Detections, Network, Settings, evenly_by_event
from ..locating import HALF_SIGMAS, locate
from .model import NetworkModel

_SAMPLE_EVENTS = 1500


@dataclass(frozen=True)
class Gain:
    """Median location errors on the calibration's own strikes."""

    before_m: float
    after_m: float


def expected_gain(network: Network, detections: Detections, settings: Settings, model: NetworkModel) -> Gain | None:
    """The true strikes are drawn from the corrected ellipses, and both locations are measured against them."""
    sample, earth = evenly_by_event(detections, _SAMPLE_EVENTS), settings.earth
    corrected_network, corrected = model.apply(network, settings)
    before, after = locate(network, sample, settings).strikes, locate(corrected_network, sample, corrected).strikes
    _, in_before, in_after = np.intersect1d(before.event, after.event, return_indices=True)
    if not len(in_after):
        return None
    before, after = before.take(np.tile(in_before, 10)), after.take(np.tile(in_after, 10))
    along_m, across_m = np.random.default_rng(0).normal(0, (after.major_m, after.minor_m)) / HALF_SIGMAS
    miss_m, azimuth_deg = np.hypot(along_m, across_m), after.angle_deg + np.degrees(np.arctan2(across_m, along_m))
    truth = earth.vectors(*earth.travel(after.lon, after.lat, azimuth_deg, miss_m))
    return Gain(
        float(np.median(earth.distance_m(earth.vectors(before.lon, before.lat), truth))), float(np.median(miss_m))
    )
