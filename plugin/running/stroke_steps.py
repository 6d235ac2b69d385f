"""From the shared parameters to strokes."""

from __future__ import annotations

from ...solver import Work
from ..reading import (
    AXES,
    CURRENT_UNITS,
    CurrentChoice,
    EllipseChoice,
    StrokeChoice,
    StrokeTable,
    TypeChoice,
    read_strokes,
)
from .reading_steps import position_choice, time_choice
from .run import Run


def strokes_of(run: Run, name: str, work: Work, prefix: str = "", ellipses: bool = True) -> StrokeTable:
    """Read the table `name`, as the parameters with this prefix say."""

    def text(parameter: str) -> str:
        return run.parameters.text(prefix + parameter)

    choice = StrokeChoice(
        time_choice(run, prefix),
        TypeChoice(text("TYPE"), text("GROUND_CODES"), text("CLOUD_CODES")),
        CurrentChoice(text("CURRENT"), CURRENT_UNITS[run.parameters.choice(prefix + "CURRENT_UNIT")], text("POLARITY")),
        EllipseChoice(text("MAJOR"), text("MINOR"), text("ANGLE"), AXES[run.parameters.choice(prefix + "AXES")]),
        text("FLASH_ID"),
        text("EVENT"),
        position_choice(run, name),
    )
    table, layout = run.inputs.strokes(name, choice.chosen_columns)
    return read_strokes(table, layout, choice, run.context, run.feedback, work, ellipses)


def ground_only(run: Run) -> bool:
    return run.parameters.choice("STROKE_TYPES") == 0
