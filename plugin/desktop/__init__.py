"""What the plugin adds to the QGIS window: its menu, the samples, the panel, and linked selections."""

from .menu import Desktop

__all__ = ["Desktop"]
