"""Calibrating: fitting the model of a network's errors to a long record, and keeping it for later runs."""

from .file import read_calibration, write_calibration
from .model import NetworkModel
from .result import Calibration, calibrate

__all__ = ["Calibration", "NetworkModel", "calibrate", "read_calibration", "write_calibration"]
