"""From events to strikes: the published method, the best fit, phantoms, error ellipses and quality."""

from .best_fit import best_fit, robust_fit
from .ellipse import HALF_SIGMAS, half_ellipse
from .fit import Fit, evaluate, product, refine
from .locator import Locator, locate
from .outliers import agrees, reject_outliers
from .quality import FAIR_M, GOOD_M
from .repeats import earliest
from .statistics import RunStatistics
from .time_checks import resolution_ns, time_to_light_ratio
from .timing_error import DEFAULT_SIGMA_NS, TimingError, estimate_timing_error, improve_estimate

__all__ = [
    "DEFAULT_SIGMA_NS",
    "FAIR_M",
    "GOOD_M",
    "HALF_SIGMAS",
    "Fit",
    "Locator",
    "RunStatistics",
    "TimingError",
    "agrees",
    "best_fit",
    "earliest",
    "estimate_timing_error",
    "evaluate",
    "half_ellipse",
    "improve_estimate",
    "locate",
    "product",
    "refine",
    "reject_outliers",
    "resolution_ns",
    "robust_fit",
    "time_to_light_ratio",
]
