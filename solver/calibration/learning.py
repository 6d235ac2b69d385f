"""Locating and adjusting in turn, until the model stays the same. Each adjustment is one Gauss-Newton step."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..core import (
    WGS84,
    Corrections,
    Effects,
    Events,
    Floats,
    Mask,
    Network,
    Settings,
    Vectors,
    Work,
    arange,
    as_index,
    compass,
    run_starts,
    unit,
)
from ..survey import Survey, TimingError, estimate_timing_error
from .clocks import clock_lateness_ns, fitted_clocks, jumping_clocks, propose_clocks, with_watched_times
from .equations import NormalEquations
from .gross import GrossFaults
from .model import NetworkModel
from .parameters import KNOTS, Parameters, ground_around
from .priors import choose_with_wide_priors
from .round import Round
from .sample import Sample, locate_sample
from .series import FEWEST_DETECTIONS, is_erratic, steady_faults
from .variances import VarianceEquations, Variances

ENSEMBLE = 48
_MOST_ROUNDS = 12
_SURVEYED_ROUNDS, _MOST_GROSS_SEARCHES = 4, 4
_DROPPED_ERROR = 0.2  # of its residual


def _toward(events: Events, sensor: int, at: Vectors) -> Floats:
    """(2, n) east and north parts of the directions from a sensor to these strikes."""
    return unit(np.stack(compass(events.sites[:, sensor])) @ at)


def _is_erratic(events: Events, own: Sample) -> bool:
    toward = _toward(events, int(own.sensor[0]), own.at)
    return is_erratic(own.time_ns, own.left_out_ns, own.left_out_sigma_ns, ~own.used, toward)


class Learner:
    def __init__(self, events: Events, fit_speed: bool, plain: bool) -> None:
        """A `plain` model has only what a layer of sensors and a speed can carry."""
        self._start, self._fit_speed, self._plain = events, fit_speed, plain
        self._gross, self._effects = GrossFaults(events.network, plain), events.settings.effects
        self.fitted: Round

    def _events(self, network: Network, settings: Settings) -> Events:
        return Events(network, self._start.detections, settings, self._start.rows)

    def _without_gross_faults(self) -> Events:
        start, gross = self._start, self._gross
        network = replace(
            start.network, lon=gross.lon, lat=gross.lat, delay_ns=start.network.delay_ns + gross.offset_ns
        )
        corrections = None
        if clocks := jumping_clocks(gross.steps):
            corrections = replace(Corrections.none(start.settings.earth.vectors(gross.lon, gross.lat)), clocks=clocks)
        return self._events(network, replace(start.settings, corrections=corrections))

    def _first_sample(self, work: Work) -> tuple[Events, Sample, VarianceEquations]:
        for attempt in range(_MOST_GROSS_SEARCHES):
            events = self._without_gross_faults()
            survey = Survey(events, estimate_timing_error(events, work.part(0, 0.1)), work.part(0.1, 0.5))
            events = events.with_effects(survey.effects)
            sample, equations = locate_sample(events, survey.noise, work.part(0.5, 1))
            if attempt == _MOST_GROSS_SEARCHES - 1 or not self._gross.find(sample, events.settings):
                break
            work = work.part(1, 1)
        return events, sample, equations

    def learn(self, work: Work) -> NetworkModel:
        events, sample, equations = self._first_sample(work.part(0, 0.1))
        # No correction can mend an erratic sensor, and the attempt would spoil the others.
        if erratic := [one for one, rows in sample.series().items() if _is_erratic(events, sample.take(rows))]:
            self._start = self._start.keeping(~np.isin(self._start.detections.sensor[self._start.rows], erratic))
            self._gross = GrossFaults(self._start.network, self._plain)
            events, sample, equations = self._first_sample(work.part(0.1, 0.1))
        start = self._start
        last: Round | None = None
        for number in range(_MOST_ROUNDS // (1 + self._plain)):
            part = work.part(1 - 0.9 * 0.7**number, 1 - 0.9 * 0.7 ** (number + 1))
            variances = equations.solve(start.settings.resolution_ns, may_grow=number > 1 and not self._plain)
            if number < 2:  # until then the residuals are mostly systematic, and tell little of any one sensor
                variances.sigma_ns[:] = variances.pooled_ns
            assumed_ns = sample.sigma_ns
            own_ns = np.hypot(variances.sigma_ns[sample.sensor], variances.growth_ns_km * sample.distance_km)
            sample.sigma_ns = np.where(sample.hops, np.maximum(own_ns, assumed_ns), own_ns)
            last, change = self._adjust(events, sample, variances, last, part.part(0, 0.6))
            self.fitted, self._effects = last, replace(events.settings.effects, heights=None, noise_scale=1.0)
            if number > 1 and change < 0.1 and np.abs(np.log(sample.sigma_ns / assumed_ns)).mean() < 0.03:
                break
            noise, effects = TimingError(variances.pooled_ns, max(variances.dof, 1)), events.settings.effects
            events = self._events(*self.model(0).apply(start.network, start.settings))
            # What looked like an effect may have been an error that this round has corrected.
            if number < _SURVEYED_ROUNDS // (1 + self._plain):
                anew = events.with_effects(Effects(sky=effects.sky))
                effects = Survey(anew, TimingError(noise.sigma_ns), part.part(0.6, 0.7)).effects
            events = events.with_effects(replace(effects, noise_scale=1.0))
            sample, equations = locate_sample(events, noise, part.part(0.7, 1))
        return self.model(ENSEMBLE)

    def _adjust(
        self, events: Events, sample: Sample, variances: Variances, last: Round | None, work: Work
    ) -> tuple[Round, float]:
        """The new state, and how much it changes the arrivals, in timing errors."""
        series = {sensor: rows for sensor, rows in sample.series().items() if len(rows) >= FEWEST_DETECTIONS}
        clock_ns = clock_lateness_ns(last, sample) if last else np.zeros(len(sample.event))
        late_ns, sigma_ns, taken = sample.left_out_ns, sample.left_out_sigma_ns, sample.used.copy()
        for sensor, rows in series.items():
            toward = _toward(events, sensor, sample.at[:, rows])
            taken[rows] |= steady_faults(late_ns[rows], sigma_ns[rows], ~sample.used[rows], toward)
        judged = np.bincount(as_index(sample.sensor[taken]), minlength=len(events.network)) >= FEWEST_DETECTIONS

        parameters = replace(last.parameters) if last else self._first_parameters(events, sample)
        if not self._plain:
            series = {sensor: rows[taken[rows]] for sensor, rows in series.items() if judged[sensor]}
            propose_clocks(parameters, series, sample.time_ns, late_ns + clock_ns, sigma_ns, last)
        settings = events.settings
        equations = NormalEquations(parameters, events.sites, settings.earth, bool(settings.effects.heights))
        # A dropped detection gets a weight that lets it mend its own sensor, and keeps it from pulling at any other.
        weighed_ns = np.hypot(sample.sigma_ns * sample.event_scale, _DROPPED_ERROR * late_ns * ~sample.used)
        weighed = replace(sample, resid_ns=sample.resid_ns + clock_ns, sigma_ns=weighed_ns)
        equations.add(weighed.take(np.flatnonzero(taken)), work.part(0, 0.6))
        before = np.zeros(parameters.count)
        before[: parameters.spatial] = last.applied(last.posterior.mean)[: parameters.spatial] if last else 0

        effects = parameters.effects(np.flatnonzero(judged), variances.pooled_ns, self._fit_speed, self._plain)
        pull = equations.pull + equations.matrix @ before
        scales = last.posterior.scales if last else {}
        posterior, shows_ground = choose_with_wide_priors(equations.matrix, pull, effects, scales, work.part(0.6, 1))
        fitted = Round(parameters, posterior, sample, variances, judged, shows_ground)
        step = (fitted.applied(posterior.mean) - before)[: parameters.spatial]
        moved = step @ equations.matrix[: len(step), : len(step)] @ step
        moved += (((clock_lateness_ns(fitted, sample) - clock_ns) / sample.sigma_ns) ** 2).sum()
        return fitted, float(np.sqrt(max(moved, 0) / len(sample.event)))

    def _first_parameters(self, events: Events, sample: Sample) -> Parameters:
        time_ns = sample.time_ns[run_starts(sample.event)]
        knots_ns = np.unique(np.quantile(time_ns, np.linspace(0, 1, int(np.clip(len(time_ns) // 12, 2, KNOTS)))))
        heard = events.sites[:, np.unique(sample.sensor)]
        return Parameters(len(events.network), None if self._plain else ground_around(heard, sample.at), knots_ns)

    def stands_out(self) -> Mask:
        """The sensors that have a delay of their own, beyond the scatter of all."""
        own = [("offset", sensor) in self.fitted.posterior.scales for sensor in range(len(self._gross.offset_ns))]
        return np.array(own, bool) | (self._gross.offset_ns != 0)

    def model(self, members: int) -> NetworkModel:
        """With an ensemble of at most so many members."""
        fitted, given, settings = self.fitted, self._start.network, self._start.settings
        parameters, posterior, variances = fitted.parameters, fitted.posterior, fitted.variances
        values = fitted.applied(np.column_stack([posterior.mean, *([posterior.ensemble(members)] if members else [])]))
        delay_ns, shift_ns = values[: len(given)], values[parameters.shifts(arange(len(given)))]
        speed_km_s = 1e9 / (1e9 / settings.speed_km_s + values[parameters.slowness, 0])
        ground, scales = parameters.ground, [posterior.scales.get(("ground", kind), 0) for kind in ("fine", "smooth")]
        if ground is not None and any(scales):
            heights = np.zeros((*ground.heights.shape[:2], values.shape[1]))
            heights[tuple(parameters.bumps)] = values[parameters.heights]
            ground = replace(
                ground, heights=heights, roughness_ns_km=1.33 * float(np.linalg.norm(scales)) * bool(members)
            )
        own_ns = np.sqrt(variances.sigma_ns**2 - settings.rounding_ns**2)  # locating adds its own times' rounding
        stranger_ns = float(np.hypot(variances.pooled_ns, posterior.scales.get(("delays", None), 0)))
        own_ns = np.where(fitted.judged, own_ns, np.maximum(own_ns, stranger_ns))
        clocks = fitted_clocks(fitted, values, self._gross.steps)
        if members:
            clocks = {sensor: with_watched_times(clock, fitted, sensor) for sensor, clock in clocks.items()}
        shift_m = self._shift_m(settings.propagation.path_m(shift_ns[..., 0]))
        return NetworkModel(
            listed=replace(given, delay_ns=given.delay_ns + self._gross.offset_ns + delay_ns[:, 0], sigma_ns=own_ns),
            shift_m=shift_m,
            speed_km_s=float(speed_km_s),
            corrections=Corrections(
                sites=self._start.sites,
                delay_spread_ns=delay_ns[:, 1:],
                shift_spread_ns=shift_ns[..., 1:],
                slowness_spread_ns_km=values[parameters.slowness, 1:],
                clocks=clocks,
                ground=ground if any(scales) else None,
                growth_ns_km=variances.growth_ns_km,
            ),
            stranger_sigma_ns=stranger_ns,
            span_ns=(float(fitted.sample.time_ns.min()), float(fitted.sample.time_ns.max())),
            earth=settings.earth,
            effects=self._effects,
        )

    def _shift_m(self, fine_m: Floats) -> Floats:
        """From the listed positions: to the gross faults' places, and on by these (2, S) steps."""
        given, gross = self._start.network, self._gross
        moved = WGS84.nudge(WGS84.vectors(gross.lon, gross.lat), *fine_m)
        length_m, east, north = WGS84.paths(WGS84.vectors(given.lon, given.lat), moved)
        return np.where((gross.lon != given.lon) | (gross.lat != given.lat), length_m * (east, north), fine_m)
