"""A first look at a run, with no model of its errors: its timing error, and its echoes."""

from .echoes import LONGEST_LAG_NS, find_echoes
from .fitted import Fitted, checked_events, fit_pooled, fit_sample, sound
from .timing_error import (
    DEFAULT_SIGMA_NS,
    LARGEST_CREDIBLE_NS,
    SAMPLE_DETECTIONS,
    TimingError,
    estimate_from,
    estimate_timing_error,
    given_timing_error,
    median_of_chi2,
    rough_timing_error,
    typical_events,
)

__all__ = [
    "DEFAULT_SIGMA_NS",
    "LARGEST_CREDIBLE_NS",
    "LONGEST_LAG_NS",
    "SAMPLE_DETECTIONS",
    "Fitted",
    "TimingError",
    "checked_events",
    "estimate_from",
    "estimate_timing_error",
    "find_echoes",
    "fit_pooled",
    "fit_sample",
    "given_timing_error",
    "median_of_chi2",
    "rough_timing_error",
    "sound",
    "typical_events",
]
