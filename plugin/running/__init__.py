"""What algorithms are made of: the base class, a run's parameters, inputs and outputs, and shared steps."""

from . import declare, fault_parameters, reading_parameters, solver_parameters
from .algorithm import Algorithm, with_files_let_through
from .calibration_steps import with_calibration
from .reading_steps import network_of, position_choice, time_choice
from .run import Run
from .run_inputs import Inputs
from .solver_steps import ensure_events, group_triggers, read_inputs, settings_of

__all__ = [
    "Algorithm",
    "Inputs",
    "Run",
    "declare",
    "ensure_events",
    "fault_parameters",
    "group_triggers",
    "network_of",
    "position_choice",
    "read_inputs",
    "reading_parameters",
    "settings_of",
    "solver_parameters",
    "time_choice",
    "with_calibration",
    "with_files_let_through",
]
