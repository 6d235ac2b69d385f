"""The exposure of one asset at a time: its fields, the strikes near it, and its spans."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from qgis.core import QgsGeometry, QgsWkbTypes

from ...solver import Incident, Work, chance_of_any
from ...solver.core import Ints, as_index
from ...solver.strokes import LEAST_CHANCE, likeliest_first
from ..geometry import StrikeIndex, points, spans
from ..reading import StrokeTable
from ..writing import Sink, Values, known_time_fields, plain
from .exposure_steps import Places


class Asset(NamedTuple):
    number: int  # its row, from 1
    name: str | None


class ExposureCalculator:
    """Sums up the strikes near one asset at a time, and writes their `pairs` and its `spans`."""

    def __init__(
        self, strikes: StrokeTable, places: Places, distance_m: float, pairs: Sink | None, spans: Sink | None
    ) -> None:
        self._strikes, self._places, self._distance_m, self._pairs = strikes, places, distance_m, pairs
        self._spans = spans
        self.index = StrikeIndex(places.ellipses, distance_m)
        self._by_time = np.argsort(places.time_ns, kind="stable")
        self._sorted_ns = places.time_ns[self._by_time]

    def weigh(self, asset: Asset, shape: QgsGeometry, incident: Incident | None, work: Work) -> Values:
        among = None
        if incident:
            first_ns, last_ns = incident.window_ns
            among = self._by_time[slice(*np.searchsorted(self._sorted_ns, np.array([first_ns, last_ns + 1], np.int64)))]
        spanned = self._spans if shape.type() == QgsWkbTypes.GeometryType.LineGeometry else None
        values, near = self._sum_up(asset, shape, incident, among, self._pairs, work.part(0, 0.3 if spanned else 1))
        if spanned and len(near):
            self._write_spans(spanned, asset, shape, incident, near, work.part(0.3, 1))
        return values

    def _write_spans(
        self, sink: Sink, asset: Asset, line: QgsGeometry, incident: Incident | None, near: Ints, work: Work
    ) -> None:
        """Each span is weighed as an asset of its own, against the places that are `near` the line."""
        parts = list(spans(line, self._distance_m))
        for count, (from_m, to_m, span) in enumerate(parts):
            own = work.part(count / len(parts), (count + 1) / len(parts))
            own.progress(0)
            values, _ = self._sum_up(asset, span, incident, near, None, own)
            if values["n_strikes"]:
                span.convertToMultiType()
                values.update(asset=asset.number, asset_name=asset.name, from_m=from_m, to_m=to_m)
                sink.write({name: [value] for name, value in values.items()}, [span])

    def _sum_up(
        self,
        asset: Asset,
        shape: QgsGeometry,
        incident: Incident | None,
        among: Ints | None,
        pairs: Sink | None,
        work: Work,
    ) -> tuple[Values, Ints]:
        """The asset's fields, and the places that count."""
        strikes, hits = self._strikes, self.index.hits(shape, work.part(0, 0.7), among)
        hits.chance *= self._places.weight[hits.strike]
        hits = hits.take(np.flatnonzero(hits.chance >= LEAST_CHANCE))
        near = self._places.take(hits.strike)
        lag_s = incident.lag_ns(near.time_ns) / 1e9 if incident else np.full(len(near.row), np.nan)

        # A strike fell at only one of its places, so their chances add up.
        rows, strike = np.unique(near.row, return_inverse=True)
        chance, ambiguous = np.bincount(as_index(strike), hits.chance, len(rows)).clip(max=1), strikes.ambiguous[rows]
        order = likeliest_first(
            chance[strike], hits.distance_m, self._distance_m, incident.remoteness(near.time_ns) if incident else 0
        )
        best = order[np.sort(np.unique(strike[order], return_index=True)[1])]  # each strike's first place, by rank
        rank = np.argsort(strike[best]) + 1
        for part in work.part(0.7, 1).slices(len(order), 8192) if pairs else ():
            some, lon, lat = near.take(part), near.ellipses.lon[part], near.ellipses.lat[part]
            values = {
                **known_time_fields(some.time_ns, strikes.absolute),
                "event": strikes.ids(some.row),
                "asset": [asset.number] * len(part),
                "asset_name": [asset.name] * len(part),
                "lon": lon,
                "lat": lat,
                "p_within": hits.chance[part],
                "dist_m": hits.distance_m[part],
                "ambiguous": strikes.ambiguous[some.row],
                "rank": rank[strike[part]],
                "lag_s": lag_s[part],
                "peak_ka": some.peak_ka,
                "along_m": hits.along_m[part],
                "phantom": some.is_phantom,
            }
            pairs.write(values, points(lon, lat))  # type: ignore[union-attr]
        top = best[:1]
        tops = {
            "top_event": strikes.ids(near.row[top]),
            "top_lag_s": lag_s[top],
            "top_ka": near.peak_ka[top],
        }
        return {
            "p_any": chance_of_any(chance),
            "p_unambig": chance_of_any(chance[~ambiguous]),
            "p_max": float(chance.max(initial=0)),
            "expected": float(chance.sum()),
            "n_strikes": len(rows),
            "n_ambig": int(ambiguous.sum()),
            **{name: next(iter(plain(values)), None) for name, values in tops.items()},
        }, hits.strike
