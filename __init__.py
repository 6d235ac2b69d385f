"""Lightning Locator: a QGIS Processing plugin. Its science, in `solver`, also works without QGIS."""

from typing import Any


def classFactory(iface: Any) -> Any:
    """The entry point that QGIS calls."""
    from .plugin.lifecycle import LightningLocatorPlugin

    return LightningLocatorPlugin(iface)
