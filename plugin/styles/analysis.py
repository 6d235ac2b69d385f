"""Renderers for strokes, flashes and exposure."""

from __future__ import annotations

from collections.abc import Callable

from qgis.core import QgsFeatureRenderer, QgsFillSymbol, QgsSymbol, QgsVectorLayer, QgsWkbTypes

from ...solver.core import round_step
from ..common import palette, tr
from .symbols import (
    CLEAR,
    Rule,
    at_level,
    crowd_scale,
    fill_symbol,
    line_symbol,
    marker_symbol,
    rule_renderer,
    translucent,
)

# ColorBrewer's.
_PURPLES = ("#f1d9ee", "#df8fc4", "#ae2d8b", "#49006a")
_REDS = ("#fee5d9", "#fcbba1", "#fc9272", "#fb6a4a", "#de2d26", "#8f0d13")
_MANY_HITS = 4  # more than one flash is likely to bring


def strokes_renderer(layer: QgsVectorLayer, assumed: str) -> QgsFeatureRenderer:
    size = crowd_scale(layer)
    first = marker_symbol("circle", palette.BLUE, 1.6 * size)
    later = marker_symbol("circle", palette.SKY, 1.3 * size, width=0.0)
    return rule_renderer(
        [tr("Order in the flash")],
        [
            (tr("First stroke"), '"stroke_no" = 1', at_level(first, 2)),
            (tr("Later stroke"), '"stroke_no" > 1', at_level(later, 1)),
            (tr("Left out"), '"stroke_no" IS NULL', marker_symbol("circle", CLEAR, 1.2 * size, palette.GREY)),
        ],
    )


def flashes_renderer(layer: QgsVectorLayer, assumed: str) -> QgsFeatureRenderer:
    classes = [(tr("1 stroke"), 1, 1), (tr("2 or 3"), 2, 3), (tr("4 to 6"), 4, 6), (tr("7 or more"), 7, 10**9)]
    rules = [
        (
            label,
            f'"n_strokes" >= {low} AND "n_strokes" <= {high}',
            at_level(
                marker_symbol("circle", _PURPLES[rank], (2.2 + 0.6 * rank) * crowd_scale(layer)), len(classes) - rank
            ),
        )
        for rank, (label, low, high) in enumerate(classes)
    ]
    return rule_renderer([tr("Strokes in the flash"), assumed], rules)


def _by_chance(field: str, symbol: Callable[[str, int], QgsSymbol]) -> list[Rule]:
    """`symbol` takes a colour and the class's rank."""
    classes = [
        (tr("Under 1%"), -1, 0.01, palette.GREY),
        (tr("1 to 10%"), 0.01, 0.1, palette.SKY),
        (tr("10 to 50%"), 0.1, 0.5, palette.ORANGE),
        (tr("50% or more"), 0.5, 2, palette.RED),
    ]
    return [
        (label, f'"{field}" >= {low} AND "{field}" < {high}', at_level(symbol(colour, rank), rank))
        for rank, (label, low, high, colour) in enumerate(classes)
    ]


def _equal_classes(field: str, top: float, symbol: Callable[[str], QgsSymbol]) -> list[Rule]:
    """Of a round width, from 0 to `top`."""
    step, rules = round_step(top / len(_REDS)), []
    for rank, colour in enumerate(_REDS):
        low, high = (float(f"{step * at:.3g}") for at in (rank, rank + 1))
        if low < top:
            condition = f'"{field}" > {low}' + f' AND "{field}" <= {high}' * (high < top)
            rules.append((tr("{low:,g} to {high:,g}", low=low, high=high), condition, symbol(colour)))
    return rules


def assets_renderer(layer: QgsVectorLayer, assumed: str) -> QgsFeatureRenderer:
    def symbol(colour: str, rank: int) -> QgsSymbol:
        if layer.geometryType() == QgsWkbTypes.GeometryType.LineGeometry:
            return line_symbol(colour, 0.6)
        if layer.geometryType() == QgsWkbTypes.GeometryType.PolygonGeometry:
            return fill_symbol(translucent(colour, 170), palette.GREY)
        return marker_symbol("square", colour, 3.6)

    rules = _by_chance("p_any", symbol)
    unknown = symbol(palette.GREY, 0)
    unknown.setOpacity(0.35)
    rules.append((tr("No result"), '"p_any" IS NULL', unknown))
    return rule_renderer([tr("Chance of a hit"), assumed], rules)


def spans_renderer(layer: QgsVectorLayer, assumed: str) -> QgsFeatureRenderer:
    """Much wider than the line that they lie on, with round ends so that a short one shows at any scale.

    Over a long record nearly every span is sure to have been hit, and the number of hits tells them apart.
    """
    most = layer.maximumValue(layer.fields().lookupField("expected"))
    if isinstance(most, float) and most > _MANY_HITS:
        by_count = _equal_classes("expected", most, lambda colour: line_symbol(colour, 2.4, capstyle="flat"))
        return rule_renderer([tr("Hits to expect on the span"), assumed], by_count)
    rules = _by_chance("p_any", lambda colour, rank: line_symbol(colour, 2.4 if rank else 1, capstyle="round"))
    return rule_renderer([tr("Chance of a hit on the span"), assumed], rules)


def near_strikes_renderer(layer: QgsVectorLayer, assumed: str) -> QgsFeatureRenderer:
    size = 1 if layer.featureCount() < 100 else 0.6  # to leave the asset in view
    rules = _by_chance(
        "p_within",
        lambda colour, rank: marker_symbol("circle", colour, (1.8 + 0.3 * rank) * size, "white", 0.35 * size),
    )
    ambiguous = at_level(marker_symbol("diamond", CLEAR, 4.6, palette.PURPLE, 0.6), len(rules))
    return rule_renderer(
        [tr("Chance that it hit the asset"), assumed], [*rules, (tr("Ambiguous"), '"ambiguous" = 1', ambiguous)]
    )


def density_assumptions(years: float) -> str:
    return tr("Years of record: {years:.3g}.", years=years)


def density_renderer(layer: QgsVectorLayer, assumed: str) -> QgsFeatureRenderer:
    fields = layer.fields()
    top = layer.maximumValue(fields.lookupField("density")) or 1
    rules = _equal_classes("density", top, lambda colour: fill_symbol(translucent(colour, 215), palette.GREY))
    hatch = QgsFillSymbol.createSimple({"color": palette.GREY, "style": "b_diagonal", "outline_style": "no"})
    corrected = "efficiency" in fields.names() and any(layer.uniqueValues(fields.lookupField("efficiency"), 2))
    missed = tr("Corrected for missed flashes.") if corrected else tr("Missed flashes are not counted.")
    doubt = tr("Uncertain: too few seen") if corrected else tr("Uncertain: under 80 flashes")
    return rule_renderer(
        [tr("Flashes per km² per year"), assumed, missed], [*rules, (doubt, '"uncertain" = 1', at_level(hatch, 1))]
    )
