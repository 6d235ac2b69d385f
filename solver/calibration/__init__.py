"""Learning a network's systematic errors from its own strikes: delays, speed, clocks, positions and slow ground."""

from .file import read_calibration, write_calibration
from .improvement import Improvement, expected_improvement
from .model import NetworkModel
from .result import Calibration, Learnt, calibrate, learn
from .series import FEWEST_DETECTIONS, scatter_of

__all__ = [
    "FEWEST_DETECTIONS",
    "Calibration",
    "Improvement",
    "Learnt",
    "NetworkModel",
    "calibrate",
    "expected_improvement",
    "learn",
    "read_calibration",
    "scatter_of",
    "write_calibration",
]
