"""Locate lightning from arrival times: arrays in, arrays out, and no QGIS. docs/python.md describes these names."""

from .calibration import calibrate
from .earth import WGS84, Earth
from .inputs import Area, Detections, InputError, Method, Network, Settings
from .locator import Locator, locate
from .results import Basis, Fixes, Quality, Status
from .streams.grouping import associate
from .work import Work

__all__ = [
    "WGS84",
    "Area",
    "Basis",
    "Detections",
    "Earth",
    "Fixes",
    "InputError",
    "Locator",
    "Method",
    "Network",
    "Quality",
    "Settings",
    "Status",
    "Work",
    "associate",
    "calibrate",
    "locate",
]
