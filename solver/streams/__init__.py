"""Grouping raw triggers into events."""

from .grouping import associate
from .pilot import USUAL_MIN_SENSORS

__all__ = ["USUAL_MIN_SENSORS", "associate"]
