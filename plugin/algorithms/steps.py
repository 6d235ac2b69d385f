"""The steps that several algorithms share: from their common parameters to the solver's inputs."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from qgis.core import QgsCoordinateTransform, QgsCsException

from ...solver import WGS84, Area, Earth, InputError, Method, Settings, Work
from ...solver.streams.grouping import USUAL_MIN_SENSORS, associate
from ..reading import columns
from ..reading.detections import Readings, read_detections
from ..reading.ids import id_text, loose
from ..reading.moments import DateOrder, MomentParser
from ..reading.places import wgs84
from ..reading.precision import check_unit
from ..reading.sensors import SensorChoice, Sensors, read_sensors
from ..reading.shape import DetectionChoice
from ..reading.times import LATEST_NS, UNITS_NS, TimeChoice
from ..text import quoted, tr
from .run import Run


def area_of(run: Run, name: str) -> Area | None:
    if not run.given(name):
        return None
    algorithm = run.algorithm
    box = algorithm.parameterAsExtent(run.parameters, name, run.context)
    crs = algorithm.parameterAsExtentCrs(run.parameters, name, run.context)
    try:
        if crs.isValid() and crs != wgs84():
            transform = QgsCoordinateTransform(crs, wgs84(), run.context.transformContext())
            box = transform.transformBoundingBox(box, handle180Crossover=True)
    except QgsCsException:
        box = None
    if box is None or box.height() <= 0 or not box.width() or box.yMinimum() > 90 or box.yMaximum() < -90:
        raise InputError(
            tr(
                "{label} is empty or not on the Earth. Draw it on the map, or give it with its CRS.",
                label=quoted(algorithm.parameterDefinition(name).description()),
            )
        )
    return Area(box.xMinimum(), box.xMaximum(), max(box.yMinimum(), -90), min(box.yMaximum(), 90))


def moment_of(run: Run, name: str) -> int | None:
    """A date and time parameter in ns since 1970."""
    text = run.text(name).strip()
    moment = MomentParser()(text)
    if text and not (moment and moment.dated and text[:4].isdigit() and abs(moment.ns) < LATEST_NS):
        raise InputError(
            tr("{text} is not a date and time. Write it as 2026-06-09 14:30:00, in UTC.", text=quoted(text))
        )
    return moment.ns if moment else None


def settings_of(run: Run) -> Settings:
    """Parameters that the algorithm does not have keep their defaults."""
    method = Method(run.choice("METHOD"))
    spherical = method == Method.PUBLISHED or run.choice("EARTH") == 1
    return Settings(
        method=method,
        earth=Earth.sphere(run.number("RADIUS")) if spherical else WGS84,
        speed_km_s=run.number("SPEED"),
        sigma_ns=run.optional_number("SIGMA") or None,
        min_sensors=run.integer("MIN_SENSORS") if run.algorithm.parameterDefinition("MIN_SENSORS") else 3,
        area=area_of(run, "AREA"),
        max_range_km=run.optional_number("MAX_RANGE") or None,
    )


def time_choice(run: Run) -> TimeChoice:
    return TimeChoice(
        run.text("TIME"), run.text("TIME_BASE"), UNITS_NS[run.choice("TIME_UNIT")], DateOrder(run.choice("DATE_ORDER"))
    )


def network_of(run: Run, need_ids: bool = True) -> Sensors:
    def heard() -> set[str]:
        if not run.given("DETECTIONS"):
            return set()
        table = run.table("DETECTIONS", geometry=False)
        values = [value for column in columns.SENSOR.candidates(table.names) for value in table.sample(column)]
        return {loose(id_text(value)) for value in values or table.names}

    choice = SensorChoice(run.text("SENSOR_ID"), run.text("SENSOR_DELAY"), run.text("SENSOR_SIGMA"))
    return read_sensors(run.table("SENSORS"), choice, run.context, run.feedback, heard, need_ids)


def read_inputs(run: Run, until: float, labels: bool = True) -> tuple[Sensors, Readings, Settings]:
    """Read the sensors, the detections and the settings, taking the progress bar to `until`."""
    work = run.phase(tr("Reading"), 0, until)
    settings, network = settings_of(run), network_of(run)
    choice = DetectionChoice(run.text("DETECTION_SENSOR"), run.text("EVENT"), run.text("BEARING"), time_choice(run))
    readings = read_detections(
        run.table("DETECTIONS", network.ids, geometry=False), network, choice, run.feedback, work, labels
    )
    return network, readings, replace(settings, resolution_ns=readings.resolution_ns)


def group_triggers(run: Run, network: Sensors, readings: Readings, settings: Settings, work: Work) -> None:
    """Give the readings events by physical consistency."""
    triggers = readings.detections
    grouping = associate(network.network, triggers.sensor, triggers.time_ns, settings, work)
    triggers.event = grouping.event
    readings.events = [str(number + 1) for number in range(grouping.event.max() + 1)]
    run.feedback.pushInfo(
        tr(
            "Grouped {grouped:,} of {count:,} triggers into {events:,} events of at least {fewest} sensors, with a "
            "timing error of {sigma:,.0f} ns.",
            grouped=int((grouping.event >= 0).sum()),
            count=len(triggers),
            events=len(readings.events),
            fewest=grouping.min_sensors,
            sigma=grouping.sigma_ns,
        )
    )
    if grouping.min_sensors < USUAL_MIN_SENSORS:
        run.feedback.pushWarning(
            tr(
                "With only {count} sensors an event, little can be checked: triggers that merely coincide may be "
                "grouped.",
                count=grouping.min_sensors,
            )
        )
    if not readings.events:
        run.feedback.pushWarning(
            tr(
                "No triggers agree on a strike. Check the time unit, the sensors' positions and clocks, and the "
                "range, or ask for fewer sensors an event."
            )
        )


def ensure_events(
    run: Run, network: Sensors, readings: Readings, settings: Settings, start: float, end: float
) -> float:
    """See that the readings have plausible events. Returns how far the progress bar has come."""
    triggers = readings.detections
    if not readings.labelled:
        if len(triggers) > 100 * len(network.ids) or len(
            np.unique([triggers.sensor, triggers.time_ns], axis=1).T
        ) > len(set(triggers.sensor)):
            run.feedback.pushInfo(tr("There is no event column and sensors repeat, so the triggers are grouped first."))
            fewest = max(settings.min_sensors, USUAL_MIN_SENSORS)
            group_triggers(
                run,
                network,
                readings,
                replace(settings, min_sensors=fewest),
                run.phase(tr("Grouping triggers"), start, end),
            )
            return end
        triggers.event[:] = 0
        readings.events = ["1"]
    check_unit(readings.shape.clocks[0], network.network, triggers, settings, run.feedback)
    return start
