"""From the shared parameters to the solver's settings, and from triggers to events."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...solver import WGS84, Altitude, Earth, Method, Settings, Work, associate
from ...solver.streams import USUAL_MIN_SENSORS
from ..common import tr
from ..reading import DetectionTable, Sensors, check_unit
from .calibration_steps import with_calibration
from .reading_steps import read_tables
from .run import Run


def settings_of(run: Run) -> Settings:
    """Parameters that the algorithm does not have keep their defaults."""
    method = Method(run.parameters.choice("METHOD"))
    spherical = method == Method.PUBLISHED or run.parameters.choice("EARTH") == 1
    return Settings(
        method=method,
        earth=Earth.sphere(run.parameters.number("RADIUS")) if spherical else WGS84,
        speed_km_s=run.parameters.number("SPEED"),
        sigma_ns=run.parameters.optional_number("SIGMA") or None,
        min_sensors=run.parameters.integer("MIN_SENSORS") if run.parameters.has("MIN_SENSORS") else 3,
        area=run.parameters.area("AREA"),
        max_range_km=run.parameters.optional_number("MAX_RANGE") or None,
        altitude=Altitude(run.parameters.choice("ALTITUDE")),
    )


def read_inputs(run: Run, until: float, labels: bool = True) -> tuple[Sensors, DetectionTable, Settings]:
    """Read the settings, the sensors and the detections, taking the progress bar to `until`."""
    settings = settings_of(run)
    sensors, detected = read_tables(run, until, labels)
    settings = replace(settings, resolution_ns=detected.resolution_ns)
    return sensors, detected, with_calibration(run, sensors, settings, detected.detections.time_ns)


def group_triggers(run: Run, network: Sensors, detected: DetectionTable, settings: Settings, work: Work) -> None:
    """Give the detections events by physical consistency."""
    triggers = detected.detections
    grouping = associate(network.network, triggers.sensor, triggers.time_ns, settings, work)
    triggers.event = grouping.event
    detected.events = [str(number + 1) for number in range(grouping.event.max() + 1)]
    run.feedback.pushInfo(
        tr(
            "Grouped {grouped:,} of {count:,} triggers into {events:,} events of at least {fewest} sensors, with a "
            "timing error of {sigma:,.0f} ns.",
            grouped=int((grouping.event >= 0).sum()),
            count=len(triggers),
            events=len(detected.events),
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
    if not detected.events:
        run.feedback.pushWarning(
            tr(
                "No triggers agree on a strike. Check the time unit, the sensors' positions and clocks, and the "
                "range, or ask for fewer sensors an event."
            )
        )


def ensure_events(
    run: Run, network: Sensors, detected: DetectionTable, settings: Settings, start: float, end: float
) -> float:
    """See that the detections have plausible events. Returns how far the progress bar has come."""
    triggers = detected.detections
    if not detected.labelled:
        if len(triggers) > 100 * len(network.ids) or len(
            np.unique([triggers.sensor, triggers.time_ns], axis=1).T
        ) > len(set(triggers.sensor)):
            run.feedback.pushInfo(tr("There is no event column and sensors repeat, so the triggers are grouped first."))
            fewest = max(settings.min_sensors, USUAL_MIN_SENSORS)
            group_triggers(
                run,
                network,
                detected,
                replace(settings, min_sensors=fewest),
                run.progress.phase(tr("Grouping triggers"), start, end),
            )
            return end
        triggers.event[:] = 0
        detected.events = ["1"]
    check_unit(detected.layout.time_readers[0], network.network, triggers, settings, run.feedback)
    return start
