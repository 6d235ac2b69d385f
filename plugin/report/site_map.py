"""A close map of one asset and its suspects, as inline SVG."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from qgis.core import QgsGeometry, QgsLineString, QgsPoint

from ...solver import WGS84
from ...solver.core import Floats
from ...solver.drawing import ellipse_rings
from ..common import palette, tr
from .charts import label, pairs, svg
from .findings import SLIM_CHANCE, Finding, chance_text
from .grades import key
from .overview import CORNER, HALO, View, frame, plane_m, scale_bar
from .page import Html, html_figure

_DOT, _BAR = "m-4.5 0a4.5 4.5 0 1 0 9 0a4.5 4.5 0 1 0-9 0", "m-6-1.5h12v3h-12z"
_MARGIN = 110  # pixels, for the labels
_LEAST_PIXEL_M = 2.0


def _paths(shape: QgsGeometry) -> Iterator[Floats]:
    """(2, n) for each point, line and ring."""
    for part in shape.constParts():
        boundary = None if isinstance(part, (QgsPoint, QgsLineString)) else part.boundary()
        if boundary is not None:
            yield from _paths(QgsGeometry(boundary))
        elif not part.isEmpty():
            yield np.array([(vertex.x(), vertex.y()) for vertex in part.vertices()], float).T


def _drawn(view: View, shape: QgsGeometry, style: str) -> str:
    """A point is drawn as a line of no length, which shows by its round ends."""
    moves = []
    for path in _paths(shape):
        at = view.pixels(*path)
        near = (np.abs(at - CORNER / 2) < 20 * CORNER).all(0)  # an edge is at most 1 km, and so ends within this
        for piece in np.split(at, np.flatnonzero(np.diff(near)) + 1, axis=1)[int(not near[0]) :: 2]:
            moves.append(f"M{'L'.join(pairs(*piece))}h.01")
    return f'<path d="{"".join(moves)}" fill="none" stroke-linejoin="round" stroke-linecap="round" {style}/>'


def site_map(finding: Finding) -> str:
    """Around the likeliest suspect and those that have a fair chance beside it. North is up."""
    suspects = finding.suspects
    suspects = suspects.take(np.flatnonzero(suspects.chance >= min(SLIM_CHANCE, suspects.chance[0])))
    found = suspects.ellipses
    rings = ellipse_rings(WGS84, found.lon, found.lat, found.major_m, found.minor_m, found.angle_deg)
    centre = float(found.lon[0]), float(found.lat[0])
    reach_m = suspects.distance_m[0] * np.array([[-1, 1], [-1, 1]], float)  # which takes in the asset
    shown = [reach_m, plane_m(centre, *(ring.ravel() for ring in rings))]
    shown += [plane_m(centre, *path) for path in _paths(finding.span.shape)] if finding.span else []
    low, high = np.hstack(shown).min(1, keepdims=True), np.hstack(shown).max(1, keepdims=True)
    view = View(centre, (low + high) / 2, max(float(((high - low) / (CORNER - _MARGIN)).max()), _LEAST_PIXEL_M))

    parts, keys = [], [key(_BAR, palette.INK, finding.title)]
    if finding.span and finding.span.chance >= SLIM_CHANCE:
        parts.append(_drawn(view, finding.span.shape, f'stroke="{palette.RED}" stroke-width="11"'))
        keys.append(key(_BAR, palette.RED, tr("look here first: {stretch}", stretch=finding.span.stretch())))
    width = 12 if isinstance(next(iter(finding.shape.constParts()), None), QgsPoint) else 2.5
    parts.append(_drawn(view, finding.shape, f'stroke="{palette.INK}" stroke-width="{width}"'))
    for ring in zip(*rings):
        if np.isfinite(at := view.pixels(*ring)).all():
            outline = " ".join(pairs(*at))
            parts.append(
                f'<polygon points="{outline}" fill="{palette.SKY}" fill-opacity=".2" stroke="{palette.BLUE}"/>'
            )
    for rank, (x, y) in enumerate(view.pixels(found.lon, found.lat).T):
        parts.append(f'<path d="M{x:.1f} {y:.1f}{_DOT}" fill="{palette.BLUE}" stroke="#fff"/>')
        parts.append(label(x + 8, y - 7, "start", f"{rank + 1}: {chance_text(suspects.chance[rank])}", HALO))
    keys.append(key(_DOT, palette.BLUE, tr("stroke, with its rank, chance and 50% error ellipse")))
    picture = svg(tr("Map of the asset and its suspects"), CORNER[1, 0], "".join([*parts, scale_bar(view), frame()]))
    return html_figure(picture, Html(" ".join([*keys, tr("North is up.")])))
