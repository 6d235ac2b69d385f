"""Each style's renderer, by the name that a layer's declaration gives."""

from __future__ import annotations

from collections.abc import Callable

from qgis.core import QgsFeatureRenderer, QgsVectorLayer

from .analysis import by_chance_renderer, density_renderer, flashes_renderer, strokes_renderer
from .locating import ellipses_renderer, hyperbolas_renderer, phantoms_renderer, strikes_renderer, triads_renderer
from .network import calibrated_renderer, sensors_renderer, truth_renderer
from .strokes import matches_renderer, polarity_renderer, unmatched_renderer

STYLES: dict[str, Callable[[QgsVectorLayer], QgsFeatureRenderer]] = {
    "strikes": strikes_renderer,
    "phantoms": phantoms_renderer,
    "hyperbolas": hyperbolas_renderer,
    "ellipses": ellipses_renderer,
    "triads": triads_renderer,
    "truth": truth_renderer,
    "sensors": sensors_renderer,
    "calibrated": calibrated_renderer,
    "strokes": strokes_renderer,
    "polarity": polarity_renderer,
    "matches": matches_renderer,
    "unmatched": unmatched_renderer,
    "flashes": flashes_renderer,
    "density": density_renderer,
    "assets": lambda layer: by_chance_renderer(layer, "p_any", ("square", 3.6)),
    "near_strikes": lambda layer: by_chance_renderer(layer, "p_within", ("circle", 2.2)),
}
