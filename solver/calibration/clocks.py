"""Which clocks get parameters for drift and jumps, and the clocks that the fitted parameters describe."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import replace

import numpy as np

from ..core import Clock, Floats, Ints, Jump
from .parameters import KNOTS, Parameters
from .round import Round
from .sample import Sample
from .series import Step, drift_score, find_steps

_NEW_DRIFTS, _MOST_DRIFTS = 16, 64  # sensors whose clocks are tried in one round, and kept in all


def jumping_clocks(steps: dict[int, list[Step]]) -> dict[int, Clock]:
    jumps = {
        one: tuple(Jump(*step[:2], np.array(step[2:], float)) for step in own) for one, own in steps.items() if own
    }
    return {one: Clock(np.zeros(1), np.zeros((1, 1)), own) for one, own in jumps.items()}


def fitted_clocks(fitted: Round, values: Floats, gross: dict[int, list[Step]]) -> dict[int, Clock]:
    parameters, on = fitted.parameters, fitted.posterior.scales
    estimate = np.eye(values.shape[1])[0]
    jumps = defaultdict(list)
    for sensor, steps in gross.items():
        for step in steps:
            jumps[sensor].append(Jump(*step[:2], step.size_ns * estimate))
    for position, (sensor, step) in enumerate(parameters.steps):
        if ("jump", (sensor, step[0])) in on:
            jumps[sensor].append(Jump(*step[:2], values[parameters.jump(position)]))
    drifts = {one: values[parameters.knots(at)] for at, one in enumerate(parameters.drifting) if ("drift", one) in on}
    steady = np.zeros((len(parameters.knots_ns), values.shape[1]))
    return {one: Clock(parameters.knots_ns, drifts.get(one, steady), tuple(jumps[one])) for one in {*drifts, *jumps}}


def with_watched_times(clock: Clock, fitted: Round, sensor: int) -> Clock:
    """With the times at which the sensor had data, and how fast it went astray then."""
    time_ns = np.sort(fitted.sample.time_ns[fitted.sample.sensor == sensor])
    if len(time_ns) < 2:
        return clock
    span_ns = max(time_ns[-1] - time_ns[0], 1.0)
    gaps = np.flatnonzero(np.diff(time_ns) > span_ns / KNOTS)
    watched_ns = np.stack([time_ns[np.append(0, gaps + 1)], time_ns[np.append(gaps, -1)]])
    # A gross jump will be dropped as an outlier if it comes again, so only small jumps count in full.
    largest_ns = 10 * fitted.variances.pooled_ns
    jumped_ns = sum(min(abs(jump.size_ns[0]), largest_ns) for jump in clock.jumps)
    travelled_ns = np.abs(np.diff(clock.drift_ns[:, 0])).sum() + jumped_ns
    return replace(clock, watched_ns=watched_ns, rate=float(travelled_ns / span_ns))


def propose_clocks(
    parameters: Parameters,
    series: dict[int, Ints],
    time_ns: Floats,
    late_ns: Floats,
    sigma_ns: Floats,
    last: Round | None,
) -> None:
    kept = [sensor for sensor in parameters.drifting if last and ("drift", sensor) in last.posterior.scales]
    scores = {
        sensor: max(drift_score(late_ns[rows], sigma_ns[rows], bins) for bins in (3, KNOTS))
        for sensor, rows in series.items()
        if sensor not in kept
    }
    likely = sorted((sensor for sensor in scores if scores[sensor] > 3), key=lambda sensor: -scores[sensor])
    parameters.drifting = (kept + likely[:_NEW_DRIFTS])[:_MOST_DRIFTS]
    parameters.steps = [
        (sensor, step)
        for sensor, rows in series.items()
        for step in find_steps(time_ns[rows], late_ns[rows], float(np.median(sigma_ns[rows])))
    ][: 2 * _MOST_DRIFTS]


def clock_lateness_ns(fitted: Round, sample: Sample) -> Floats:
    """Without the gross jumps."""
    late_ns = np.zeros(len(sample.event))
    for sensor, clock in fitted_clocks(fitted, fitted.posterior.mean[:, None], {}).items():
        late_ns[sample.sensor == sensor] = clock.late_ns(sample.time_ns[sample.sensor == sensor])[:, 0]
    return late_ns
