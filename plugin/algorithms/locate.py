"""lightning:locate"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from qgis.core import QgsProcessingOutputNumber, QgsProcessingParameterFileDestination
from qgis.core import QgsProcessingParameterDefinition as Parameter

from ...solver import InputError, Locator, Method, Quality, Settings, Status
from ...solver.core import MOST_SENSORS_AN_EVENT
from ...solver.drawing import MOST_SENSORS_FOR_ALL_PAIRS, Drawing
from ...solver.locating import RunStatistics
from ...solver.network import assess
from ..common import figure, tr
from ..reading import STATUS_NAMES, DetectionTable, Sensors, columns, summary
from ..report import describe_effects, describe_timing_error, report_page
from ..running import (
    Algorithm,
    Run,
    check_currents,
    declare,
    ensure_events,
    range_doubts,
    read_inputs,
    reading_parameters,
    solver_parameters,
)
from ..writing import LocatedWriter, Output, most_rows, outputs


class Locate(Algorithm):
    ID = "locate"
    TITLE = "Locate strikes"
    GROUP = "locating"
    TAGS = "strike,stroke,time of arrival,toa,tdoa,hyperbola,multilateration,triad,sferic,peak current,polarity"
    HELP = (
        "Finds where and when lightning struck, from the times at which three or more sensors heard it. Each "
        "strike gets a location error and a quality grade.\n\n"
        "You need the sensors, with their positions, and the detections, with a sensor and a time on each row. The "
        "times must be good to microseconds. Columns are found by their names, and the log says which were used.\n\n"
        "Next, ask for the Report to see how far to trust the result. If it points at a sensor, run Calibrate "
        "sensors."
    )
    LAYERS = (
        outputs.STRIKES,
        outputs.PHANTOMS,
        outputs.HYPERBOLAS,
        outputs.ELLIPSES,
        outputs.TRIADS,
        outputs.RESIDUALS,
    )

    def inputs(self) -> list[Parameter]:
        return [
            reading_parameters.sensors(),
            reading_parameters.detections(),
            reading_parameters.whole_folder(),
            reading_parameters.time_unit(),
            solver_parameters.max_range("It can rule out one of two solutions."),
            solver_parameters.calibration(),
            *declare.advanced(
                declare.choice(
                    "METHOD",
                    "Method",
                    ["Best fit", "Triads as published"],
                    "The best fit is the more accurate. The published method always works on the sphere.",
                ),
                declare.extent(
                    "AREA",
                    "Area of the strikes",
                    "Where the strikes are known to be. It can rule out one of two solutions, and removes no strike.",
                ),
                solver_parameters.sigma(),
                solver_parameters.altitude(),
                solver_parameters.min_sensors(3, "For raw triggers, 3 counts as 5, since any three fit some place."),
                *reading_parameters.detection_columns(),
                reading_parameters.event_column(),
                reading_parameters.amplitude_column(),
                declare.column(
                    "BEARING",
                    columns.BEARING.label,
                    "DETECTIONS",
                    "Direction from the sensor to the strike, in degrees clockwise from north. Empty: bearing or "
                    "azimuth, if there is one.",
                ),
                declare.number(
                    "BEARING_SIGMA", "Bearing error (°)", 2.0, (0.001, 90), "Standard deviation of a bearing."
                ),
                declare.flag(
                    "BEARING_AXIAL",
                    "Bearings may be reversed by 180°",
                    False,
                    "As from crossed loops with no electric antenna.",
                ),
                *solver_parameters.propagation(),
                declare.number(
                    "HYPERBOLA_RANGE",
                    "Hyperbola range (km)",
                    None,
                    (0, 21_000),
                    "Drawn this far around the strike and its phantom. Empty: enough to reach the sensors. 0: the "
                    "whole closed curve.",
                ),
                declare.choice(
                    "HYPERBOLA_PAIRS",
                    "Hyperbola pairs",
                    ["First sensor against each other one", "All pairs"],
                    f"Which pairs of sensors get a hyperbola. All pairs can be drawn for events of at most "
                    f"{MOST_SENSORS_FOR_ALL_PAIRS} sensors.",
                ),
                declare.number(
                    "HYPERBOLA_LIMIT", "Most events with hyperbolas", 1000, (0, 2e9), "Later events get none. 0: all."
                ),
            ),
        ]

    def other_outputs(self) -> list[Any]:
        report = QgsProcessingParameterFileDestination(
            "REPORT", tr("Report"), tr("HTML files (*.html)"), None, True, False
        )
        return [
            declare.helped(report, "One HTML page: a verdict, a map, the errors, the grades and each sensor's health."),
            QgsProcessingOutputNumber("LOCATED", tr("Events located")),
            QgsProcessingOutputNumber("AMBIGUOUS", tr("Ambiguous events")),
            QgsProcessingOutputNumber("UNLOCATED", tr("Events not located")),
        ]

    def execute(self, run: Run) -> dict[str, Any]:
        sensors, detected, settings = read_inputs(run, until=20)
        settings = replace(
            settings,
            bearing_sigma_deg=run.parameters.number("BEARING_SIGMA"),
            bearing_axial=run.parameters.flag("BEARING_AXIAL"),
            keep_twins=run.parameters.given("PHANTOMS") or run.parameters.given("HYPERBOLAS"),
            keep_triads=run.parameters.given("TRIADS"),
        )
        drawing = Drawing(
            run.parameters.optional_number("HYPERBOLA_RANGE"),
            run.parameters.choice("HYPERBOLA_PAIRS") == 1,
            run.parameters.integer("HYPERBOLA_LIMIT"),
        )
        done = ensure_events(run, sensors, detected, settings, 20, 70)
        solving, writing = run.progress.phase(tr("Locating"), done, 97).interleaved(0.4)
        locator = Locator(sensors.network, detected.detections, settings, solving)
        _check_sizes(run, self.LAYERS, detected, locator, drawing)
        run.feedback.pushInfo(
            tr("Timing error: {noise}.", noise=describe_timing_error(locator.noise, settings, sensors))
        )
        for effect in describe_effects(locator):
            run.feedback.pushInfo(effect)
        about_currents = check_currents(run, locator, sensors, detected)

        sinks = {output.name: run.outputs.sink(output) for output in self.LAYERS}
        writer = LocatedWriter(sinks, sensors, detected, settings, drawing, writing)
        run.outputs.assumptions.update(dict.fromkeys(("strikes", "ellipses"), _assumed_timing(locator)))
        statistics = RunStatistics(detected.detections)
        for fixes in locator:
            writer.write(fixes)
            statistics.add(fixes)

        results: dict[str, Any] = {
            "LOCATED": statistics.located,
            "AMBIGUOUS": statistics.ambiguous,
            "UNLOCATED": len(detected.events) - statistics.located,
        }
        run.feedback.pushInfo(
            tr("Events located: {LOCATED:,}, of which ambiguous: {AMBIGUOUS:,}. Not located: {UNLOCATED:,}.", **results)
        )
        _explain_quality(run, settings, statistics)
        _explain_rows(run, sensors, detected, statistics)
        doubts = [
            *_signs_of_failure(locator, statistics),
            *range_doubts(sensors, detected, locator, statistics),
            *about_currents,
        ]
        for warning in (*doubts, *_limits(run, locator, statistics, drawing)):
            run.feedback.pushWarning(warning)
        if run.parameters.given("REPORT"):
            health = assess(locator, statistics, run.progress.phase(tr("Checking the sensors"), 97, 100))
            doubts += detected.doubts
            run.outputs.write_file("REPORT", report_page(sensors, detected, locator, statistics, health, doubts))
        return results


def _check_sizes(
    run: Run, layers: Sequence[Output], detected: DetectionTable, locator: Locator, drawing: Drawing
) -> None:
    """Refuse what could not be finished, before any event is located."""
    size = locator.events.size.astype(np.int64)
    size = size[size >= max(locator.settings.min_sensors, 3)]
    largest = int(size[: drawing.most_events or None].max(initial=0))
    if run.parameters.given("HYPERBOLAS") and drawing.all_pairs and largest > MOST_SENSORS_FOR_ALL_PAIRS:
        raise InputError(
            tr(
                "An event has {count:,} sensors, and all pairs can be drawn for at most {limit:,}. Under "
                '"Hyperbola pairs", choose the first sensor against each other one.',
                count=largest,
                limit=MOST_SENSORS_FOR_ALL_PAIRS,
            )
        )
    rows = most_rows(detected, size, locator.settings, drawing)
    for output in layers:
        run.outputs.expect(output, rows[output.name])


def _assumed_timing(locator: Locator) -> str:
    if not np.isnan(locator.events.network.sigma_ns).all():
        return tr("Sensors' own timing errors.")
    if locator.noise.estimated or locator.settings.sigma_ns:
        return tr("Timing error {ns:,g} ns.", ns=float(f"{locator.noise.sigma_ns:.3g}"))
    return tr("Assumed timing error {ns:,g} ns.", ns=locator.noise.sigma_ns)


def _explain_quality(run: Run, settings: Settings, statistics: RunStatistics) -> None:
    counts = ", ".join(f"{quality.name.lower()} {figure(statistics.qualities[quality])}" for quality in Quality)
    run.feedback.pushInfo(tr("Quality: {counts}.", counts=counts))
    if statistics.located and not statistics.qualities[Quality.GOOD]:
        run.feedback.pushInfo(tr("A good strike needs sensors at five places, and an ellipse under 1 km."))
    if settings.method == Method.PUBLISHED:
        run.feedback.pushInfo(tr("This method's ellipses leave out the error of taking the Earth for a sphere."))


def _explain_rows(run: Run, sensors: Sensors, detected: DetectionTable, statistics: RunStatistics) -> None:
    """A line on each kind of row that the solver left out. Outliers, and noise in a raw stream, are to be expected."""
    expected = {Status.OUTLIER} if detected.labelled else {Status.OUTLIER, Status.NO_EVENT}
    for status, count in zip(Status, np.bincount(statistics.status).tolist()):
        if count and status != Status.USED:
            examples = (
                (int(detected.row[i]), sensors.ids[detected.detections.sensor[i]])
                for i in np.flatnonzero(statistics.status == status)
            )
            say = run.feedback.pushInfo if status in expected else run.feedback.pushWarning
            say(summary(STATUS_NAMES[status], count, examples))


def _signs_of_failure(locator: Locator, statistics: RunStatistics) -> Iterator[str]:
    """Signs that the whole run is wrong."""
    if not locator.noise.credible:
        yield tr(
            "The detections disagree by {sigma:,.0f} ns, more than any real network's, so every strike is marked "
            "poor. Check the time unit, the speed and the sensors' positions. If it is true, enter it as "
            '"Timing error".',
            sigma=locator.noise.sigma_ns,
        )
    given_ns = locator.settings.sigma_ns and np.isnan(locator.events.network.sigma_ns).all() and locator.noise.sigma_ns
    if given_ns and statistics.median_residual_ns > 2 * given_ns:
        yield tr(
            "Residuals are typically {typical:,.0f} ns, far more than the timing error that was given, so sound "
            'detections are dropped. "Timing error" is in nanoseconds; leave it empty to have it estimated.',
            typical=statistics.median_residual_ns,
        )
    if np.mean(statistics.status == Status.OTHER_TIME) > 0.25:
        yield tr(
            "Many sensors have several times in one event, and only one strike is located for each event id. If "
            'the ids are used again and again, choose another "Event field", or run Group triggers into events.'
        )


def _limits(run: Run, locator: Locator, statistics: RunStatistics, drawing: Drawing) -> Iterator[str]:
    if (statistics.status == Status.TOO_MANY).any():
        yield tr(
            "This method takes at most {limit:,} detections an event.",
            limit=MOST_SENSORS_AN_EVENT[locator.settings.method],
        )
    if statistics.ambiguous:
        yield tr("Ambiguous strikes may really be at their phantoms. An area, a sensor range or bearings can decide.")
    if run.parameters.given("HYPERBOLAS") and 0 < drawing.most_events < statistics.located:
        yield tr(
            'Only the first {limit:,} strikes have hyperbolas. Raise "Most events with hyperbolas" for more.',
            limit=drawing.most_events,
        )
