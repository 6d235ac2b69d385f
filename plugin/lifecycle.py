"""Loading and unloading the plugin. Under qgis_process there is no `iface`, and only `initProcessing` is called."""

from __future__ import annotations

import sys
from typing import Any

from qgis.core import Qgis, QgsApplication

from .common import install_translation
from .libraries import missing_libraries


class LightningLocatorPlugin:
    """Imports the rest of the plugin only once its libraries are known to be there."""

    def __init__(self, iface: Any) -> None:
        self._iface = iface
        self._translator: Any = None
        self._provider: Any = None
        self._desktop: Any = None

    def initProcessing(self) -> None:
        if self._provider is not None:
            return
        self._translator = install_translation()
        if advice := missing_libraries():
            self._tell(advice)
            return
        from .provider import LightningProvider

        self._provider = LightningProvider()
        QgsApplication.processingRegistry().addProvider(self._provider)

    def initGui(self) -> None:
        self.initProcessing()
        if self._provider is not None:
            from .desktop import Desktop

            self._desktop = Desktop(self._iface)

    def unload(self) -> None:
        if self._desktop is not None:
            self._desktop.close()
        if self._provider is not None:
            QgsApplication.processingRegistry().removeProvider(self._provider)
        self._provider = self._desktop = self._translator = None

    def _tell(self, advice: str) -> None:
        if self._iface is None:
            print(advice, file=sys.stderr, flush=True)
        else:
            self._iface.messageBar().pushMessage(advice, Qgis.MessageLevel.Critical, 0)
