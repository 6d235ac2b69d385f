"""The network of sensors: its calibration, its health, its accuracy, and simulating what it would detect."""

from .accuracy import area_around, expected_accuracy
from .defects import Defects, with_defects
from .health import Health, assess
from .simulation import Faults, Kind, Sources, Storm, false_trigger_count, places_around, random_storm, simulate

__all__ = [
    "Defects",
    "Faults",
    "Health",
    "Kind",
    "Sources",
    "Storm",
    "area_around",
    "assess",
    "expected_accuracy",
    "false_trigger_count",
    "places_around",
    "random_storm",
    "simulate",
    "with_defects",
]
