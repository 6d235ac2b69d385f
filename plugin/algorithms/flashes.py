"""lightning:flashes"""

from __future__ import annotations

from typing import Any

import numpy as np
from qgis.core import QgsProcessingOutputNumber
from qgis.core import QgsProcessingParameterDefinition as Parameter

from ...solver import FlashRule, InputError, group_flashes
from ...solver.core import Ints
from ...solver.locating import resolution_ns
from ..common import YEAR_S, duration, tr
from ..geometry import points
from ..reading import NO_TIME, columns, read_strokes
from ..running import Algorithm, Run, declare, reading_parameters, time_choice
from ..writing import Copier, outputs, time_fields


class Flashes(Algorithm):
    ID = "flashes"
    TITLE = "Group strokes into flashes"
    GROUP = "analysis"
    TAGS = "flash,stroke,multiplicity,cluster,density"
    HELP = (
        "Groups located strokes into flashes. In time order, a stroke joins a flash if it is near enough to the first "
        "stroke in place and time, and soon enough after the last one. If several flashes would take it, the nearest "
        "does.\n\n"
        "The defaults are the usual rule. No conformity to a standard is claimed."
    )
    LAYERS = (outputs.STROKES, outputs.FLASHES)

    def inputs(self) -> list[Parameter]:
        return [
            declare.table("INPUT", "Strokes", "Points with times, such as the strikes from Locate strikes."),
            declare.number(
                "DISTANCE",
                "Greatest distance from the first stroke (km)",
                10.0,
                (0, 500),
                "A stroke farther away begins a new flash.",
            ),
            declare.number(
                "DURATION",
                "Longest time since the first stroke (s)",
                1.0,
                (0, 3600),
                "A later stroke begins a new flash.",
            ),
            declare.number(
                "INTERVAL",
                "Longest time between strokes (ms)",
                500.0,
                (0, 3.6e6),
                "A stroke after a longer pause begins a new flash.",
            ),
            *declare.advanced(
                reading_parameters.time_unit(),
                *reading_parameters.time_columns("INPUT"),
                declare.number(
                    "YEARS",
                    "Years of record",
                    None,
                    (0, 1e6),
                    "For a flash density: the log warns if the strokes span a very different time.",
                ),
            ),
        ]

    def other_outputs(self) -> list[Any]:
        return [QgsProcessingOutputNumber("FLASH_COUNT", tr("Flashes"))]

    def execute(self, run: Run) -> dict[str, Any]:
        table = run.inputs.table("INPUT")
        strokes = read_strokes(
            table, time_choice(run), run.context, run.feedback, run.progress.phase(tr("Reading"), 0, 30)
        )
        if strokes.time_ns is None:
            raise columns.missing(table, columns.TIME, "time")
        rows = strokes.usable(strokes.time_ns != NO_TIME, tr("a position or a time"), run.feedback)
        lon, lat, time_ns = strokes.lon[rows], strokes.lat[rows], strokes.time_ns[rows]
        if years := run.parameters.optional_number("YEARS"):
            _check_record(run, time_ns, years)
        rule = FlashRule(
            run.parameters.number("DISTANCE") * 1e3,
            round(run.parameters.number("DURATION") * 1e9),
            round(run.parameters.number("INTERVAL") * 1e6),
        )
        if len(rows) > 2 and resolution_ns(time_ns) > rule.gap_ns:
            run.feedback.pushWarning(
                tr(
                    "The times are too coarse to show the pauses between strokes, so flashes may be split or joined "
                    "wrongly. Export them with milliseconds or better."
                )
            )
        flashes = group_flashes(lon, lat, time_ns, rule, run.progress.phase(tr("Grouping strokes"), 30, 55))

        work = run.progress.phase(tr("Writing"), 55, 99)
        added = np.full((3, len(strokes.ids)), None, object)
        added[:, rows] = flashes.flash + 1, flashes.order, flashes.multiplicity[flashes.flash]
        copier = Copier(table, outputs.STROKES)
        sink = run.outputs.required_sink(outputs.STROKES, copier.fields)
        for block in table.blocks(copier.columns):
            here = slice(sink.count, sink.count + block.size)
            values = dict(zip(("flash", "stroke_no", "n_strokes"), added[:, here]))
            sink.write(values, points(strokes.lon[here], strokes.lat[here]), copier.values(block))
            work.progress(0.8 * block.share_done)
        if summary := run.outputs.sink(outputs.FLASHES):
            for part in work.part(0.8, 1).slices(len(flashes.first)):
                first = flashes.first[part]
                values = {
                    "flash": part + 1,
                    "lon": lon[first],
                    "lat": lat[first],
                    "n_strokes": flashes.multiplicity[part],
                }
                values.update(time_fields(time_ns[first], strokes.absolute), dur_ms=flashes.duration_ns[part] / 1e6)
                summary.write(values, points(lon[first], lat[first]))
        return {"FLASH_COUNT": len(flashes.first)}


def _check_record(run: Run, time_ns: Ints, years: float) -> None:
    if not len(time_ns):
        raise InputError(tr("There are no strokes. Check the layer's filter or selection."))
    span_s = int(np.ptp(time_ns)) / 1e9
    if not 0.5 <= span_s / (years * YEAR_S) <= 1.25:
        run.feedback.pushWarning(
            tr(
                'The strokes span {span}, but "Years of record" is {years:g}. A density is right only if that is how '
                "long the network was listening. For this span, enter {fitting:.3g}.",
                span=duration(span_s),
                years=years,
                fitting=span_s / YEAR_S,
            )
        )
