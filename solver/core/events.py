"""From a list of detections to dense batches of events with equally many detections each."""

from __future__ import annotations

from collections.abc import Iterator
from copy import copy
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .arrays import Columns, Floats, Ints, Mask, Radians, Vectors, arange, evenly, pick, quick_angle, unit
from .heights import Heights
from .inputs import Detections, Network, Settings
from .laws import Paths
from .work import Work


@dataclass
class Batch(Columns):
    """E events of N detections. Times are path lengths: metres travelled since `start_ns`."""

    settings: Settings
    start_ns: Ints  # (E,)
    row: Ints  # (N, E) position in the detections
    sensor: Ints  # (N, E) position in the network
    sites: Vectors  # (3, N, E)
    path_m: Floats  # (N, E)
    sigma_m: Floats  # (N, E)
    bearing: Radians | None = None  # (N, E), NaN where there is none
    site_m: Floats | None = None  # (N, E) the sensors' heights
    hops: Mask | None = None  # (N, E) the detections that are taken for sky waves
    heights: Heights | None = None  # with these, the sources are fitted aloft
    amplitude: Floats | None = None  # (N, E), NaN where there is none
    bearing_sigma: Radians | None = None  # (N, E) where the antennas' own errors are known

    @property
    def size(self) -> int:
        return self.path_m.shape[0]

    @property
    def count(self) -> int:
        return self.path_m.shape[1]

    def only(self, members: Ints) -> Batch:
        """With these (M, E) of each event's detections."""
        parts: dict[str, Any] = {name: pick(rows, members) for name, rows in self._arrays().items() if rows.ndim > 1}
        return replace(self, **parts)

    def everyone(self) -> Mask:
        return np.ones(self.path_m.shape, bool)

    def radius_m(self) -> Floats:
        """The radius of the sphere that best stands for the Earth under each event's sensors."""
        return self.settings.earth.radius_m(self.sites).mean(0)

    def centre(self) -> Vectors:
        return unit(self.sites.sum(1))

    def paths(self, at: Vectors) -> Paths:
        """To strikes at these places."""
        distance_m = quick_angle(at[:, None], self.sites) * self.settings.earth.radius_m(at)
        return Paths.of(at, self.sites, self.sensor, self.start_ns, distance_m, self.amplitude)

    def corrected(self, paths: Paths) -> Batch:
        """With the steady errors of these paths, and the delays of its hops, taken out."""
        lateness = self.settings.propagation.lateness_m(paths, None if self.hops is None else self.hops.ravel())
        late_m, variance = (values.reshape(self.path_m.shape) for values in lateness)
        variance *= self.settings.effects.noise_scale**2
        return replace(self, path_m=self.path_m - late_m, sigma_m=np.sqrt(self.sigma_m**2 + variance))


class Events:
    """The detections sorted by event. Within one they run by time, so the order of the input does not matter."""

    def __init__(self, network: Network, detections: Detections, settings: Settings, rows: Ints) -> None:
        """`rows` must be sorted by event, and then by time."""
        self.network, self.detections, self.settings, self.rows = network, detections, settings, rows
        self.sites = settings.earth.vectors(network.lon, network.lat)
        self.size = np.bincount(detections.event[rows], minlength=int(detections.event.max(initial=-1)) + 1)
        self.first = np.cumsum(self.size, dtype=np.int64) - self.size

    def __len__(self) -> int:
        return len(self.size)

    def keeping(self, keep: Mask) -> Events:
        """The same events with only some of `rows`."""
        return self if keep.all() else Events(self.network, self.detections, self.settings, self.rows[keep])

    def without(self, event: Ints) -> Events:
        return self.keeping(~np.isin(self.detections.event[self.rows], event))

    def under(self, network: Network, settings: Settings) -> Events:
        """The same events, with other values for the same sensors and with other settings."""
        events = copy(self)
        events.network, events.settings = network, settings
        events.sites = settings.earth.vectors(network.lon, network.lat)
        return events

    def by_time(self, event: Ints) -> Ints:
        """These events, none of them empty, in the order of their first detections."""
        return event[np.argsort(self.detections.time_ns[self.rows[self.first[event]]], kind="stable")]

    def batches(self, event: Ints, sigma_ns: float) -> Iterator[tuple[Ints, Batch]]:
        """For each size of event from three detections up: positions in `event`, and their batch."""
        size = self.size[event]
        for count in np.unique(size[size >= 3]):
            where = np.flatnonzero(size == count)
            yield where, self.batch_of(self.rows[self.first[event[where]] + arange(count)[:, None]], sigma_ns)

    def batch_of(self, row: Ints, sigma_ns: float) -> Batch:
        """Of these (N, E) detections."""
        settings, network, detections = self.settings, self.network, self.detections
        wave, corrections = settings.propagation, settings.corrections
        sensor, time_ns = detections.sensor[row], detections.time_ns[row]
        start_ns = time_ns[len(row) // 2]  # the median, which a wild detection cannot drag away
        path_m = wave.path_m(time_ns - start_ns - network.late_ns(sensor, start_ns, corrections))
        sigma_m = wave.path_m(network.sigma_or(sigma_ns, settings.rounding_ns)) * settings.effects.noise_scale
        batch = Batch(settings, start_ns, row, sensor, self.sites.take(sensor, axis=1), path_m, sigma_m[sensor])
        if network.height_m.any():
            batch.site_m = network.height_m[sensor]
        if detections.amplitude_v_m is not None:
            batch.amplitude = detections.amplitude_v_m[row]
        if detections.bearing_deg is not None:
            batch.bearing = np.radians(detections.bearing_deg[row])
            if antennas := corrections and corrections.antennas:
                batch.bearing, batch.bearing_sigma = antennas.corrected(sensor, batch.bearing), antennas.sigma[sensor]
        return batch


def sort_events(network: Network, detections: Detections, settings: Settings, work: Work | None = None) -> Events:
    network.check_index(detections.sensor)
    place = np.argsort(np.lexsort((network.lat, network.lon))).astype(np.int32)  # breaks ties in time
    rows = np.argsort(detections.event, kind="stable").astype(np.int32)
    events = Events(network, detections, settings, rows[np.count_nonzero(detections.event < 0) :])
    for part in (work or Work()).slices(len(events), 8192):
        some = events.rows[events.first[part[0]] : events.first[part[-1]] + events.size[part[-1]]]
        some[:] = some[np.lexsort((place[detections.sensor[some]], detections.time_ns[some], detections.event[some]))]
    return events


def evenly_by_event(detections: Detections, most: int) -> Detections:
    """The detections of at most this many events, spread over their numbers."""
    count = int(detections.event.max(initial=-1)) + 1
    chosen = np.zeros(count + 1, bool)
    chosen[evenly(count, most)] = True
    return detections.take(np.flatnonzero(chosen[detections.event]))
