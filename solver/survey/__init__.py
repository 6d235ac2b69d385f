"""What a run shows of itself before it is located: its timing error, heights, sky waves and echoes."""

from .echoes import find_echoes
from .effects import Survey
from .fitted import checked_events, fit_pooled
from .timing_error import DEFAULT_SIGMA_NS, TimingError, estimate_timing_error, improve_estimate

__all__ = [
    "DEFAULT_SIGMA_NS",
    "Survey",
    "TimingError",
    "checked_events",
    "estimate_timing_error",
    "find_echoes",
    "fit_pooled",
    "improve_estimate",
]
