"""Giving located strikes their peak currents."""

from __future__ import annotations

import numpy as np

from ..core import Batch, Status, Strikes
from ..currents import FieldSurvey, Readings
from ..fitting import Solution
from .ellipse import HALF_SIGMAS


def add_currents(strikes: Strikes, batch: Batch, solution: Solution, survey: FieldSurvey) -> None:
    """`strikes` are those of the batch's events that were located."""
    located = np.flatnonzero(solution.status == Status.USED)
    east, north = solution.fit.toward[..., located]
    sine, cosine = np.sin(np.radians(strikes.angle_deg)), np.cos(np.radians(strikes.angle_deg))
    shifts_m = np.stack(
        [(east * sine + north * cosine) * strikes.major_m, (east * cosine - north * sine) * strikes.minor_m]
    )
    readings = Readings.of(batch, solution.fit, survey.amplitude_v_m).take(located)
    strikes.peak_ka, strikes.peak_err = survey.currents(readings, shifts_m / (1e3 * HALF_SIGMAS))
