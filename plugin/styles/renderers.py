"""Each style's renderer, by the name that a layer's declaration gives. It takes the layer, and what the run assumed."""

from __future__ import annotations

from collections.abc import Callable

from qgis.core import QgsFeatureRenderer, QgsVectorLayer

from .analysis import density_renderer, flashes_renderer, strokes_renderer
from .exposure import assets_renderer, near_strikes_renderer, spans_renderer
from .locating import ellipses_renderer, hyperbolas_renderer, phantoms_renderer, strikes_renderer, triads_renderer
from .network import calibrated_renderer, sensors_renderer, truth_renderer
from .strokes import matches_renderer, polarity_renderer, unmatched_renderer

STYLES: dict[str, Callable[[QgsVectorLayer, str], QgsFeatureRenderer]] = {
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
    "assets": assets_renderer,
    "spans": spans_renderer,
    "near_strikes": near_strikes_renderer,
}
