"""The panel that explains the selected strike. It reads a run's layers, and changes none."""

from .dock import StrikePanel

__all__ = ["StrikePanel"]
