"""The Processing provider."""

from __future__ import annotations

from qgis.core import QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from .algorithms.accuracymap import AccuracyMap
from .algorithms.associate import Associate
from .algorithms.calibrate import Calibrate
from .algorithms.exposure import Exposure
from .algorithms.flashes import Flashes
from .algorithms.importblitzortung import ImportBlitzortung
from .algorithms.locate import Locate
from .algorithms.models import MODEL_LOOKS, ShippedModel
from .algorithms.simulate import Simulate
from .files import icon_path

ALGORITHMS = (Locate, Associate, Simulate, ImportBlitzortung, Calibrate, AccuracyMap, Flashes, Exposure)


class LightningProvider(QgsProcessingProvider):
    def id(self) -> str:
        return "lightning"

    def name(self) -> str:
        return "Lightning Locator"

    def svgIconPath(self) -> str:
        return icon_path("plugin")

    def icon(self) -> QIcon:
        return QIcon(self.svgIconPath())

    def loadAlgorithms(self) -> None:
        for algorithm in ALGORITHMS:
            self.addAlgorithm(algorithm())
        for name in MODEL_LOOKS:
            self.addAlgorithm(ShippedModel(name))
