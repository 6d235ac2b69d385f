"""Finding a run's effects, one after another, on a sample of its events."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..core import Altitude, Effects, Events, Heights, Work
from .echoes import find_echoes
from .fitted import Fitted, checked_events, fit_sample, spread_sample
from .heights import could_show_heights, learn_heights, shows_heights
from .sky import FIRST_GUESS, hints_at_sky, hop_count, improve_sky, is_physical, log_likelihood
from .tails import learn_tails
from .timing_error import TimingError, estimate_timing_error

_SKY_ROUNDS = 6
_SKY_PRICE = 25.0  # in log likelihood
_SKY_START_NS = 4000.0  # the largest timing error to begin with: a larger one would hide the modes
_TELLING_SCALE = 1.15  # from which a calibration's timing errors are raised to the run's


class Survey:
    """`noise` and `effects` start as they are for plain ground waves, and change where the sample shows a need.

    `events` are those that it was made of: all but the `echoes`.
    """

    def __init__(self, events: Events, noise: TimingError, work: Work) -> None:
        self.echoes = find_echoes(events, noise.sigma_ns)
        if len(self.echoes):
            events = events.without(self.echoes)
            noise = estimate_timing_error(events, work.part(0, 0.2))
        among = checked_events(events)
        self.events, self._sample = events, spread_sample(events, among) if len(among) else among
        self.noise, self.effects = noise, events.settings.effects
        self._look(work.part(0.2, 1))

    def _fit(self, effects: Effects, noise: TimingError) -> Fitted:
        return fit_sample(self.events.with_effects(effects), self._sample, noise.sigma_ns, noise.cut)

    def _rescaled(self, effects: Effects, noise: TimingError, factor: float) -> tuple[Effects, TimingError]:
        """A timing error that the user gave is kept, and that of a calibration can only grow."""
        settings = self.events.settings
        if noise.estimated:
            return effects, replace(noise, sigma_ns=max(noise.sigma_ns * factor, settings.resolution_ns))
        scale = effects.noise_scale * factor
        return replace(effects, noise_scale=scale if settings.corrections and scale > _TELLING_SCALE else 1.0), noise

    def _look(self, work: Work) -> None:
        altitude = self.events.settings.altitude
        if len(self._sample):
            fitted = self._find_sky(self._fit(self.effects, self.noise), work.part(0, 0.6))
            if altitude != Altitude.SURFACE and could_show_heights(fitted):
                fitted = self._find_heights() or fitted
            work.progress(0.8)
            self._find_tails(fitted)
        if altitude == Altitude.ALWAYS:
            self.effects = replace(self.effects, heights=Heights())

    def _find_sky(self, plain: Fitted, work: Work) -> Fitted:
        known = self.effects.sky
        if not (known or hints_at_sky(plain)):
            return plain
        start = sky = known or FIRST_GUESS
        effects, noise, fitted = self.effects, self.noise, plain
        if noise.estimated:
            noise = replace(noise, sigma_ns=min(noise.sigma_ns, _SKY_START_NS))
        without = 0.0 if known else log_likelihood(plain, None)
        for done in range(_SKY_ROUNDS):
            work.progress(done / _SKY_ROUNDS)
            effects = replace(effects, sky=sky)
            fitted = plain if known and not done else self._fit(effects, noise)
            hops = hop_count(fitted)
            if known and hops < 100:  # too few to improve on the calibration
                return plain
            if not known and (hops < 10 or (done > 1 and log_likelihood(fitted, sky) < without)):
                return plain
            before, (sky, factor) = sky, improve_sky(fitted, sky, start)
            moved_km = abs(sky.day_km - before.day_km) + abs(sky.night_km - before.night_km)
            if moved_km + abs(sky.spread_km - before.spread_km) < 0.3 and (abs(factor - 1) < 0.05 or done > 2):
                break
            if done < _SKY_ROUNDS - 1:
                effects, noise = self._rescaled(effects, noise, factor)
        if not known and (log_likelihood(fitted, sky) < without + _SKY_PRICE or not is_physical(sky)):
            return plain
        self.effects, self.noise = replace(effects, sky=sky), noise
        return fitted

    def _find_heights(self) -> Fitted | None:
        effects, noise = replace(self.effects, heights=Heights()), self.noise
        fitted = self._fit(effects, noise)
        if not shows_heights(fitted, len(self.events.network)):
            return None
        for _ in range(4):
            factor = learn_tails(fitted)[1]
            before, (effects, noise) = (effects, noise), self._rescaled(effects, noise, factor)
            if before != (effects, noise):
                fitted = self._fit(effects, noise)
            if abs(factor - 1) < 0.1:
                break
        if heights := learn_heights(fitted):
            self.effects, self.noise = replace(effects, heights=heights), noise
            return self._fit(self.effects, noise)
        return None

    def _find_tails(self, fitted: Fitted) -> None:
        """Each fit cuts the tails less than the last."""
        if not self.noise.credible:
            return
        given = not (self.noise.estimated or self.events.settings.corrections)
        for _ in range(4):
            before = self.effects, self.noise
            tail_dof, factor = learn_tails(fitted)
            if np.isfinite(tail_dof):
                self.effects = replace(self.effects, tail_dof=tail_dof, least_factor=float(given))
            elif self.noise.estimated:
                return
            self.effects, self.noise = self._rescaled(self.effects, self.noise, factor)
            if before == (self.effects, self.noise) or (before[0].tail_dof == tail_dof and abs(factor - 1) < 0.05):
                return
            fitted = self._fit(self.effects, self.noise)
