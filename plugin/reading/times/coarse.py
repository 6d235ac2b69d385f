"""Times in steps of more than a second, as a spreadsheet leaves them when it saves only what it shows."""

from __future__ import annotations

import numpy as np
from qgis.core import QgsProcessingFeedback

from ....solver.core import Ints
from ....solver.locating import resolution_ns
from ...common import duration, quoted, tr
from ..tables import SECOND_NS
from .time_reader import TimeReader

_STEPS_S = (60, 600, 3600, 86_400, *(10**power for power in range(1, 8)))  # of a clock, and of a number's digits
_ODDS = 1000  # against exact times falling on the step by chance
_FEWEST = 3  # one or two round times are more likely to have been typed in


def _step_shown_ns(reader: TimeReader, time_ns: Ints) -> int:
    """The longest step that nine in ten of the times fall on, beyond chance. 0 if there is none."""
    instants = len(np.unique(time_ns))
    if (len(time_ns) if reader.main.unit_ns else instants) < _FEWEST:  # cut numbers may well all be the same
        return 0
    steps_ns = (step_s * SECOND_NS for step_s in _STEPS_S if step_s ** min(instants, _FEWEST) >= _ODDS)
    return max((step for step in steps_ns if np.mean(time_ns % step == 0) >= 0.9), default=0)


def time_step_ns(reader: TimeReader, time_ns: Ints) -> int:
    """The step of the times that it has read, by how they are written and by their values."""
    step_ns = resolution_ns(time_ns)
    shown_ns = _step_shown_ns(reader, time_ns[time_ns != 0]) if step_ns == SECOND_NS else 0
    return max(step_ns, shown_ns, reader.written_step_ns)


def warn_of_coarse_times(reader: TimeReader, step_ns: int, feedback: QgsProcessingFeedback) -> None:
    if step_ns > SECOND_NS:
        column = max(reader.parts, key=lambda part: part.cut_step_ns)
        feedback.pushWarning(
            tr(
                "The times of {table} come in steps of {step}, as in {value} in column {column}. If they were rounded, "
                "every result that depends on time is unreliable. A spreadsheet does that when it saves a CSV file: "
                "use the original file, or export the times again with all their digits.",
                table=quoted(reader.table.title),
                step=duration(step_ns / SECOND_NS),
                value=quoted(column.cut_example or column.example),
                column=quoted(column.name),
            )
        )
