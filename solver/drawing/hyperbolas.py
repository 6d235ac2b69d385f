"""Hyperbolas as lines for a map: on the Earth model that was solved on, and finest where they cross."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..core import (
    TINY,
    Columns,
    Detections,
    Earth,
    Fixes,
    Floats,
    Ints,
    Mask,
    Network,
    Settings,
    Status,
    Vectors,
    angle,
    arange,
    arc,
    norm,
    ranges,
    run_starts,
)
from ..triads import MAST_M, Hyperbola
from .outlines import Lines, split_at_antimeridian

_FIRST_PIECES = 8
_MOST_HALVINGS = 44
_FINEST_M = 0.25  # how far a line may stray from the curve at the strike
_COARSENING = 5e-4  # and how much more for each metre away from it
_ROUNDING_NS = 1.5  # the most that rounding leaves in a pair's residual, the fit's share included
_DEFAULT_REACH = 1.15  # times the distance to the farthest sensor


@dataclass(frozen=True)
class Drawing:
    """Which hyperbolas to draw, and how far."""

    range_km: float | None = None  # around the strike and its phantom. None: out to the sensors. 0: whole curves
    all_pairs: bool = False  # or only the first sensor to hear against each other one
    most_events: int = 0  # 0: all


@dataclass
class Pairs(Columns):
    """Pairs of detections, each with one hyperbola."""

    event: Ints
    time_ns: Ints  # the strike's
    sensor: Ints  # (2, n): a heard first
    dt_ns: Floats  # b less a, with the sensors' delays taken out
    resid_ns: Floats
    farther_m: Floats  # b than a from the strike, along the ground
    used: Mask
    anchors: Vectors  # (3, 2, n) the strike and its phantom, or the strike twice
    reach_m: Floats  # the line is drawn this far around them


def pairs_of(network: Network, detections: Detections, settings: Settings, fixes: Fixes, drawing: Drawing) -> Pairs:
    """The pairs of these strikes."""
    earth, strikes, residuals = settings.earth, fixes.strikes, fixes.reports
    drawn = np.isfinite(residuals.resid_ns) & np.isin(detections.event[residuals.row], strikes.event)
    residuals = residuals.take(np.flatnonzero(drawn))
    used = residuals.status == Status.USED
    order = np.lexsort((detections.time_ns[residuals.row], ~used, detections.event[residuals.row]))
    residuals, used = residuals.take(order), used[order]
    heard = detections.take(residuals.row)
    strike = np.searchsorted(strikes.event, heard.event)
    first = np.flatnonzero(run_starts(strike))
    later = np.append(first[1:], len(strike))[strike] - arange(len(strike)) - 1
    a, b = ranges(arange(len(strike)) + 1, later if drawing.all_pairs else later * run_starts(strike))

    sites = earth.vectors(network.lon, network.lat)[:, heard.sensor]
    at = earth.vectors(strikes.lon, strikes.lat)
    reach_m = np.zeros(len(strikes.event))
    distance_m = earth.distance_m(at[:, strike], sites)
    np.maximum.at(reach_m, strike, _DEFAULT_REACH * distance_m)
    phantoms = fixes.phantoms.take(np.flatnonzero(np.isin(fixes.phantoms.event, strikes.event)))
    owner = np.searchsorted(strikes.event, phantoms.event)
    if drawing.range_km is None:  # a phantom on the far side of the globe would only clutter the map
        shown = phantoms.ambiguous | (phantoms.apart_m < 2 * reach_m[owner])
        phantoms, owner = phantoms.take(np.flatnonzero(shown)), owner[shown]
    else:
        reach_m[:] = drawing.range_km * 1e3 or np.inf
    other = at.copy()
    other[:, owner] = earth.vectors(phantoms.lon, phantoms.lat)

    delay_ns = network.delay_ns[heard.sensor]
    if settings.corrections:
        delay_ns += settings.corrections.clock_ns(heard.sensor, heard.time_ns)
    pairs = Pairs(
        event=heard.event[a],
        time_ns=strikes.time_ns[strike[a]],
        sensor=np.stack([heard.sensor[a], heard.sensor[b]]),
        dt_ns=heard.time_ns[b] - heard.time_ns[a] - delay_ns[b] + delay_ns[a],
        resid_ns=residuals.resid_ns[b] - residuals.resid_ns[a],
        farther_m=distance_m[b] - distance_m[a],
        used=used[a] & used[b],
        anchors=np.stack([at, other], axis=1)[..., strike[a]],
        reach_m=reach_m[strike[a]],
    )
    # Noise can push a sound pair just past Eq. 12; it gets the limiting curve. An outlier past it has none.
    baseline_m = earth.distance_m(sites[:, a], sites[:, b])
    gap_m = pairs.farther_m + settings.propagation.path_m(pairs.resid_ns)
    exists = (baseline_m > MAST_M) & (pairs.used | (np.abs(gap_m) < baseline_m))
    return pairs.take(np.flatnonzero(exists))


@dataclass
class _Vertices(Columns):
    psi: Floats
    at: Vectors
    lonlat: Floats  # (2, n)
    away_m: Floats  # from the nearer anchor
    on_curve: Mask


class _Curves:
    """Points of many hyperbolas by their parameter ψ."""

    def __init__(self, network: Network, settings: Settings, pairs: Pairs) -> None:
        self.earth: Earth = settings.earth
        self.anchors = pairs.anchors
        self.sites = self.earth.vectors(network.lon, network.lat)[:, pairs.sensor]
        a, b = self.sites[:, 0], self.sites[:, 1]
        baseline_m = self.earth.distance_m(a, b)
        # Near a baseline's extension, rounding exact times to whole nanoseconds moves a curve by hundreds of metres.
        # So much of the residual says nothing about the strike, and is not drawn.
        resid_ns = pairs.resid_ns - np.clip(pairs.resid_ns, -_ROUNDING_NS, _ROUNDING_NS)
        # This is the measured gap, less what height, slow ground and hops have added to it.
        share = np.clip((pairs.farther_m + settings.propagation.path_m(resid_ns)) / baseline_m, -1 + 1e-9, 1 - 1e-9)
        self.gap_m = share * baseline_m
        self.spherical = Hyperbola.of(a, b, share * angle(a, b))

    def vertices(self, curve: Ints, psi: Floats) -> _Vertices:
        at = self.spherical.take(curve).point(psi)
        on_curve = np.ones(len(curve), bool)
        if self.earth.flattening:
            on_curve[self._onto_ellipsoid(curve, at)] = False
        away_m = arc(norm(self.anchors[..., curve] - at[:, None]).min(0)) * self.earth.radius_m(at)
        return _Vertices(psi, at, np.stack(self.earth.lonlat(at)), away_m, on_curve)

    def _onto_ellipsoid(self, curve: Ints, at: Vectors) -> Ints:
        """Move points from the sphere's curve to the ellipsoid's by Newton's method. Returns those that failed."""
        moving = arange(len(curve))
        for _ in range(12):
            if not len(moving):
                break
            distance_m, east, north = self.earth.paths(at[:, None, moving], self.sites[..., curve[moving]])
            off_m = distance_m[1] - distance_m[0] - self.gap_m[curve[moving]]
            east, north = east[1] - east[0], north[1] - north[0]
            steepness = np.sqrt(east * east + north * north) + TINY
            limit_m = 0.005 * distance_m.min(0) + 1
            step_m = np.clip(off_m / steepness, -limit_m, limit_m)
            at[:, moving] = self.earth.nudge(at[:, moving], step_m * east / steepness, step_m * north / steepness)
            moving = moving[np.abs(step_m) > 5e-6 * distance_m.min(0) + 0.05]
        return moving


def _stray_m(start: _Vertices, middle: _Vertices, end: _Vertices, radius_m: float) -> Floats:
    """How far the curve's middle lies from the straight line that a map draws between the ends."""
    shrink = np.cos(np.radians(middle.lonlat[1]))
    (x0, y0), (x1, y1) = (
        (((vertex.lonlat[0] - middle.lonlat[0] + 180) % 360 - 180) * shrink, vertex.lonlat[1] - middle.lonlat[1])
        for vertex in (start, end)
    )
    dx, dy = x1 - x0, y1 - y0
    along = np.clip(-(x0 * dx + y0 * dy) / (dx * dx + dy * dy + TINY), 0, 1)
    return np.radians(np.sqrt((x0 + along * dx) ** 2 + (y0 + along * dy) ** 2)) * radius_m


def trace(network: Network, settings: Settings, pairs: Pairs) -> Lines:
    """The lines of these pairs. A piece is halved until a map's straight segment follows the curve."""
    curves, radius_m = _Curves(network, settings, pairs), settings.earth.equator_m
    curve = np.repeat(arange(len(pairs.event)), _FIRST_PIECES)
    # Each curve starts at ψ = 0, its far end, so the part by the sensors is one unbroken line.
    step = np.tile(arange(_FIRST_PIECES), len(pairs.event))
    start, end = (curves.vertices(curve, turn * (2 * np.pi / _FIRST_PIECES)) for turn in (step, step + 1))
    done: list[tuple[Ints, _Vertices, _Vertices]] = []
    for halvings in range(_MOST_HALVINGS + 1):
        middle = curves.vertices(curve, (start.psi + end.psi) / 2)
        length_m = (norm(middle.at - start.at) + norm(end.at - middle.at)) * radius_m
        away_m = np.stack([start.away_m, middle.away_m, end.away_m])
        nearest_m, reach_m = np.maximum(away_m.min(0) - 0.6 * length_m, 0), pairs.reach_m[curve]
        inside = away_m.max(0) <= reach_m
        coarse = _stray_m(start, middle, end, radius_m) > _FINEST_M + _COARSENING * nearest_m
        coarse |= length_m > 2000 + 2 * nearest_m  # an S-bend can hide from its own midpoint
        coarse |= np.abs((end.lonlat[0] - start.lonlat[0] + 180) % 360 - 180) > 20
        coarse |= ~inside & (length_m > 0.02 * reach_m)
        halve = coarse & (nearest_m < reach_m) & (length_m > _FINEST_M) & (halvings < _MOST_HALVINGS)
        halve &= start.on_curve | middle.on_curve | end.on_curve | (length_m > 1e5)
        keep = np.flatnonzero(~halve & inside)
        done.append((curve[keep], start.take(keep), end.take(keep)))
        split = np.flatnonzero(halve)
        if not len(split):
            break
        curve, middle = np.tile(curve[split], 2), middle.take(split)
        start, end = _Vertices.join([start.take(split), middle]), _Vertices.join([middle, end.take(split)])
    owners, starts, ends = zip(*done)
    return _chain(np.concatenate(owners), _Vertices.join(starts), _Vertices.join(ends))


def _chain(curve: Ints, start: _Vertices, end: _Vertices) -> Lines:
    """Join pieces that touch into lines."""
    order = np.lexsort((start.psi, curve))
    curve, start, end = curve[order], start.take(order), end.take(order)
    opens = run_starts(curve) | (start.psi != np.roll(end.psi, 1))
    where = np.flatnonzero(opens)
    lon, lat = np.insert(end.lonlat, where, start.lonlat[:, where], axis=1)
    return split_at_antimeridian(Lines(lon, lat, where + arange(len(where)), curve[where]))
