"""From the shared parameters to sensors and detections."""

from __future__ import annotations

from ..common import tr
from ..reading import (
    UNITS_NS,
    DateOrder,
    DetectionChoice,
    DetectionTable,
    SensorChoice,
    Sensors,
    TimeChoice,
    columns,
    id_text,
    loose,
    read_detections,
    read_sensors,
)
from .run import Run


def time_choice(run: Run) -> TimeChoice:
    return TimeChoice(
        run.parameters.text("TIME"),
        run.parameters.text("TIME_BASE"),
        UNITS_NS[run.parameters.choice("TIME_UNIT")],
        DateOrder(run.parameters.choice("DATE_ORDER")),
    )


def network_of(run: Run, need_ids: bool = True) -> Sensors:
    def heard() -> set[str]:
        if not run.parameters.given("DETECTIONS"):
            return set()
        table = run.inputs.table("DETECTIONS", geometry=False)
        values = [value for column in columns.SENSOR.candidates(table.names) for value in table.sample(column)]
        return {loose(id_text(value)) for value in values or table.names}

    choice = SensorChoice(
        run.parameters.text("SENSOR_ID"), run.parameters.text("SENSOR_DELAY"), run.parameters.text("SENSOR_SIGMA")
    )
    return read_sensors(run.inputs.table("SENSORS"), choice, run.context, run.feedback, heard, need_ids)


def read_tables(run: Run, until: float, labels: bool = True) -> tuple[Sensors, DetectionTable]:
    """Read the sensors and the detections, taking the progress bar to `until`."""
    work = run.progress.phase(tr("Reading"), 0, until)
    network = network_of(run)
    choice = DetectionChoice(
        run.parameters.text("DETECTION_SENSOR"),
        run.parameters.text("EVENT"),
        run.parameters.text("BEARING"),
        time_choice(run),
    )
    detected = read_detections(
        run.inputs.table("DETECTIONS", network.ids, geometry=False), network, choice, run.feedback, work, labels
    )
    return network, detected
