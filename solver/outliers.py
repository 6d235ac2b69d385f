"""Which reports of an event agree with each other."""

from __future__ import annotations

import numpy as np

from .arrays import Floats, Ints, Mask, arange, pick
from .events import Batch
from .fit import MOST_STEPS, Fit, refine
from .seeds import Seeds
from .triad import pairs_allowed

FEWEST_TO_AGREE = 4  # any three reports agree
ABOUT_AS_WELL = 9.2  # a difference in chi² below this is odds of less than 100 to 1
_TOO_CLOSE_TO_CALL = 4.0  # the same, between two choices of outlier: 7 to 1
_CHALLENGERS = 3


def settle(batch: Batch, fit: Fit, cut: float, allowed: Mask | None = None, most_steps: int = MOST_STEPS) -> Fit:
    """Drop the worst report beyond `cut` sigmas and take back those within it, until nothing changes."""
    active = arange(batch.count)
    part, state = batch, fit
    for _ in range(8 + batch.reports // 4):
        surprise = state.surprise(part)
        worst = np.where(state.used, surprise, 0)
        drop = (arange(batch.reports)[:, None] == worst.argmax(0)) & (worst > cut**2)
        drop &= state.n_used > FEWEST_TO_AGREE
        add = ~state.used & (surprise < cut**2) & ~drop.any(0)
        if allowed is not None:
            add &= allowed[:, active]
        changed = np.flatnonzero((drop | add).any(0))
        if not len(changed):
            break
        active, part = active[changed], part.take(changed)
        state = refine(part, state.at[:, changed], ((state.used | add) & ~drop)[:, changed], most_steps)
        fit.put(active, state)
    return fit


def agrees(batch: Batch, fit: Fit, cut: float) -> Mask:
    """Whether every report in use is within `cut` sigmas."""
    # No report can add more than the whole of chi², which matters where three reports just fail to cross.
    return ((fit.surprise(batch) < cut**2) | ~fit.used).all(0) | (fit.timing_chi2 < cut**2)


def cost(batch: Batch, fit: Fit, cut: float) -> Floats:
    """chi², with each dropped report charged as if it lay just at the cut."""
    return fit.chi2 + cut**2 * (batch.reports - fit.n_used)


def grow(batch: Batch, seeds: Seeds, seed: Ints, cut: float) -> Fit:
    """The fit to the reports that agree with one seed an event."""
    misfit = seeds.misfit(batch, seed)
    fourth = np.sort(misfit, axis=0)[min(FEWEST_TO_AGREE, batch.reports) - 1]
    return settle(batch, refine(batch, pick(seeds.at, seed), misfit <= np.maximum(fourth, 1)), cut)


def consensus(batch: Batch, seeds: Seeds, cut: float) -> tuple[Fit, Ints, Mask]:
    """The best fit without outliers, the seed it grew from, and whether other outliers would do about as well."""
    seed = seeds.score.argmin(0)
    fit = grow(batch, seeds, seed, cut)
    # A seed that loses by several whole reports cannot catch up.
    score = np.where(seeds.score < seeds.score.min(0) + 2.5, seeds.score, np.inf)
    choices = [(arange(batch.count), fit.used.copy(), cost(batch, fit, cut))]

    # Hear the other sides: each time, the best triad that no choice so far trusts whole.
    for _ in range(_CHALLENGERS):
        heard, used, _ = choices[-1]
        score[:, heard] += np.where(np.tile(pick(used, seeds.members[..., heard]).all(0), (2, 1)), np.inf, 0)
        heard = heard[np.isfinite(score[:, heard].min(0))]
        if not len(heard):
            break
        part, other_seed = batch.take(heard), score[:, heard].argmin(0)
        score[other_seed, heard] = np.inf
        other = grow(part, seeds.take(heard), other_seed, cut)
        price = cost(part, other, cut)
        choices.append((heard, other.used, price))
        wins = np.flatnonzero(price < cost(batch, fit, cut)[heard])
        fit.put(heard[wins], other.take(wins))
        seed[heard[wins]] = other_seed[wins]

    contested, least = np.zeros(batch.count, bool), cost(batch, fit, cut)
    for heard, used, price in choices:
        swapped = (fit.used[:, heard] & ~used).any(0) & (used & ~fit.used[:, heard]).any(0)
        contested[heard] |= swapped & (price < least[heard] + _TOO_CLOSE_TO_CALL)
    return fit, seed, contested


def physically_possible(batch: Batch, seeds: Seeds) -> Mask:
    """(N, E) the reports that one wave could join to at least half of the others."""
    possible = batch.everyone()
    for part in np.array_split(arange(batch.count), batch.count * batch.reports**2 // 1_000_000 + 1):
        allowed = pairs_allowed(batch.sites[..., part], seeds.arrival[:, part], seeds.window[:, part])
        possible[:, part] = 2 * (allowed.sum(0) - 1) >= batch.reports - 1
    return possible
