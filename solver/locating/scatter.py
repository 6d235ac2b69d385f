"""How far the triads' solutions scatter around the strike (Eq. 35 to 38)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..core import Batch, Floats, Ints, Mask, Vectors, angle, arc, dot, norm, pick, unit
from ..fitting import Fit
from ..triads import MAST_M, cross_triads, spread_triads

TRIADS_KEPT = 10  # by the best fit: all those of five sensors


@dataclass
class TriadSet:
    """Both solutions of T triads an event."""

    members: Ints  # (3, T, E)
    at: Vectors  # (3, 2, T, E)
    origin_m: Floats  # (2, T, E)
    solved: Mask  # (T, E)
    second_actual: Mask  # (T, E) which solution is the actual one
    chosen: Ints | None = None  # (E,) position among the 2T of the one that is the strike
    misfit_m2: Floats | None = None  # (2, T, E) F (Eq. 34), where the method has worked it out

    def second_nearer(self, at: Vectors) -> Mask:
        return dot(self.at[:, 1] - self.at[:, 0], at[:, None]) > 0


def triads_around(batch: Batch, fit: Fit) -> TriadSet:
    """Spread triads of the detections in use, with the Earth's departure from a sphere taken out of their times."""
    earth = batch.settings.earth
    radius_m = earth.radius_m(fit.at)
    arrival = arc(norm(batch.sites - fit.at[:, None])) + fit.resid_m / radius_m
    members = spread_triads(batch, TRIADS_KEPT)
    own = pick(arrival, members)
    crossings = cross_triads(pick(batch.sites, members), own, least_baseline=MAST_M / radius_m)
    solved = crossings.solved & pick(fit.used, members).all(0)
    triads = TriadSet(members, crossings.at, fit.origin_m + (own[0] - crossings.lead) * radius_m, solved, solved)
    triads.second_actual = triads.second_nearer(fit.at)
    return triads


def scatter(batch: Batch, triads: TriadSet, fit: Fit) -> tuple[Ints, Floats, Floats, Floats]:
    """M, δr in m, δt in ns and σr in m. Each is NaN where there are too few triads to give it."""
    radius_m = batch.settings.earth.radius_m(fit.at)
    count = triads.solved.sum(0)
    at = np.where(triads.second_actual, triads.at[:, 1], triads.at[:, 0])
    origin_m = np.where(triads.second_actual, triads.origin_m[1], triads.origin_m[0])

    mean_at = unit((at * triads.solved).sum(1))  # Eq. 35
    delta_r = np.where(count > 0, radius_m * angle(fit.at, mean_at), np.nan)  # Eq. 36
    late_m = ((origin_m - fit.origin_m) * triads.solved).sum(0) / np.where(count > 0, count, np.nan)
    away = arc(norm(at - fit.at[:, None]))
    # The paper prints M in Eq. 38, but its tables divide by M - 1.
    sigma_r = radius_m * np.sqrt((away * away * triads.solved).sum(0) / np.where(count > 1, count - 1, np.nan))
    return count, delta_r, batch.settings.propagation.time_ns(np.abs(late_m)), sigma_r  # Eq. 37, 38
