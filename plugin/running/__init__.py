"""What algorithms are made of: the base class, a run's parameters, inputs and outputs, and shared steps."""

from . import (
    current_parameters,
    declare,
    fault_parameters,
    reading_parameters,
    solver_parameters,
    storm_parameters,
    stroke_parameters,
)
from .algorithm import Algorithm, OwnDialog, with_files_let_through
from .calibration_steps import with_calibration
from .current_steps import check_currents
from .exposure_steps import ERROR_LABEL, places_of, record_of
from .exposure_sums import Asset, ExposureCalculator
from .incident_steps import assets_of, incidents_of
from .locating_steps import (
    assumed_timing,
    check_sizes,
    describe_quality,
    explain_rows,
    limits_reached,
    signs_of_failure,
)
from .mixups import check_strikes_and_assets
from .parameter_checks import parameter_faults
from .preview import Preview, Previewer
from .reading_steps import sensors_of
from .reports import report_parameter, write_report
from .run import Run
from .run_inputs import Inputs
from .slips import range_doubts, swap_doubts
from .solver_steps import ensure_events, group_triggers, read_inputs, settings_of
from .stroke_steps import ground_only, strokes_of
from .table_parameters import READ_AS, TableKind, TableParameters, table_parameters, usual_labels

__all__ = [
    "ERROR_LABEL",
    "READ_AS",
    "Algorithm",
    "Asset",
    "ExposureCalculator",
    "Inputs",
    "OwnDialog",
    "Preview",
    "Previewer",
    "Run",
    "TableKind",
    "TableParameters",
    "assets_of",
    "assumed_timing",
    "check_currents",
    "check_sizes",
    "check_strikes_and_assets",
    "current_parameters",
    "declare",
    "describe_quality",
    "ensure_events",
    "explain_rows",
    "fault_parameters",
    "ground_only",
    "group_triggers",
    "incidents_of",
    "limits_reached",
    "parameter_faults",
    "places_of",
    "range_doubts",
    "read_inputs",
    "reading_parameters",
    "record_of",
    "report_parameter",
    "sensors_of",
    "settings_of",
    "signs_of_failure",
    "solver_parameters",
    "storm_parameters",
    "stroke_parameters",
    "strokes_of",
    "swap_doubts",
    "table_parameters",
    "usual_labels",
    "with_calibration",
    "with_files_let_through",
    "write_report",
]
