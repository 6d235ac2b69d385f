"""GDAL holds the seconds of a date and time as a 32-bit float, and QGIS 3.22 cuts its 2.0119996 to 2.011."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from osgeo import ogr
from qgis.PyQt.QtCore import QDateTime, QTime

from .snapshot import LayerSnapshot

_MS = np.arange(60_001, dtype=np.int64)
_MAY_BE_CUT = ((_MS / 1000).astype(np.float32) < _MS / 1000 + 1e-7)[
    1:
].tolist()  # by the ms of the minute that it shows


class Milliseconds:
    """Asks GDAL for the seconds again. A value moves only if they are its own and one millisecond more."""

    def __init__(self, layer: LayerSnapshot) -> None:
        self._layer = layer

    @cached_property
    def _opened(self) -> tuple[Any, Any]:
        """The dataset, which must outlive its layer, and the layer."""
        layer = self._layer
        try:
            dataset = ogr.Open(layer.uri.partition("|")[0]) if layer.provider == "ogr" and layer.file else None
        except RuntimeError:  # where another plugin has turned on GDAL's exceptions
            dataset = None
        name = layer.parts.get("layerName")
        return dataset, dataset and (
            dataset.GetLayer(name) if name else dataset.GetLayer(layer.parts.get("layerId") or 0)
        )

    def _mended(self, value: Any, feature_id: int, name: str) -> Any:
        clock = value.time() if isinstance(value, QDateTime) else value
        shown = clock.second() * 1000 + clock.msec() if isinstance(clock, QTime) and clock.isValid() else None
        if shown is None or feature_id < 0 or not _MAY_BE_CUT[shown] or self._opened[1] is None:
            return value
        feature = self._opened[1].GetFeature(feature_id)
        field = feature.GetFieldIndex(name) if feature else -1
        return (
            value.addMSecs(1)
            if field >= 0 and round(feature.GetFieldAsDateTime(field)[5] * 1000) == shown + 1
            else value
        )

    def mended(self, values: Sequence[Any], ids: Sequence[int], column: int) -> Sequence[Any]:
        field = self._layer.fields.at(column)
        if not field.isDateOrTime():
            return values
        return [self._mended(value, feature_id, field.name()) for value, feature_id in zip(values, ids)]
