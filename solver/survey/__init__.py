"""What a run shows of itself before it is located: its timing error, heights, sky waves and echoes."""

from .echoes import LONGEST_LAG_NS, find_echoes
from .effects import Survey
from .fitted import checked_events, fit_pooled, fit_sample, sound
from .heights import hints_at_heights
from .sky import hints_at_sky
from .tails import hints_at_tails
from .timing_error import DEFAULT_SIGMA_NS, TimingError, estimate_from, estimate_timing_error

__all__ = [
    "DEFAULT_SIGMA_NS",
    "LONGEST_LAG_NS",
    "Survey",
    "TimingError",
    "checked_events",
    "estimate_from",
    "estimate_timing_error",
    "find_echoes",
    "fit_pooled",
    "fit_sample",
    "hints_at_heights",
    "hints_at_sky",
    "hints_at_tails",
    "sound",
]
