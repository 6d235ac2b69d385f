"""What a run or a calibration has learnt, in words."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from ...solver import Altitude, Locator, NetworkModel, SkyWaves
from ...solver.core import LIGHT_KM_S
from ..common import listed, tr
from .currents import describe_fields


def describe_sky(sky: SkyWaves) -> str:
    return tr(
        "sky waves come from {day:.0f} km up by day and {night:.0f} km by night, and prevail beyond {day_reach:.0f} "
        "and {night_reach:.0f} km",
        day=sky.day_km,
        night=sky.night_km,
        day_reach=max(sky.day_reach_km, 0),
        night_reach=max(sky.night_reach_km, 0),
    )


def describe_model(model: NetworkModel, ids: Sequence[str]) -> Iterator[str]:
    corrections = model.corrections
    delay_ns = np.abs(model.listed.delay_ns).max()
    yield tr("delays of up to {delay:.0f} ns", delay=delay_ns) if delay_ns else tr("no sensor delays")
    yield tr("a speed of {share:.5f} c", share=model.speed_km_s / LIGHT_KM_S)
    if corrections.ground:
        yield tr("a map of slow ground")
    if corrections.clocks:
        yield tr("the clocks of {ids}", ids=listed(ids[sensor] for sensor in sorted(corrections.clocks)))
    if model.off_m.any():
        yield tr("the positions of {ids}", ids=listed(ids[sensor] for sensor in np.flatnonzero(model.off_m)))
    if corrections.growth_ns_km:
        yield tr("a timing error that grows by {growth:.0f} ns in 100 km", growth=100 * corrections.growth_ns_km)
    if model.effects.sky:
        yield describe_sky(model.effects.sky)
    if model.fields:
        yield describe_fields(model.fields)
        if len(reverse := np.flatnonzero(model.fields.responses_of(len(ids)).gain < 0)):
            yield tr("the reversed polarity of {ids}", ids=listed(ids[sensor] for sensor in reverse))


def describe_effects(locator: Locator) -> Iterator[str]:
    """A sentence on each effect that the run's data has shown."""
    effects = locator.effects
    if effects.heights and locator.settings.altitude == Altitude.AUTOMATIC:
        yield tr(
            "About {share:.0%} of the sources are aloft, typically {km:.1f} km above the sensors. Heights are fitted.",
            share=effects.heights.share,
            km=effects.heights.mean_m2**0.5 / 1e3,
        )
    if effects.sky:
        yield tr("First hops are used as measurements: {sky}.", sky=describe_sky(effects.sky))
    if len(locator.echoes):
        yield tr(
            "{count} events are second triggers of an earlier strike, by sky wave, reflection or ringing. They are "
            "marked poor.",
            count=len(locator.echoes),
        )
    if np.isfinite(effects.tail_dof):
        yield tr("Some strikes are timed much worse than others, so each ellipse also weighs its own residuals.")
    if effects.noise_scale > 1:
        yield tr(
            "The residuals are {scale:.1f} times as large as in the calibration, and the ellipses grow to match. "
            "Calibrate again if the network has changed.",
            scale=effects.noise_scale,
        )
