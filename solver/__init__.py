"""Locate lightning from arrival times: arrays in, arrays out, and no QGIS. docs/python.md describes these names."""

from .calibration import NetworkModel, calibrate, read_calibration, write_calibration
from .core import (
    WGS84,
    Altitude,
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
    SkyWaves,
    Status,
    Work,
)
from .locating import Locator, locate
from .network import Defects, Faults, Sources, Storm, expected_accuracy, random_storm, simulate, with_defects
from .streams import associate
from .strokes import Ellipses, FlashRule, chance_of_any, chance_within, group_flashes

__all__ = [
    "WGS84",
    "Altitude",
    "Area",
    "Basis",
    "Defects",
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
    "NetworkModel",
    "Quality",
    "Settings",
    "SkyWaves",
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
    "read_calibration",
    "simulate",
    "with_defects",
    "write_calibration",
]
