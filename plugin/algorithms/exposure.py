"""lightning:exposure"""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
from qgis.core import QgsCoordinateTransform, QgsCsException, QgsGeometry, QgsWkbTypes
from qgis.core import QgsProcessingParameterDefinition as Parameter

from ...solver import Ellipses, InputError, chance_of_any
from ...solver.core import Floats, Ints, Mask
from ..common import quoted, tr, utc
from ..geometry import StrikeIndex, in_degrees, points
from ..reading import NO_TIME, StrokeTable, Table, columns, read_strokes, to_wgs84
from ..running import Algorithm, Run, declare, reading_parameters, time_choice
from ..writing import Copier, Sink, Values, names, outputs, plain, time_fields

_ELLIPSE = ("major_m", "minor_m", "angle_deg")


class Exposure(Algorithm):
    ID = "exposure"
    TITLE = "Assess the exposure of assets"
    GROUP = "analysis"
    TAGS = "exposure,asset,probability,risk,power line,insurance,hit"
    HELP = (
        "Gives the probability that a strike fell within a distance of each asset. It follows from the strike's error "
        "ellipse, and covers only the strikes that were located.\n\n"
        "An ambiguous strike is counted where it is drawn and is reported as ambiguous: it may really be at its "
        "phantom."
    )
    LAYERS = (outputs.EXPOSED, outputs.NEAR_STRIKES)

    def inputs(self) -> list[Parameter]:
        return [
            declare.table(
                "STRIKES",
                "Strikes",
                "From Locate strikes, or any points with a 50% ellipse in major_m, minor_m and angle_deg.",
            ),
            declare.table("ASSETS", "Assets", "Points, lines or polygons in any CRS.", spatial=True),
            declare.number(
                "DISTANCE",
                "Distance (m)",
                500.0,
                (0, 1e6),
                "How near counts. With 0, the strike must be inside a polygon.",
            ),
            declare.text("START", "From (UTC)", "Leave out earlier strikes. Such as 2026-06-09 14:30."),
            declare.text("END", "Until (UTC)", "Leave out later strikes. A date alone means the start of that day."),
            *declare.advanced(reading_parameters.time_unit(), *reading_parameters.time_columns("STRIKES")),
        ]

    def execute(self, run: Run) -> dict[str, Any]:
        table, assets = run.inputs.table("STRIKES"), run.inputs.table("ASSETS")
        transform = to_wgs84(assets, run.context)
        strikes = read_strokes(
            table,
            time_choice(run),
            run.context,
            run.feedback,
            run.progress.phase(tr("Reading"), 0, 20),
            [*_ELLIPSE, "ambiguous"],
        )
        rows = _strikes_to_count(run, table, strikes)
        ellipses = Ellipses(strikes.lon, strikes.lat, *(strikes.numbers[name] for name in _ELLIPSE)).take(rows)
        index = StrikeIndex(ellipses, run.parameters.number("DISTANCE"), run.progress.check_cancelled)
        ambiguous = strikes.numbers.get("ambiguous", np.zeros(len(strikes.ids))) == 1

        work = run.progress.phase(tr("Weighing strikes"), 20, 99)
        if (
            not run.parameters.number("DISTANCE")
            and QgsWkbTypes.geometryType(assets.geometry) != QgsWkbTypes.GeometryType.PolygonGeometry
        ):
            raise InputError(tr("No strike falls exactly on a point or a line. Enter a distance above 0."))
        copier = Copier(assets, outputs.EXPOSED)
        sink = run.outputs.required_sink(replace(outputs.EXPOSED, geometry=assets.geometry), copier.fields)
        pairs, unplaced, doubtful = run.outputs.sink(outputs.NEAR_STRIKES), 0, 0
        for block in assets.blocks(copier.columns, geometry=True):
            for position, geometry in enumerate(block.geometries):
                work.progress(sink.count / max(assets.count, sink.count + 1))
                shape, asset = _shape(geometry, transform), sink.count + 1
                if shape is None:
                    values, unplaced = (
                        dict.fromkeys((field.name for field in outputs.EXPOSED.fields), None),
                        unplaced + 1,
                    )
                else:
                    found, chance, distance_m = np.array(list(index.chances(shape)), float).reshape(-1, 3).T
                    near = rows[found.astype(np.int64)]
                    values = _summary(strikes, near, chance, ambiguous[near])
                    doubtful += bool(ambiguous[near].any())
                    if pairs:
                        _write_pairs(
                            pairs,
                            strikes,
                            near,
                            {
                                "asset": [asset] * len(near),
                                "p_within": chance,
                                "dist_m": distance_m,
                                "ambiguous": ambiguous[near],
                            },
                        )
                row = {name: [value] for name, value in {**values, "asset": asset}.items()}
                sink.write(row, [QgsGeometry() if shape is None else geometry], copier.values(block, [position]))
        if unplaced:
            run.feedback.pushWarning(
                tr("Assets with no geometry, or none that fits their CRS, have no result: {count:,}.", count=unplaced)
            )
        if doubtful:
            run.feedback.pushWarning(
                tr("Assets near ambiguous strikes: {count:,}. Compare p_any with p_unambig.", count=doubtful)
            )
        return {}


def _shape(geometry: QgsGeometry, transform: QgsCoordinateTransform) -> QgsGeometry | None:
    """The asset to measure against, or None if it has no place. The geometry itself is put into degrees too."""
    if geometry.isEmpty():
        return None
    try:
        shape = in_degrees(geometry, transform)
        geometry.transform(transform)
    except QgsCsException:
        return None
    return shape


def _strikes_to_count(run: Run, table: Table, strikes: StrokeTable) -> Ints:
    if not set(_ELLIPSE) <= set(strikes.numbers):
        raise InputError(
            tr(
                "{table} has no error ellipses. It needs major_m, minor_m and angle_deg, as Locate strikes writes "
                "them.",
                table=quoted(table.title),
            )
        )
    major_m, minor_m, angle_deg = (strikes.numbers[name] for name in _ELLIPSE)
    sound = (major_m >= minor_m) & (minor_m >= 0) & np.isfinite(angle_deg)
    if not len(sound):
        run.feedback.pushWarning(
            tr(
                "{table} holds no strike, so every probability is 0 for lack of data. Check its filter or selection.",
                table=quoted(table.title),
            )
        )
    elif not (sound & np.isfinite(strikes.lon)).any():
        first = (next(iter(table.sample(columns.named(table, name))), "") for name in _ELLIPSE)
        raise InputError(
            tr(
                "No strike in {table} has an error ellipse that can be read: its first values are {values}. major_m "
                "and minor_m must be metres, the larger first, and angle_deg degrees.",
                table=quoted(table.title),
                values=", ".join(map(quoted, first)),
            )
        )
    start_ns, end_ns = run.parameters.time_ns("START"), run.parameters.time_ns("END")
    if start_ns is None and end_ns is None:
        return strikes.usable(sound, tr("a position or an ellipse"), run.feedback)
    if strikes.time_ns is None:
        raise columns.missing(table, columns.TIME, "time")
    start_ns, end_ns = NO_TIME if start_ns is None else start_ns, -NO_TIME - 1 if end_ns is None else end_ns
    if start_ns > end_ns:
        raise InputError(tr("The time window ends before it begins. Correct it, or leave it empty."))
    if len(strikes.ids) and not strikes.absolute:
        raise InputError(
            tr('The strikes have no dates. Choose their date as "Time base field", or leave the time window empty.')
        )
    rows = strikes.usable(sound & (strikes.time_ns != NO_TIME), tr("a position, an ellipse or a time"), run.feedback)
    if len(sound) and not len(rows):
        raise InputError(
            tr("No strike in {table} has a time that can be read. Check the time field.", table=quoted(table.title))
        )
    time_ns = strikes.time_ns[rows]
    inside = rows[(start_ns <= time_ns) & (time_ns <= end_ns)]
    if len(rows):
        span = tr("The strikes run from {first} to {last} UTC.", first=utc(time_ns.min()), last=utc(time_ns.max()))
        if len(inside):
            run.feedback.pushInfo(tr("Strikes in the time window: {count:,}. {span}", count=len(inside), span=span))
        else:
            run.feedback.pushWarning(
                tr(
                    "No strike lies in the time window, so every probability is 0 for lack of data. {span} Check the "
                    "window, which is in UTC too.",
                    span=span,
                )
            )
    return inside


def _summary(strikes: StrokeTable, near: Ints, chance: Floats, ambiguous: Mask) -> Values:
    return {
        "p_any": chance_of_any(chance),
        "p_unambig": chance_of_any(chance[~ambiguous]),
        "p_max": float(chance.max(initial=0)),
        "top_event": strikes.ids[near[chance.argmax()]] if len(near) else None,
        "expected": float(chance.sum()),
        "n_strikes": len(near),
        "n_ambig": int(ambiguous.sum()),
    }


def _write_pairs(sink: Sink, strikes: StrokeTable, near: Ints, values: Values) -> None:
    lon, lat = strikes.lon[near], strikes.lat[near]
    time_ns = np.full(len(near), NO_TIME, np.int64) if strikes.time_ns is None else strikes.time_ns[near]
    timed = time_ns != NO_TIME
    times = time_fields(time_ns * timed, strikes.absolute)
    times = {
        name: [value if known else None for value, known in zip(plain(column), timed)] for name, column in times.items()
    }
    sink.write({**values, **times, "event": names(strikes.ids, near), "lon": lon, "lat": lat}, points(lon, lat))
