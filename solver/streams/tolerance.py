"""How far off a trigger may be, learnt by grouping a sample of the record with a wide tolerance."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..core import Effects, Events, Work, arange
from ..survey import DEFAULT_SIGMA_NS, Survey, TimingError, estimate_timing_error, improve_estimate
from .record import Record, Tolerance
from .rounds import Rounds

USUAL_MIN_SENSORS = 5
_WIDEST_SIGMA_NS, _FINEST_SIGMA_NS = 5000.0, 30.0
_SKY_SIGMA_NS = 14_000.0  # with this error, ground waves and first hops agree with one place
_SKY_CROSSING_NS = 3e6  # narrower networks hear the ground wave first
_PILOT_ANCHORS, _PILOT_EVENTS = 800, 25
_PILOT_CAUTION = 9.0  # in log odds: a chance event in the sample would widen the tolerance, and so admit more


def _pilot(record: Record, tolerance: Tolerance, fewest: int, work: Work) -> Events:
    """The events of a few stretches of the record, longer ones if they hold too few."""
    wanted, fewest = _PILOT_ANCHORS, max(fewest, min(USUAL_MIN_SENSORS, len(record.network)))
    while True:
        stretch = len(record) // 8 + 1
        anchors = (arange(8)[:, None] * stretch + arange(min(wanted // 8, stretch))).ravel()
        event = Rounds(record, tolerance, fewest, _PILOT_CAUTION).run(anchors[anchors < len(record)], work)
        if event.max() >= _PILOT_EVENTS or wanted >= len(record):
            return record.events(event)
        wanted *= 6


def _survey(events: Events, work: Work) -> Survey:
    return Survey(events, estimate_timing_error(events, work.part(0, 0.3)), work.part(0.3, 1))


def _raised(noise: TimingError) -> float:
    """An estimate's own error must not cost recall, so it is raised by one standard error."""
    return float(noise.sigma_ns * (1 + (2 * noise.dof) ** -0.5))


def _narrowed(record: Record, events: Events, sigma_ns: float, floor_ns: float, fewest: int, work: Work) -> float:
    """The timing error of plain ground waves, from a sample that was grouped with `sigma_ns`."""
    for attempt in range(4):
        if attempt:
            events = _pilot(record, Tolerance.of(record, sigma_ns), fewest, work.part(attempt / 4, (attempt + 1) / 4))
        noise = improve_estimate(events, arange(len(events)), TimingError(sigma_ns), record.settings.resolution_ns)
        if noise is None or not noise.credible:
            return min(sigma_ns, max(DEFAULT_SIGMA_NS, floor_ns))
        before, sigma_ns = sigma_ns, max(_raised(noise), floor_ns)
        if 0.15 < sigma_ns / before < 1.2:
            break
    return sigma_ns


def learn_tolerance(record: Record, fewest: int, work: Work) -> Tolerance:
    settings = record.settings
    floor_ns = max(_FINEST_SIGMA_NS, settings.resolution_ns)
    given = settings.sigma_ns or not np.isnan(record.network.sigma_ns).any()
    sigma_ns = max(settings.sigma_ns or DEFAULT_SIGMA_NS, settings.resolution_ns / 2 if given else floor_ns)
    if len(record.network) < 4:
        return Tolerance.of(record, sigma_ns)

    wide_ns = max(min(_WIDEST_SIGMA_NS, record.crossing_ns / 50), floor_ns)
    plain = Tolerance.of(record, sigma_ns if given else wide_ns)
    survey = _survey(_pilot(record, plain.at_least(wide_ns), fewest, work.part(0, 0.25)), work.part(0.25, 0.4))
    if record.crossing_ns > _SKY_CROSSING_NS:
        wider = _survey(_pilot(record, plain.at_least(_SKY_SIGMA_NS), fewest, work.part(0.4, 0.6)), work.part(0.6, 0.7))
        survey = wider if wider.effects.sky else survey

    # Among echoes, a wide tolerance mixes triggers, and that looks like uneven noise.
    effects = replace(survey.effects, tail_dof=np.inf) if len(survey.echoes) else survey.effects
    if (effects == Effects() and not len(survey.echoes)) or not survey.noise.credible:
        return (
            plain
            if given
            else Tolerance.of(record, _narrowed(record, survey.events, wide_ns, floor_ns, fewest, work.part(0.7, 1)))
        )
    # The tolerance is one for all events, so it must suit those that are timed worst.
    scale = effects.noise_scale * (1 if settings.sigma_ns else min(1 + 5 / effects.tail_dof, 4))
    sigma_ns = sigma_ns if given else max(_raised(survey.noise), floor_ns)
    heights = effects.heights and effects.heights.pooled()
    tolerance = Tolerance.of(record, sigma_ns, scale, heights and replace(heights, spread_m2=1.3 * heights.spread_m2))
    return tolerance.at_least(_SKY_SIGMA_NS) if effects.sky else tolerance
