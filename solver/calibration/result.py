"""Calibrating a network from its detections alone."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..core import (
    TINY,
    Detections,
    Effects,
    Events,
    FieldModel,
    Floats,
    InputError,
    Ints,
    Mask,
    Method,
    Network,
    Settings,
    Work,
    arange,
    as_index,
    evenly,
    norm,
    ranges,
    run_starts,
    sort_events,
)
from ..currents import FieldSurvey
from ..locating import Locator, repeats
from ..survey import DEFAULT_SIGMA_NS, checked_events, find_echoes
from .improvement import unseen_error_ns
from .learning import Learner
from .model import NetworkModel
from .sample import Sample
from .series import FEWEST_DETECTIONS

MOST_SENSORS = 1000
SAMPLE_DETECTIONS = 160_000
LOOSEST_SPEED = 1e-3  # a speed with a larger relative standard error is not determined
_FREE_DELAY_NS, _FREE_SPEED = 20_000.0, 0.02  # standard errors that say no more than "unknown"


@dataclass
class Learnt:
    """A model, and what the data could tell of it. Standard errors are NaN for a sensor in no checked event."""

    model: NetworkModel
    sample: Sample  # the detections, with their residuals under the model
    reports: Ints  # detections that went into the fit
    delay_error_ns: Floats
    sigma_error_ns: Floats
    speed_error: float  # relative
    determined: Mask  # the delay
    stands_out: Mask  # the sensor has a delay of its own, beyond the scatter of all
    shows_delays: bool
    shows_speed: bool
    shows_ground: bool

    @classmethod
    def by(cls, events: Events, fit_speed: bool, plain: bool, work: Work) -> Learnt:
        learner = Learner(events, fit_speed, plain)
        model, fitted = learner.learn(work), learner.fitted
        sample, variances = fitted.sample, fitted.variances
        reports = np.bincount(as_index(sample.sensor[sample.used]), minlength=len(events.network)).astype(np.int64)
        delay_error_ns, speed_error = _free_errors(learner, fit_speed, 1e9 / events.settings.speed_km_s)
        delay_error_ns, sigma_error_ns = np.where(reports > 0, (delay_error_ns, variances.error_ns), np.nan)
        tight = delay_error_ns < np.clip(variances.pooled_ns / 2, 50, _FREE_DELAY_NS / 4)
        determined = tight & (reports >= FEWEST_DETECTIONS)
        own, on = learner.stands_out(), fitted.posterior.scales
        shows = bool(own.any() or ("delays", None) in on), ("speed", None) in on, fitted.shows_ground
        return cls(model, sample, reports, delay_error_ns, sigma_error_ns, speed_error, determined, own, *shows)

    @property
    def kept_share(self) -> Floats:
        """Of each sensor's detections, under the model."""
        return self.reports / np.maximum(np.bincount(as_index(self.sample.sensor), minlength=len(self.reports)), 1)


@dataclass
class Calibration:
    """`model` has all that was learnt. The rest is the best that delays, timing errors and one speed can do.

    Standard errors are NaN for a sensor that took part in no checked event.
    """

    network: Network  # with the fitted delays and timing errors
    delay_error_ns: Floats
    sigma_error_ns: Floats
    reports: Ints  # detections that went into the fit
    delay_determined: Mask
    speed_km_s: float  # as given, unless the data shows another
    speed_error_km_s: float
    speed_determined: bool
    events: int
    learnt: Learnt
    field_survey: FieldSurvey | None = None  # None: no amplitudes

    @property
    def model(self) -> NetworkModel:
        return self.learnt.model


def _free_errors(learner: Learner, fit_speed: bool, slowness_ns_km: float) -> tuple[Floats, float]:
    """The standard errors of the delays and of the relative speed, with next to no prior: what the data can tell."""
    sensors = learner.fitted.parameters.sensors
    matrix = learner.fitted.posterior.matrix[: sensors + 1, : sensors + 1]
    prior = np.append(np.full(sensors, _FREE_DELAY_NS, float), slowness_ns_km * (_FREE_SPEED if fit_speed else 1e-12))
    strength, axes = np.linalg.eigh(matrix * prior * prior[:, None])  # rounding can push a free direction below zero
    root = axes / np.sqrt(np.maximum(strength, 0) + 1) * prior[:, None]
    # Only differences between delays can be seen. They count from the well-known sensors, not from remote ones.
    known = np.maximum(np.diag(matrix)[:-1], 0) + TINY
    return norm((root[:-1] - known @ root[:-1] / known.sum()).T), float(norm(root[-1]) / slowness_ns_km)


def _sample_events(network: Network, detections: Detections, settings: Settings) -> Events:
    """Events spread evenly in time, with no echo among them."""
    if len(network) > MOST_SENSORS:
        raise InputError(
            "At most {most} sensors can be calibrated at once. Filter the sensors to one region.", most=MOST_SENSORS
        )
    settings = replace(
        settings, method=Method.BEST_FIT, sigma_ns=None, corrections=None, effects=Effects(), fields=FieldModel()
    )
    events = sort_events(
        replace(network, sigma_ns=np.full(len(network), np.nan)), replace(detections, bearing_deg=None), settings
    )
    events = events.keeping(repeats.earliest(events))
    usable = checked_events(events.without(find_echoes(events, DEFAULT_SIGMA_NS)))
    chosen = usable[evenly(len(usable), SAMPLE_DETECTIONS * len(usable) // max(int(events.size[usable].sum()), 1))]
    owner, position = ranges(events.first[chosen], events.size[chosen])
    sample = replace(events.detections.take(events.rows[position]), event=owner)
    return Events(events.network, sample, settings, arange(len(sample)))


def learn(network: Network, detections: Detections, settings: Settings, work: Work, plain: bool = False) -> Learnt:
    return Learnt.by(_sample_events(network, detections, settings), True, plain, work)


def _survey_fields(events: Events, model: NetworkModel, work: Work) -> FieldSurvey | None:
    """Of the strikes as the model locates them."""
    if events.detections.amplitude_v_m is None:
        return None
    network, settings = model.apply(events.network, events.settings)
    survey = Locator(network, events.detections, settings, work).field_survey
    return survey if survey and survey.strokes else None


def calibrate(
    network: Network, detections: Detections, settings: Settings, fit_speed: bool = True, work: Work | None = None
) -> Calibration:
    """Calibrate on a sample of events spread evenly in time. The settings' speed is the starting value."""
    work, events = work or Work(), _sample_events(network, detections, settings)
    plain = full = Learnt.by(events, fit_speed, False, work.part(0, 0.75))
    if full.model.needs_file:
        plain = Learnt.by(events.with_effects(Effects(sky=full.model.effects.sky)), fit_speed, True, work.part(0.75, 1))

    if field_survey := _survey_fields(events, full.model, work.part(1, 1)):
        full.model = replace(full.model, fields=field_survey.model)

    fitted = plain.model.listed
    sigma_ns = np.hypot(fitted.sigma_ns, unseen_error_ns(events, plain.model, full.model))
    sigma_ns = np.where(plain.reports > 0, sigma_ns, network.sigma_ns)
    return Calibration(
        network=replace(fitted, sigma_ns=sigma_ns),
        delay_error_ns=plain.delay_error_ns,
        sigma_error_ns=plain.sigma_error_ns,
        reports=plain.reports,
        delay_determined=plain.determined,
        speed_km_s=plain.model.speed_km_s,
        speed_error_km_s=settings.speed_km_s * plain.speed_error,
        speed_determined=bool(fit_speed and plain.speed_error < LOOSEST_SPEED),
        events=int(run_starts(plain.sample.event).sum()),
        learnt=full,
        field_survey=field_survey,
    )
