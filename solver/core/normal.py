"""The normal distribution, which numpy lacks."""

from __future__ import annotations

from functools import cache
from statistics import NormalDist

import numpy as np

from .arrays import Floats

SIGMAS_PER_MAD = 1.4826  # standard deviations in a median absolute deviation


@cache
def _table() -> tuple[Floats, Floats]:
    sigmas = np.linspace(-8.5, 8.5, 1701)
    return sigmas, np.array(list(map(NormalDist().cdf, sigmas)), float)


def normal_cdf(sigmas: Floats) -> Floats:
    """The share below so many standard deviations, to 3 parts in a million."""
    return np.interp(sigmas, *_table())
