"""Loading and unloading the plugin. Under qgis_process there is no `iface`, and only `initProcessing` is called."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsApplication

from .provider import LightningProvider


class LightningLocatorPlugin:
    def __init__(self, iface: Any) -> None:
        self._iface = iface
        self._provider: LightningProvider | None = None
        self._desktop: Any = None

    def initProcessing(self) -> None:
        if self._provider is None:
            self._provider = LightningProvider()
            QgsApplication.processingRegistry().addProvider(self._provider)

    def initGui(self) -> None:
        from .desktop import Desktop

        self.initProcessing()
        self._desktop = Desktop(self._iface)

    def unload(self) -> None:
        if self._desktop is not None:
            self._desktop.close()
        if self._provider is not None:
            QgsApplication.processingRegistry().removeProvider(self._provider)
        self._provider = self._desktop = None
