"""Trying a calibration on its own strikes: how much it improves them, and what is lost without its file."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..core import Detections, Events, Network, Settings, Strikes, arange, evenly_by_event
from ..locating import HALF_SIGMAS, locate
from .model import NetworkModel

_SAMPLE_EVENTS = 1200
_TELLING_RATIO = 1.2  # of variances


@dataclass(frozen=True)
class Improvement:
    """Median location errors on the calibration's own strikes."""

    before_m: float
    after_m: float


def _timed_sample(detections: Detections, events: int) -> Detections:
    """Without amplitudes, which would cost a survey and move no strike."""
    return replace(evenly_by_event(detections, events), amplitude_v_m=None)


def _both(first: Strikes, second: Strikes) -> tuple[Strikes, Strikes]:
    _, in_first, in_second = np.intersect1d(first.event, second.event, return_indices=True)
    return first.take(in_first), second.take(in_second)


def _with_model(network: Network, sample: Detections, settings: Settings, model: NetworkModel) -> Strikes:
    network, settings = model.apply(network, replace(settings, keep_twins=False))
    return locate(network, sample, settings).strikes


def unseen_error_ns(events: Events, plain: NetworkModel, full: NetworkModel) -> float:
    """What to add to each timing error, for plain delays and a speed to give honest ellipses.

    Those cannot carry their own uncertainty, nor the other corrections, and much of either never shows in residuals.
    """
    if not full.corrections.uncertain:
        return 0.0
    sample, settings = _timed_sample(events.detections, _SAMPLE_EVENTS // 4), events.settings
    by_layer = locate(plain.listed, sample, replace(settings, speed_km_s=plain.speed_km_s, keep_twins=False)).strikes
    by_layer, best = _both(by_layer, _with_model(events.network, sample, settings, full))
    if not len(best.event):
        return 0.0
    apart_m = settings.earth.distance_m(*(settings.earth.vectors(one.lon, one.lat) for one in (by_layer, best)))
    needed_m2 = best.major_m**2 + best.minor_m**2 + (HALF_SIGMAS * apart_m) ** 2
    # Were the errors Gaussian, both percentiles would give the ratio of the variances.
    ratio = float(max(np.percentile(needed_m2 / (by_layer.major_m**2 + by_layer.minor_m**2), (65, 92)) / (1.05, 2.5)))
    usual_ns = float(np.median(plain.listed.sigma_ns[sample.sensor]))
    return usual_ns * float(np.sqrt(ratio - 1)) if ratio > _TELLING_RATIO else 0.0


def expected_improvement(
    network: Network, detections: Detections, settings: Settings, model: NetworkModel
) -> Improvement | None:
    """The true strikes are drawn from the corrected ellipses, and both locations are measured against them."""
    sample, earth = _timed_sample(detections, _SAMPLE_EVENTS), settings.earth
    before, after = _both(locate(network, sample, settings).strikes, _with_model(network, sample, settings, model))
    if not len(after.event):
        return None
    draws = np.tile(arange(len(after.event)), 10)
    before, after = before.take(draws), after.take(draws)
    along_m, across_m = np.random.default_rng(0).normal(0, (after.major_m, after.minor_m)) / HALF_SIGMAS
    miss_m, azimuth_deg = np.hypot(along_m, across_m), after.angle_deg + np.degrees(np.arctan2(across_m, along_m))
    truth = earth.vectors(*earth.travel(after.lon, after.lat, azimuth_deg, miss_m))
    return Improvement(
        float(np.median(earth.distance_m(earth.vectors(before.lon, before.lat), truth))), float(np.median(miss_m))
    )
