"""A sample of events, located with the present model, as one list of detections."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..core import Columns, Events, Floats, InputError, Ints, Mask, Status, Vectors, Work
from ..survey import TimingError, checked_events, fit_pooled
from .variances import VarianceEquations


@dataclass
class Sample(Columns):
    """Detections of events that have a check and no doubt. Those of one event stand together."""

    event: Ints
    sensor: Ints
    time_ns: Floats  # the event's
    at: Vectors  # the strike
    distance_km: Floats
    resid_ns: Floats
    sigma_ns: Floats
    used: Mask
    redundancy: Floats
    hops: Mask
    event_scale: Floats  # the event's timing error over the run's

    @property
    def left_out_ns(self) -> Floats:
        """The residual that each detection would have if the fit did not use it."""
        return self.resid_ns / np.where(self.used, np.maximum(self.redundancy, 0.05), 1)

    @property
    def left_out_sigma_ns(self) -> Floats:
        kept = np.where(self.used, 1 / np.maximum(self.redundancy, 0.05), self.redundancy)
        return self.sigma_ns * self.event_scale * np.sqrt(kept)

    def series(self) -> dict[int, Ints]:
        """Each sensor's detections, in time order."""
        order = np.lexsort((self.time_ns, self.sensor))
        parts = np.split(order, np.flatnonzero(np.diff(self.sensor[order])) + 1)
        return {int(self.sensor[part[0]]): part for part in parts}


def locate_sample(events: Events, noise: TimingError, work: Work) -> tuple[Sample, VarianceEquations]:
    chosen = checked_events(events)

    def locate_part(part: Ints) -> tuple[list[Sample], VarianceEquations]:
        samples, variances = [], VarianceEquations.none(len(events.network))
        for where, batch in events.batches(chosen[part], noise.sigma_ns):
            batch, solution = fit_pooled(batch, noise.cut)
            sound = np.flatnonzero((solution.status == Status.USED) & ~solution.doubtful & (solution.fit.n_used > 3))
            batch, fit, wave = batch.take(sound), solution.fit.take(sound), batch.settings.propagation
            scale = np.sqrt(fit.variance_factor(batch)) * np.ones(fit.used.shape)
            hops = np.zeros(fit.used.shape, bool) if batch.hops is None else batch.hops
            variances.add(batch, replace(fit, resid_m=fit.resid_m / scale))
            by_detection = (fit.distance_m / 1e3, *wave.time_ns(np.stack([fit.resid_m, batch.sigma_m])), fit.used)
            samples.append(
                Sample(
                    np.repeat(chosen[part][where[sound]], batch.size),
                    batch.sensor.T.ravel(),
                    np.repeat(batch.start_ns.astype(float), batch.size),
                    np.repeat(fit.at, batch.size, axis=1),
                    *(values.T.ravel() for values in (*by_detection, fit.redundancy(batch), hops, scale)),
                )
            )
        return samples, variances

    samples: list[Sample] = []
    variances = VarianceEquations.none(len(events.network))
    for some, more in work.map(locate_part, work.batches(events.size[chosen] ** 2 / 8)):
        samples += some
        variances.merge(more)
    if not sum(len(sample.event) for sample in samples):
        raise InputError(
            "No event has four or more detections that agree, so there is nothing to calibrate with. "
            "Check the sensors' positions and the time unit, or add events that more sensors heard."
        )
    return Sample.join(samples), variances
