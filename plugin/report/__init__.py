"""The HTML reports."""

from .calibration import calibration_doubts, calibration_page, describe_improvement
from .comparison import Compared, comparison_doubts, comparison_page
from .currents import current_doubts, describe_currents, implausible_scale
from .diagnosis import sensor_faults, symptoms
from .effects import describe_effects, describe_model
from .locating import describe_timing_error, report_page
from .page import length

__all__ = [
    "Compared",
    "calibration_doubts",
    "calibration_page",
    "comparison_doubts",
    "comparison_page",
    "current_doubts",
    "describe_currents",
    "describe_effects",
    "describe_improvement",
    "describe_model",
    "describe_timing_error",
    "implausible_scale",
    "length",
    "report_page",
    "sensor_faults",
    "symptoms",
]
