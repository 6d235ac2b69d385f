"""Renderers for the layers of locating. Shapes repeat what colours say."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsFeatureRenderer, QgsLineSymbol, QgsSymbol, QgsSymbolLayer, QgsVectorLayer

from ...solver.locating import FAIR_M, GOOD_M
from ..common import tr
from .symbols import (
    CROWD,
    GREEN,
    GREY,
    INK,
    ORANGE,
    PURPLE,
    SKY,
    VERMILION,
    YELLOW,
    crowd_scale,
    fade,
    fill_symbol,
    marker_symbol,
    rule_renderer,
    translucent,
    when_selected,
)


def strikes_renderer(layer: QgsVectorLayer) -> QgsFeatureRenderer:
    size = crowd_scale(layer)
    # In a crowd, dark outlines would cover the colours.
    edge: dict[str, Any] = {"outline": INK} if size > 0.7 else {"outline": translucent(INK, 60), "width": 0.0}
    kinds = [
        ("good", "Good", "circle", SKY, 2.4),
        ("fair", "Fair", "square", YELLOW, 2.1),
        ("poor", "Poor", "triangle", VERMILION, 2.8),
        ("ambiguous", "Ambiguous: see its phantom", "diamond", PURPLE, 4.0),
    ]
    return rule_renderer(
        [
            (label, f"\"quality\" = '{name}'", marker_symbol(shape, colour, mm * size, **edge))
            for name, label, shape, colour, mm in kinds
        ],
        on_top="\"quality\" = 'ambiguous'" if size == 1 else "",  # in a crowd they would hide the rest
    )


def phantoms_renderer(layer: QgsVectorLayer) -> QgsFeatureRenderer:
    def hollow(shape: str, colour: str, size: float, width: float) -> QgsSymbol:
        symbol = marker_symbol(shape, "0,0,0,0", size * crowd_scale(layer), colour, width * crowd_scale(layer))
        return when_selected(symbol, QgsSymbolLayer.Property.PropertySize, 5.5, size * crowd_scale(layer))

    return rule_renderer(
        [
            ("As likely as its strike", '"ambiguous" = 1', hollow("diamond", PURPLE, 4.0, 0.6)),
            ("Ruled out", '"ambiguous" = 0', hollow("circle", translucent(GREY, 150), 1.8, 0.2)),
        ]
    )


def hyperbolas_renderer(layer: QgsVectorLayer) -> QgsFeatureRenderer:
    # The more lines there are, the fainter each is, so that the strikes stay in view.
    alpha = int(min(max(1500 / max(layer.featureCount(), 1) ** 0.62, 7), 230))

    def line(colour: str, style: str, alpha: int) -> QgsSymbol:
        symbol = QgsLineSymbol.createSimple({"line_color": colour, "line_style": style, "line_width": "0.2"})
        fade(symbol, colour, alpha)
        return when_selected(symbol, QgsSymbolLayer.Property.PropertyStrokeWidth, 0.7, 0.2)

    return rule_renderer(
        [
            ("Sensors used", '"used" = 1', line("#3d8fc4", "solid", alpha)),
            ("With a dropped sensor", '"used" = 0', line(VERMILION, "dash", 3 * alpha)),
        ],
        on_top="is_selected()",
    )


def ellipses_renderer(layer: QgsVectorLayer) -> QgsFeatureRenderer:
    """Large ones are many times the area of the rest, so they are outlines, which in a crowd are left out."""
    room = min(CROWD / max(layer.featureCount(), 1), 1)
    small = fade(fill_symbol(translucent(ORANGE, round(40 * room**0.5)), ORANGE), ORANGE, round(170 * room**0.5))
    large = fade(fill_symbol("0,0,0,0", ORANGE), ORANGE, 110)
    largest_m = FAIR_M if room > 0.1 else GOOD_M
    return rule_renderer(
        [
            (tr("Up to {km:g} km", km=largest_m / 1e3), f'"major_m" <= {largest_m}', small),
            (
                "Larger" if room == 1 else "Larger, when selected",
                f'"major_m" > {largest_m}' + " AND is_selected()" * (room < 1),
                large,
            ),
        ]
    )


def triads_renderer(layer: QgsVectorLayer) -> QgsFeatureRenderer:
    return rule_renderer(
        [
            ("Actual", "\"kind\" = 'actual'", marker_symbol("circle", GREEN, 1.3, width=0.0)),
            ("Phantom", "\"kind\" = 'phantom'", marker_symbol("circle", "0,0,0,0", 1.3, GREY)),
        ]
    )
