"""Renderers for strokes, flashes and exposure."""

from __future__ import annotations

from qgis.core import QgsFeatureRenderer, QgsFillSymbol, QgsLineSymbol, QgsSymbol, QgsVectorLayer, QgsWkbTypes

from .symbols import (
    GREY,
    ORANGE,
    PURPLE,
    SKY,
    VIRIDIS,
    YELLOW,
    crowd_scale,
    fill_symbol,
    marker_symbol,
    rule_renderer,
    translucent,
)


def strokes_renderer(layer: QgsVectorLayer) -> QgsFeatureRenderer:
    size = crowd_scale(layer)
    return rule_renderer(
        [
            ("First stroke", '"stroke_no" = 1', marker_symbol("circle", ORANGE, 2.4 * size)),
            ("Later stroke", '"stroke_no" > 1', marker_symbol("circle", SKY, 1.5 * size, width=0.0)),
            ("Left out", '"stroke_no" IS NULL', marker_symbol("circle", "0,0,0,0", 1.2 * size, GREY)),
        ],
        on_top='coalesce(1 + ("stroke_no" = 1), 0)',
    )


def flashes_renderer(layer: QgsVectorLayer) -> QgsFeatureRenderer:
    classes = [
        ("1 stroke", 1, 1, 0, 1.8),
        ("2 or 3", 2, 3, 1, 2.5),
        ("4 to 6", 4, 6, 3, 3.2),
        ("7 or more", 7, 10**9, 5, 4.0),
    ]
    return rule_renderer(
        [
            (
                label,
                f'"n_strokes" >= {low} AND "n_strokes" <= {high}',
                marker_symbol("circle", VIRIDIS[tone], size * crowd_scale(layer), GREY),
            )
            for label, low, high, tone, size in classes
        ]
    )


def by_chance_renderer(layer: QgsVectorLayer, field: str, marker: tuple[str, float]) -> QgsFeatureRenderer:
    def symbol(colour: str) -> QgsSymbol:
        if layer.geometryType() == QgsWkbTypes.GeometryType.LineGeometry:
            return QgsLineSymbol.createSimple({"line_color": colour, "line_width": "0.9"})
        if layer.geometryType() == QgsWkbTypes.GeometryType.PolygonGeometry:
            return fill_symbol(translucent(colour, 170), GREY)
        return marker_symbol(marker[0], colour, marker[1])

    classes = [
        ("Under 1%", -1, 0.01, GREY),
        ("1 to 10%", 0.01, 0.1, YELLOW),
        ("10 to 50%", 0.1, 0.5, ORANGE),
        ("50% or more", 0.5, 2, "#c2290a"),
    ]
    rules = [
        (label, f'"{field}" >= {low} AND "{field}" < {high}', symbol(colour)) for label, low, high, colour in classes
    ]
    if field == "p_within":
        rules.append(("Ambiguous", '"ambiguous" = 1', marker_symbol("diamond", "0,0,0,0", 4.6, PURPLE, 0.6)))
    return rule_renderer(rules, on_top=f'"{field}"')


def density_renderer(layer: QgsVectorLayer) -> QgsFeatureRenderer:
    top = layer.maximumValue(layer.fields().lookupField("density")) or 1
    bounds = [0, *(float(f"{top * fifth / 5:.2g}") for fifth in range(1, 5))]
    rules = [
        (
            f"{low:g} – {high:g}" if high else f"> {low:g}",
            f'"density" > {low}' + (f' AND "density" <= {high}' if high else ""),
            fill_symbol(translucent(colour, 200), GREY),
        )
        for low, high, colour in zip(bounds, [*bounds[1:], None], VIRIDIS)
    ]
    hatch = QgsFillSymbol.createSimple(
        {"color": GREY, "style": "b_diagonal", "outline_color": GREY, "outline_width": "0.1"}
    )
    return rule_renderer([*rules, ("Uncertain: few flashes, or most missed", '"uncertain" = 1', hatch)])
