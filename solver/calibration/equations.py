"""The normal equations of a calibration, from which every strike's place and time have been eliminated.

Strikes are gathered in cells, and those of one cell are taken to have one geometry. That is fast. It also keeps the
scatter that noise gives to the strikes of one spot from passing for a view of the network from several sides.
"""

from __future__ import annotations

import numpy as np

from ..core import (
    TINY,
    USUAL_SQUARE_M2,
    Earth,
    Floats,
    Ints,
    Vectors,
    Work,
    angle,
    arange,
    as_index,
    compass,
    run_starts,
    slant_paths,
    unit,
)
from .parameters import Parameters
from .sample import Sample

_CELLS_TO_THE_EDGE = 18  # from the network's centre. Farther out they grow with the distance
_CELLS_AT_ONCE, _EVENTS_AT_ONCE = 32, 1024


def _cells(at: Vectors, sites: Vectors) -> Ints:
    """A number for the cell of each strike. The middle of the strikes is the middle of a cell."""
    centre = unit(sites.sum(1))
    edge = max(float(np.percentile(angle(centre[:, None], sites), 80)), 1e-6)
    away = angle(centre[:, None], at) / edge
    plane = unit(np.stack(compass(centre)) @ at) * np.where(away > 1, 1 + np.log(np.maximum(away, 1)), away)
    column, row = np.rint((plane - np.median(plane, axis=1, keepdims=True)) * _CELLS_TO_THE_EDGE).astype(np.int64)
    return column * 10_000 + row


class NormalEquations:
    def __init__(self, parameters: Parameters, sites: Vectors, earth: Earth, aloft: bool) -> None:
        self._parameters, self._sites, self._earth = parameters, sites, earth
        self._aloft = aloft  # then each strike's height is eliminated too
        self.matrix, self.pull = np.zeros((parameters.count, parameters.count)), np.zeros(parameters.count)

    def add(self, sample: Sample, work: Work) -> None:
        """Every detection of the sample is used."""
        cell = np.unique(_cells(sample.at, self._sites), return_inverse=True)[1].astype(np.int64)
        middle = unit(np.stack([np.bincount(as_index(cell), part) for part in sample.at]))
        order = np.argsort(cell, kind="stable")
        events = np.cumsum(run_starts(sample.event[order]), dtype=np.int64)
        cuts = run_starts(cell[order] // _CELLS_AT_ONCE, events // _EVENTS_AT_ONCE)
        parts = np.split(order, np.flatnonzero(cuts)[1:])
        for done, part in enumerate(parts):
            work.progress(done / len(parts))
            first = cell[part[0]]
            self._add_cells(sample.take(part), cell[part] - first, middle[:, first : cell[part[-1]] + 1])

    def _design(self, at: Vectors, sensor: Ints, on_ground: Floats) -> tuple[Floats, Ints, Floats]:
        """How the (C, U) arrivals change with the strike's place and time, and with which spatial parameters."""
        parameters, sites = self._parameters, self._sites[:, sensor]
        distance_m, east, north = self._earth.paths(at[:, :, None], sites[:, None])
        own = np.eye(len(sensor))
        away = -unit(np.stack([at.T @ axis for axis in compass(sites)]))[..., None]
        columns = [sensor, [parameters.slowness], *parameters.shifts(sensor)]
        design = [own + 0 * away[0], distance_m[..., None] / 1e3, own * away[0], own * away[1]]
        if ground := parameters.ground:
            ends = ground.plane_km(sites)[:, None], ground.plane_km(at)[:, :, None]
            columns.append(parameters.heights)
            design.append(ground.path_sums(*ends, ground.nodes_km[parameters.bumps]) * on_ground[..., None])
        geometry = [east, north, np.ones_like(east)]
        if self._aloft:
            _, by_square, steepness = slant_paths(distance_m, np.full(1, USUAL_SQUARE_M2, float), None)
            geometry = [east * steepness, north * steepness, geometry[2], by_square]
        return np.stack(geometry, -1), np.concatenate(columns), np.concatenate(design, -1)

    def _add_cells(self, sample: Sample, cell: Ints, middle: Vectors) -> None:
        """E events in C cells, heard by U sensors in all."""
        sensor, slot = np.unique(sample.sensor, return_inverse=True)
        starts = run_starts(sample.event)
        event, time_ns, cell = np.cumsum(starts, dtype=np.int64) - 1, sample.time_ns[starts], cell[starts]
        weight, late, hops = np.zeros((3, len(time_ns), len(sensor)))
        weight[event, slot], late[event, slot] = sample.sigma_ns**-2, sample.resid_ns
        hops[event, slot], first = sample.hops, np.flatnonzero(run_starts(cell))
        on_ground = 1 - np.add.reduceat(weight * hops, first) / (np.add.reduceat(weight, first) + TINY)
        geometry, columns, design = self._design(middle, sensor, on_ground)

        # An event's weight matrix, less what its place and time take up, is diag(weight) - qᵀq.
        root = np.sqrt(weight)[:, :, None]
        q = (_orthonormal(root * geometry[cell]) * root).transpose(0, 2, 1)
        pulled = weight * late - np.einsum("eku,ek->eu", q, np.einsum("eku,eu->ek", q, late))
        cells = [slice(*ends) for ends in zip(first, [*first[1:], len(cell)])]
        by_sensor = np.stack([np.diag(weight[own].sum(0)) - _gram(q[own], q[own]) for own in cells])
        flat = design.reshape(-1, len(columns))
        self.matrix[np.ix_(columns, columns)] += flat.T @ (by_sensor @ design).reshape(flat.shape)
        self.pull[columns] += np.add.reduceat(pulled, first).ravel() @ flat

        owner, share = self._parameters.in_time(time_ns)
        live = np.flatnonzero(np.isin(owner, sensor) & share.any(0))
        if len(live):
            slot, share, timed = np.searchsorted(sensor, owner[live]), share[:, live], self._parameters.spatial + live
            weighted, taken = weight[:, slot] * share, q[:, :, slot] * share[:, None]
            self.matrix[np.ix_(timed, timed)] += (weighted.T @ share) * (slot[:, None] == slot) - _gram(taken, taken)
            self.pull[timed] += (pulled[:, slot] * share).sum(0)
            by_delay = -np.stack([_gram(taken[own], q[own]) for own in cells], axis=1)
            by_delay[arange(len(live)), :, slot] += np.add.reduceat(weighted, first).T
            cross = by_delay.reshape(len(live), -1) @ flat
            self.matrix[np.ix_(timed, columns)] += cross
            self.matrix[np.ix_(columns, timed)] += cross.T


def _gram(a: Floats, b: Floats) -> Floats:
    """The sum of aᵀb over events."""
    return a.reshape(-1, a.shape[-1]).T @ b.reshape(-1, b.shape[-1])


def _orthonormal(columns: Floats) -> Floats:
    """Gram and Schmidt's method on each event's (U, k) columns."""
    columns = columns.copy()
    for done in range(columns.shape[-1]):
        this = columns[..., done]
        this /= np.sqrt((this * this).sum(1, keepdims=True)) + TINY
        columns[..., done + 1 :] -= this[..., None] * np.einsum("eu,euk->ek", this, columns[..., done + 1 :])[:, None]
    return columns
