"""Locate lightning from arrival times: arrays in, arrays out, and no QGIS. docs/python.md describes these names."""

from .core import (
    WGS84,
    Area,
    Basis,
    Detections,
    Earth,
    Fixes,
    InputError,
    Method,
    Network,
    Quality,
    Settings,
    Status,
    Work,
)
from .locating import Locator, locate
from .network import Faults, Sources, Storm, calibrate, expected_accuracy, random_storm, simulate
from .streams import associate
from .strokes import Ellipses, FlashRule, chance_of_any, chance_within, group_flashes

__all__ = [
    "WGS84",
    "Area",
    "Basis",
    "Detections",
    "Earth",
    "Ellipses",
    "Faults",
    "Fixes",
    "FlashRule",
    "InputError",
    "Locator",
    "Method",
    "Network",
    "Quality",
    "Settings",
    "Sources",
    "Status",
    "Storm",
    "Work",
    "associate",
    "calibrate",
    "chance_of_any",
    "chance_within",
    "expected_accuracy",
    "group_flashes",
    "locate",
    "random_storm",
    "simulate",
]
