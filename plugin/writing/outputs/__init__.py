"""Every output layer with its fields, declared once for the sink, the aliases and the reference."""

from .analysis import DENSITY, EXPOSED, FLASHES, NEAR_STRIKES, SPANS, STROKES
from .comparison import MATCHES, UNMATCHED
from .declarations import Field, Kind, Output, qgs_field
from .imports import IMPORTED, REFERENCE, SIGNALS, STATIONS
from .locating import ELLIPSES, GROUPED, HYPERBOLAS, MISSED, PHANTOMS, RESIDUALS, STRIKES, TRIADS
from .network import CALIBRATED, HEIGHT_FIELD, SIMULATED, TRUTH

__all__ = [
    "CALIBRATED",
    "DENSITY",
    "ELLIPSES",
    "EXPOSED",
    "FLASHES",
    "GROUPED",
    "HEIGHT_FIELD",
    "HYPERBOLAS",
    "IMPORTED",
    "MATCHES",
    "MISSED",
    "NEAR_STRIKES",
    "PHANTOMS",
    "REFERENCE",
    "RESIDUALS",
    "SIGNALS",
    "SIMULATED",
    "SPANS",
    "STATIONS",
    "STRIKES",
    "STROKES",
    "TRIADS",
    "TRUTH",
    "UNMATCHED",
    "Field",
    "Kind",
    "Output",
    "qgs_field",
]
