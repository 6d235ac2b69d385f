"""Telling the user what the amplitudes show."""

from __future__ import annotations

from ...solver import Locator
from ..common import tr
from ..reading import DetectionTable, Sensors, columns
from ..report import current_doubts, describe_currents, implausible_scale
from .run import Run


def check_currents(run: Run, locator: Locator, sensors: Sensors, detected: DetectionTable) -> list[str]:
    """Returns warnings. A column that was only found by its name, and holds no V/m, gives no currents."""
    survey = locator.field_survey
    if survey is None:
        return []
    problem = implausible_scale(survey)
    if problem and not detected.amplitudes_stated:
        locator.field_survey = None
        cure = tr(
            'No currents are given, unless you choose the column as "{label}".', label=tr(columns.AMPLITUDE.label)
        )
        return [f"{problem} {cure}"]
    for line in describe_currents(survey):
        run.feedback.pushInfo(line)
    return [*filter(None, [problem]), *current_doubts(survey, sensors.ids)]
