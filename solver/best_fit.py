"""The best fit: seed from triads, refine, drop outliers, and weigh the rival solution."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from .arrays import Columns, Floats, Ints, Mask, Radians, Vectors, pick
from .events import Batch
from .fit import BEARING_CAP, refine
from .outliers import FEWEST_TO_AGREE, agrees, consensus, physically_possible
from .results import Status
from .rivals import Solution, contest
from .seeds import MOST_TRIADS, Seeds, bearing_fix, sow, sow_widely, spread_triads
from .valley import stretch_along_valley

_QUICK_TRIADS = 2
_TRIADS_OF_MANY = 20  # with over a dozen reports, a few outliers leave most triads clean
_RIVAL_WINDOWS = 4.0  # a twin whose mean residual is larger cannot be refined into a rival
_ONE_POINT_M = 10.0


@dataclass
class _Twin(Columns):
    """The other solution of each event's winning triad."""

    at: Vectors
    triad: Mask
    misfit: Floats

    @classmethod
    def of(cls, batch: Batch, seeds: Seeds, seed: Ints) -> _Twin:
        twin = seeds.twin(seed)
        return cls(pick(seeds.at, twin), seeds.triad(seed), seeds.misfit(batch, twin))


def _quick(batch: Batch, cut: float) -> tuple[Solution, _Twin, Mask]:
    """Fit all reports from a couple of triads. For most events they all agree, and that settles it."""
    seeds = sow(batch, spread_triads(batch, _QUICK_TRIADS))
    seed = seeds.score.argmin(0)
    solved = np.isfinite(seeds.score.min(0))
    # Where a report is plainly off, fitting them all would be a long walk to a useless place.
    hopeful = solved & (seeds.misfit(batch, seed).max(0) < 2)
    fit = refine(batch, pick(seeds.at, seed), batch.everyone() & hopeful)
    return Solution.of(fit, solved, seeds.distinct), _Twin.of(batch, seeds, seed), hopeful & agrees(batch, fit, cut)


def _thorough(batch: Batch, cut: float) -> tuple[Solution, _Twin]:
    seeds = sow_widely(batch, MOST_TRIADS if batch.reports <= 12 else _TRIADS_OF_MANY)
    fit, seed, contested = consensus(batch, seeds, cut)
    solution = Solution.of(fit, np.isfinite(seeds.score.min(0)), seeds.distinct)
    solution.doubtful = contested | (2 * fit.n_used <= batch.reports)

    # Where no four reports agree, nothing is dropped on a guess: all that light could join are fitted.
    split = np.flatnonzero(~agrees(batch, fit, cut))
    if len(split):
        part, tried = batch.take(split), seeds.take(split)
        possible = physically_possible(part, tried)
        fit.put(split, refine(part, pick(tried.at, seed[split]), possible))
        solution.doubtful[split] = True
        # Three reports that no place explains are not a strike.
        hopeless = (fit.n_used[split] < FEWEST_TO_AGREE) & ~agrees(part, fit.take(split), cut)
        hopeless |= fit.n_used[split] < 3
        solution.status[split[hopeless & tried.distinct]] = Status.IMPOSSIBLE
    return solution, _Twin.of(batch, seeds, seed)


def _add_twins(batch: Batch, solution: Solution, twin: _Twin, partner: Vectors) -> None:
    """Give the strikes that have no rival their twin, moved onto the Earth model's own hyperbolas."""
    index = np.flatnonzero(~solution.has_phantom & (solution.status == Status.USED))
    timing = replace(batch.take(index), bearing=None)
    exact = refine(timing, partner[:, index], twin.triad[:, index], most_steps=6)
    apart = np.flatnonzero(batch.settings.earth.distance_m(exact.at, solution.fit.at[:, index]) > _ONE_POINT_M)
    solution.set_phantom(index[apart], exact.take(apart), solution.fit.used[:, index[apart]])


def _heed_bearings(batch: Batch, bearing: Radians, solution: Solution) -> None:
    """Bearings that are far off do not pull, so try where they cross. Three reports that most deny are doubtful."""
    fit = solution.fit
    index = np.flatnonzero((fit.bearing_chi2 >= BEARING_CAP) & (solution.status == Status.USED))
    if not len(index):
        return
    part = batch.take(index)
    other = refine(part, bearing_fix(part, bearing[:, index]), fit.used[:, index])
    better = np.flatnonzero(other.chi2 < fit.chi2[index] - 1)
    contest(batch, solution, index[better], other.take(better))
    denied = fit.bearing_chi2 >= BEARING_CAP * (np.isfinite(bearing).sum(0) // 2 + 1)
    solution.doubtful |= denied & (fit.n_used < FEWEST_TO_AGREE)


def robust_fit(batch: Batch, cut: float) -> tuple[Solution, _Twin]:
    """Each event's fit without its outliers, before any rival is heard."""
    solution, twin, settled = _quick(batch, cut)
    rest = np.flatnonzero(~settled)
    if len(rest):
        for whole, part in zip((solution, twin), _thorough(batch.take(rest), cut)):
            whole.put(rest, part)
    return solution, twin


def best_fit(batch: Batch, cut: float) -> Solution:
    """Locate a batch, dropping reports beyond `cut` sigmas."""
    solution, twin = robust_fit(batch, cut)
    fit = solution.fit

    # A rival fits every sensor, so it lies near the twin of any sound triad.
    close = (twin.misfit * fit.used).sum(0) < _RIVAL_WINDOWS * fit.n_used
    index = np.flatnonzero(close & (solution.status == Status.USED))
    partner = twin.at
    if len(index):
        first = fit.at[:, index]
        won = contest(batch, solution, index, refine(batch.take(index), twin.at[:, index], fit.used[:, index]))
        partner[:, index[won]] = first[:, won]
        # Reports that disagreed at the first place may all agree at the rival's.
        moved = index[won & (fit.n_used[index] == batch.reports)]
        solution.doubtful[moved] = ~agrees(batch.take(moved), fit.take(moved), cut)
    if batch.bearing is not None:
        _heed_bearings(batch, batch.bearing, solution)
    if batch.settings.keep_twins:
        _add_twins(batch, solution, twin, partner)
    stretch_along_valley(batch, fit)
    return solution
