"""The zone around an asset, as each nearby strike sees it. QGIS does the geometry, and the solver the probability."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import product

import numpy as np
from qgis.core import (
    QgsCoordinateTransform,
    QgsGeometry,
    QgsLineString,
    QgsMultiLineString,
    QgsMultiPoint,
    QgsMultiPolygon,
    QgsPoint,
    QgsPolygon,
    QgsRectangle,
    QgsSpatialIndex,
    QgsWkbTypes,
)

from ...solver import Ellipses
from ...solver.core import TINY, Floats
from ...solver.strokes import chance_inside, local_plane, search_boxes
from .shapes import filled

LEAST_CHANCE = 1e-4
_TURNS = (-360, 0, 360)
_ARC_SEGMENTS = (32, 4096)  # the fewest and most to a quarter circle
_ARC_ERROR = 0.005  # of the ellipse's minor axis
_DEGREES = QgsRectangle(-360, -90.01, 360, 90.01)
_LONGEST_EDGE_DEG = 0.01  # a straight edge this short is straight to 2 cm in any usual CRS


def in_degrees(geometry: QgsGeometry, transform: QgsCoordinateTransform) -> QgsGeometry | None:
    """The asset in EPSG:4326, with extra vertices so that its edges stay where its own CRS draws them.

    None if its coordinates cannot be the degrees that its CRS says they are.
    """
    if transform.sourceCrs().isGeographic() and not _DEGREES.contains(geometry.boundingBox()):
        return None
    shape = QgsGeometry(geometry.constGet().segmentize())
    if shape.type() != QgsWkbTypes.GeometryType.PointGeometry:
        shape = shape.densifyByDistance(_LONGEST_EDGE_DEG if transform.sourceCrs().isGeographic() else 1000)
    shape.transform(transform)
    if shape.boundingBox().width() > 180 and not transform.sourceCrs().isGeographic():
        shape = _unwrapped(shape)
    return shape if shape.isGeosValid() else shape.makeValid()


def _xy(line: QgsLineString) -> Floats:
    return np.array([(line.xAt(i), line.yAt(i)) for i in range(line.numPoints())], float).T


def _rings(polygon: QgsPolygon) -> list[QgsLineString]:
    return [polygon.exteriorRing(), *map(polygon.interiorRing, range(polygon.numInteriorRings()))]


def _mapped(shape: QgsGeometry, move: Callable[[Floats, Floats], Floats]) -> QgsGeometry:
    """The shape with every vertex moved."""
    points, lines, polygons = QgsMultiPoint(), QgsMultiLineString(), QgsMultiPolygon()
    for part in shape.constParts():
        if part.isEmpty():
            continue
        if isinstance(part, QgsPoint):
            points.addGeometry(QgsPoint(*move(np.array([part.x()], float), np.array([part.y()], float))[:, 0].tolist()))
        elif isinstance(part, QgsLineString):
            lines.addGeometry(QgsLineString(*move(*_xy(part)).tolist()))
        else:
            outer, *holes = (QgsLineString(*move(*_xy(ring)).tolist()) for ring in _rings(part))
            polygon = QgsPolygon()  # its constructor does not take ownership of the holes, and QGIS then crashes
            polygon.setExteriorRing(outer)
            for hole in holes:
                polygon.addInteriorRing(hole)
            polygons.addGeometry(polygon)
    kinds = [QgsGeometry(kind) for kind in (points, lines, polygons) if not kind.isEmpty()]
    return kinds[0] if len(kinds) == 1 else QgsGeometry.unaryUnion(kinds)


def _unbroken(lon: Floats, lat: Floats) -> Floats:
    return np.stack([np.degrees(np.unwrap(np.radians(lon))), lat])


def _inside(ring: QgsLineString, turn: float = 0) -> QgsGeometry:
    lon, lat = _unbroken(*_xy(ring))
    return filled((lon + turn).tolist(), lat.tolist()).makeValid()


def _unwrapped(shape: QgsGeometry) -> QgsGeometry:
    """The shape with longitudes that run on across the antimeridian."""
    if shape.type() != QgsWkbTypes.GeometryType.PolygonGeometry:
        return _mapped(shape, _unbroken)
    areas = []
    for outer, *holes in (_rings(part) for part in shape.constParts() if not part.isEmpty()):
        area = _inside(outer)
        for hole, turn in product(holes, _TURNS):
            area = area.difference(_inside(hole, turn))
        areas.append(area)
    return QgsGeometry.unaryUnion(areas)


def _arc_segments(distance_m: float, minor_m: float) -> int:
    """Enough for a buffer's chords to keep close to its arcs, as this strike sees them."""
    return int(np.clip(np.pi / 4 * np.sqrt(distance_m / (2 * _ARC_ERROR * minor_m + TINY)), *_ARC_SEGMENTS))


class StrikeIndex:
    """Strikes, indexed by the box in which an asset could be within `distance_m` of where they really fell."""

    def __init__(self, ellipses: Ellipses, distance_m: float, check_cancelled: Callable[[], None]) -> None:
        self._ellipses, self._distance_m, self._check_cancelled = ellipses, distance_m, check_cancelled
        self._boxes = search_boxes(ellipses, distance_m)
        self._index = QgsSpatialIndex()
        for strike, box in enumerate(self._boxes.T.tolist()):
            check_cancelled()
            self._index.addFeature(strike, QgsRectangle(*box))

    def _nearby_parts(self, asset: QgsGeometry) -> dict[int, list[QgsGeometry]]:
        """For each strike, the parts of the asset in its box. Longitudes may differ by a turn of the globe."""
        engine = QgsGeometry.createGeometryEngine(asset.constGet())
        engine.prepareGeometry()
        parts: dict[int, list[QgsGeometry]] = {}
        for turn in _TURNS:
            shift = np.array([turn, 0, turn, 0], float)
            whole = asset.boundingBox()
            for strike in self._index.intersects(
                QgsRectangle(whole.xMinimum() - turn, whole.yMinimum(), whole.xMaximum() - turn, whole.yMaximum())
            ):
                self._check_cancelled()
                box = QgsGeometry.fromRect(QgsRectangle(*(self._boxes[:, strike] + shift).tolist()))
                if engine.intersects(box.constGet()):
                    inside = asset if box.boundingBox().contains(whole) else asset.intersection(box.densifyByCount(16))
                    parts.setdefault(strike, []).append(inside)
        return parts

    def chances(self, asset: QgsGeometry) -> Iterator[tuple[int, float, float]]:
        """Each strike that may have fallen within the distance, with its probability and its own distance in m."""
        for strike, parts in sorted(self._nearby_parts(asset).items()):
            self._check_cancelled()
            ellipse = self._ellipses.take(np.array([strike], np.int64))
            planar = [_mapped(part, lambda lon, lat: local_plane(ellipse, lon, lat)) for part in parts]  # noqa: B023
            segments = _arc_segments(self._distance_m, ellipse.minor_m[0])
            zone = QgsGeometry.unaryUnion([part.buffer(self._distance_m, segments) for part in planar])
            polygons = ([_xy(ring) for ring in _rings(part)] for part in zone.constParts() if not part.isEmpty())
            chance = chance_inside(polygons, ellipse)
            if chance >= LEAST_CHANCE:
                yield strike, chance, min(part.distance(QgsGeometry(QgsPoint(0, 0))) for part in planar)
