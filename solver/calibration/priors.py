"""Choosing effects where the strikes cannot tell them apart.

Seen from a few places, slow ground looks like delays, and some combinations of delays only move the strikes. The
uncertainty of those comes from the priors alone, so the priors must not be narrower than the data can vouch for.
"""

from __future__ import annotations

from collections.abc import Hashable, Sequence

import numpy as np

from ..core import Floats, Work
from ..fitting import Effect, Posterior, choose_effects

_DELAYS, _GROUNDS = ("delays", None), (("ground", "fine"), ("ground", "smooth"))
_USUAL_GROUND_NS_KM = np.geomspace(1, 8, 7)
_ABOUT_AS_WELL = 4.0  # in log evidence: by less than this, slow ground does not beat delays
_FACTORS = np.linspace(0.3, 3, 28)  # on the likeliest scale


def _widened(posterior: Posterior, effect: Effect) -> Posterior:
    """A scale that rests on a few values is uncertain itself: take its mean square, and not its likeliest value."""
    scales = posterior.scales[effect.key] * _FACTORS
    evidence = posterior.log_evidence(effect, scales)
    return posterior.with_scale(effect, float(np.average(scales**2, weights=np.exp(evidence - evidence.max())) ** 0.5))


def _allowing_for(posterior: Posterior, ground: Effect) -> Posterior:
    """Where slow ground cannot be ruled out, its uncertainty stays."""
    odds = np.exp(np.minimum(posterior.log_evidence(ground, _USUAL_GROUND_NS_KM), 50))
    if odds.mean() < 0.3:
        return posterior
    return posterior.with_scale(ground, float(np.average(_USUAL_GROUND_NS_KM**2, weights=odds) ** 0.5))


def choose_with_wide_priors(
    matrix: Floats, pull: Floats, effects: Sequence[Effect], scales: dict[Hashable, float], work: Work
) -> tuple[Posterior, bool]:
    """Starting from these scales. Also tells whether slow ground shows, and is not merely allowed for."""
    posterior = choose_effects(Posterior(matrix, pull, effects, scales), work)
    shows_ground, by_key = any(key in posterior.scales for key in _GROUNDS), {one.key: one for one in effects}
    if shows_ground:
        others = {key: scale for key, scale in posterior.scales.items() if key not in _GROUNDS}
        simpler = Posterior(matrix, pull, effects, others)
        simpler = simpler.with_scale(by_key[_DELAYS], simpler.best_change(by_key[_DELAYS])[1])
        if simpler.worth > posterior.worth - _ABOUT_AS_WELL:
            posterior, shows_ground = simpler, False
    if _DELAYS in posterior.scales:
        posterior = _widened(posterior, by_key[_DELAYS])
        if _GROUNDS[0] in by_key and _GROUNDS[0] not in posterior.scales:
            posterior = _allowing_for(posterior, by_key[_GROUNDS[0]])
    return posterior, shows_ground
