"""Grouping raw triggers into events."""

from .grouping import associate
from .tolerance import USUAL_MIN_SENSORS

__all__ = ["USUAL_MIN_SENSORS", "associate"]
