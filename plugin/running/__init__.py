"""What algorithms are made of: the base class, a run's parameters, inputs and outputs, and shared steps."""

from . import current_parameters, declare, fault_parameters, reading_parameters, solver_parameters, stroke_parameters
from .algorithm import Algorithm, with_files_let_through
from .calibration_steps import with_calibration
from .current_steps import check_currents
from .exposure_steps import ERROR_LABEL, Places, incidents_of, places_of
from .mixups import check_strikes_and_assets
from .parameter_checks import parameter_faults
from .reading_steps import network_of
from .run import Run
from .run_inputs import Inputs
from .slips import range_doubts, swap_doubts
from .solver_steps import ensure_events, group_triggers, read_inputs, settings_of
from .stroke_steps import ground_only, strokes_of

__all__ = [
    "ERROR_LABEL",
    "Algorithm",
    "Inputs",
    "Places",
    "Run",
    "check_currents",
    "check_strikes_and_assets",
    "current_parameters",
    "declare",
    "ensure_events",
    "fault_parameters",
    "ground_only",
    "group_triggers",
    "incidents_of",
    "network_of",
    "parameter_faults",
    "places_of",
    "range_doubts",
    "read_inputs",
    "reading_parameters",
    "settings_of",
    "solver_parameters",
    "stroke_parameters",
    "strokes_of",
    "swap_doubts",
    "with_calibration",
    "with_files_let_through",
]
