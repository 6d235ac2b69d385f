"""The Processing provider."""

from __future__ import annotations

from qgis.core import QgsApplication, QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from .algorithms import (
    AccuracyMap,
    Associate,
    Calibrate,
    Compare,
    Exposure,
    Flashes,
    ImportBlitzortung,
    ImportStrokes,
    Locate,
    Simulate,
    StyleResult,
)
from .common import icon_path
from .models import MODELS, ShippedModel

ALGORITHMS = (
    Locate,
    Associate,
    Simulate,
    ImportStrokes,
    ImportBlitzortung,
    Calibrate,
    AccuracyMap,
    Flashes,
    Exposure,
    Compare,
    StyleResult,
)
PROVIDER_ID = "lightning"


class _EmptyProvider(QgsProcessingProvider):
    """The provider's name and icon, without its algorithms."""

    def id(self) -> str:
        return PROVIDER_ID

    def name(self) -> str:
        return "Lightning Locator"

    def svgIconPath(self) -> str:
        return icon_path("plugin")

    def icon(self) -> QIcon:
        return QIcon(self.svgIconPath())

    def loadAlgorithms(self) -> None:
        pass


class LightningProvider(_EmptyProvider):
    def __init__(self) -> None:
        super().__init__()
        # Every copy of an algorithm, in a dialog, a task or a model, holds a bare pointer to its provider, and QGIS
        # deletes this one when the plugin is disabled. So they point to a stand-in that lasts as long as QGIS.
        self._stand_in = _EmptyProvider(QgsApplication.instance())

    def loadAlgorithms(self) -> None:
        for algorithm in [*(kind() for kind in ALGORITHMS), *map(ShippedModel, MODELS)]:
            self.addAlgorithm(algorithm)
            algorithm.setProvider(self._stand_in)
