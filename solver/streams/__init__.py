"""Grouping raw triggers into events."""

from .grouping import USUAL_MIN_SENSORS, associate

__all__ = ["USUAL_MIN_SENSORS", "associate"]
