"""Locating a whole run of events, batch by batch."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from . import repeats
from .arrays import Floats, Ints, Vectors, ranges
from .best_fit import best_fit
from .ellipse import grade, half_ellipse, well_checked, widest_gap_deg
from .events import Batch, sort_events
from .inputs import MOST_SENSORS_AN_EVENT, Detections, Method, Network, Settings
from .noise import run_noise
from .published import published
from .results import Fixes, Phantoms, Reports, Status, Strikes, Triads
from .rivals import Solution, rms
from .scatter import TriadSet, scatter, triads_around
from .work import Work

FARTHEST_HEARD_KM = 10_000  # by the nearest sensor, unless a range is given


class Locator:
    """A run: its timing error is settled on creation, and iterating gives the `Fixes` of one batch at a time."""

    def __init__(self, network: Network, detections: Detections, settings: Settings, work: Work | None = None) -> None:
        self.settings = settings
        self.work = work or Work()
        prepare = self.work.part(0, 0.05)
        self._status = np.full(len(detections), Status.NO_EVENT, np.int8)

        events = sort_events(network, detections, settings, prepare.part(0, 0.3))
        self._status[events.rows] = Status.REPEAT
        events = events.keeping(repeats.first_of_equals(events))
        self._status[events.rows] = Status.TOO_MANY
        fits = events.size <= MOST_SENSORS_AN_EVENT[settings.method]
        events = events.keeping(fits[detections.event[events.rows]])
        self._status[events.rows] = Status.OTHER_TIME
        first = repeats.earliest(events)
        self.noise = run_noise(events.keeping(first), prepare.part(0.3, 0.5))
        self._unchecked = np.empty(0, np.int64)
        if not first.all():
            best, self._unchecked = repeats.best_fitting(events, first, self.noise, prepare.part(0.5, 0.9))
            events = events.keeping(best)
            self.noise = run_noise(events, prepare.part(0.9, 1))
        self._status[events.rows] = Status.USED
        self.events = events

    def __iter__(self) -> Iterator[Fixes]:
        aside = np.flatnonzero(self._status != Status.USED)
        for part in self.work.part(0.05, 0.05).slices(len(aside)):
            yield Fixes.unlocated(aside[part], self._status[aside[part]])
        size = self.events.size.astype(float)
        # Work and memory grow with the triads in the published method, and with the outliers of a very large event.
        cost = np.maximum(size, size**3 / 8 if self.settings.method == Method.PUBLISHED else size**2 / 100)
        yield from self.work.part(0.05, 1).map(self._solve, self.work.batches(cost))

    def _solve(self, event: Ints) -> Fixes:
        events = self.events
        few = events.size[event] < max(self.settings.min_sensors, 3)
        row = events.rows[ranges(events.first[event[few]], events.size[event[few]])[1]]
        parts = [Fixes.unlocated(row, np.full(len(row), Status.TOO_FEW, np.int64))]
        for where, batch in events.batches(event[~few], self.noise.sigma_ns):
            parts.append(self._solve_batch(event[~few][where], batch))
        fixes = Fixes.join(parts)
        if len(parts) > 2:
            return Fixes(fixes.strikes.by_event(), fixes.phantoms.by_event(), fixes.triads.by_event(), fixes.reports)
        return fixes

    def _solve_batch(self, event: Ints, batch: Batch) -> Fixes:
        if self.settings.method == Method.PUBLISHED:
            solution, triads = published(batch, self.noise.cut)
        else:
            solution = best_fit(batch, self.noise.cut)
            triads = triads_around(batch, solution.fit)
        fit = solution.fit
        solution.status[(solution.status == Status.USED) & (fit.n_used < self.settings.min_sensors)] = Status.TOO_FEW
        solution.doubtful |= np.isin(event, self._unchecked) | (not self.noise.credible)
        # A fault can make a few reports fit a place near the antipode, where no sensor could have heard it.
        solution.doubtful |= fit.distance_m.min(0) > 1e3 * (self.settings.max_range_km or FARTHEST_HEARD_KM)
        located = solution.status == Status.USED
        status = np.where(located, np.where(fit.used, Status.USED, Status.OUTLIER), solution.status)
        resid_ns = np.where(located, fit.resid_m / self.settings.metres_per_ns, np.nan)
        return Fixes(
            self._strikes(event, batch, solution, triads).take(np.flatnonzero(located)),
            self._phantoms(event, batch, solution, np.flatnonzero(located & solution.has_phantom)),
            self._triads(event, batch, solution, triads) if self.settings.keep_triads else Fixes.none().triads,
            Reports(batch.row.T.ravel(), status.T.ravel(), resid_ns.T.ravel()),
        )

    def _places(
        self, event: Ints, start_ns: Ints, at: Vectors, origin_m: Floats, rms_m: Floats
    ) -> tuple[Ints, Floats, Floats, Ints, Floats]:
        """The fields of `Places`."""
        scale = self.settings.metres_per_ns
        offset_ns = np.rint(np.clip(origin_m / scale, -4e18, 4e18)).astype(np.int64)
        return event, *self.settings.earth.lonlat(at), start_ns + offset_ns, rms_m / scale

    def _strikes(self, event: Ints, batch: Batch, solution: Solution, triads: TriadSet) -> Strikes:
        fit = solution.fit
        n_used = fit.n_used
        major_m, minor_m, angle_deg = half_ellipse(fit.covariance, self.noise.dof)
        chi2 = fit.timing_chi2 / np.where(n_used > 3, n_used - 3, np.nan)
        # Reports that contradict each other are worse than sigma says, and so is the strike.
        widen = np.where(solution.doubtful, np.sqrt(np.fmax(chi2, 1)), 1)
        if (widen > 1).any():
            major_m, minor_m, _ = half_ellipse(fit.covariance * widen**2, self.noise.dof)
        return Strikes(
            *self._places(event, batch.start_ns, fit.at, fit.origin_m, rms(fit.resid_m, fit.used)),
            n_used,
            batch.reports - n_used,
            *scatter(batch, triads, fit),
            chi2=chi2,
            gap_deg=widest_gap_deg(fit.toward, fit.used),
            major_m=major_m,
            minor_m=minor_m,
            angle_deg=angle_deg,
            ambiguous=solution.ambiguous,
            basis=solution.basis,
            quality=grade(major_m, well_checked(batch, fit), solution.doubtful, solution.ambiguous),
        )

    def _phantoms(self, event: Ints, batch: Batch, solution: Solution, index: Ints) -> Phantoms:
        at = solution.phantom_at[:, index]
        origin_m, rms_m = solution.phantom_origin_m[index], solution.phantom_rms_m[index]
        return Phantoms(
            *self._places(event[index], batch.start_ns[index], at, origin_m, rms_m),
            apart_m=self.settings.earth.distance_m(at, solution.fit.at[:, index]),
            ambiguous=solution.ambiguous[index],
        )

    def _triads(self, event: Ints, batch: Batch, solution: Solution, triads: TriadSet) -> Triads:
        misfit = np.zeros(triads.origin_m.shape)
        for site, path_m, used in zip(batch.sites.swapaxes(0, 1), batch.path_m, solution.fit.used):
            distance_m = self.settings.earth.distance_m(triads.at, site[:, None, None])
            misfit += (path_m - triads.origin_m - distance_m) ** 2 * used
        kept = triads.solved & (solution.status == Status.USED)
        touching = (triads.at[:, 0] == triads.at[:, 1]).all(0)
        which, triad, side = np.nonzero(np.stack([kept, kept & ~touching]).T)
        at, origin_m = triads.at[:, side, triad, which], triads.origin_m[side, triad, which]
        rms_m = np.sqrt(misfit[side, triad, which] / solution.fit.n_used[which])
        chosen = -1 if triads.chosen is None else triads.chosen[which]
        return Triads(
            *self._places(event[which], batch.start_ns[which], at, origin_m, rms_m),
            sensors=self.events.detections.sensor[batch.row[triads.members[:, triad, which], which]],
            actual=side == triads.second_actual[triad, which],
            chosen=side * len(kept) + triad == chosen,
        )


def locate(
    network: Network, detections: Detections, settings: Settings | None = None, work: Work | None = None
) -> Fixes:
    """Locate every event. The reports come back in the order of the detections."""
    fixes = Fixes.join([Fixes.none(), *Locator(network, detections, settings or Settings(), work)])
    fixes.reports = fixes.reports.take(np.argsort(fixes.reports.row))
    return fixes
