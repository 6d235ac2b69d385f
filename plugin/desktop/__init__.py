"""What the plugin adds to the QGIS window: its menu, the sample, and linked selections."""

from .menu import Desktop

__all__ = ["Desktop"]
