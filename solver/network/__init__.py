"""The network of sensors: its health, its accuracy, and simulating what it would detect."""

from .accuracy import area_around, expected_accuracy
from .defects import Defects, with_defects
from .efficiency import CurrentDistribution, detection_efficiency, flash_efficiency
from .health import Health, assess
from .simulation import Faults, Kind, false_trigger_count, simulate
from .slips import Slip, meet_if_swapped, needed_range_km, slip_in_triggers, try_swap
from .storms import Sources, Storm, places_around, random_storm

__all__ = [
    "CurrentDistribution",
    "Defects",
    "Faults",
    "Health",
    "Kind",
    "Slip",
    "Sources",
    "Storm",
    "area_around",
    "assess",
    "detection_efficiency",
    "expected_accuracy",
    "false_trigger_count",
    "flash_efficiency",
    "meet_if_swapped",
    "needed_range_km",
    "places_around",
    "random_storm",
    "simulate",
    "slip_in_triggers",
    "try_swap",
    "with_defects",
]
