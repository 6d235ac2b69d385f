"""lightning:calibrate"""

from __future__ import annotations

from typing import Any

import numpy as np
from qgis.core import QgsProcessingOutputNumber
from qgis.core import QgsProcessingParameterDefinition as Parameter

from ...solver import calibrate
from ...solver.calibration import Calibration
from ...solver.core import LIGHT_KM_S
from ..common import listed, tr
from ..geometry import points
from ..reading import Sensors, columns
from ..running import Algorithm, Run, declare, ensure_events, read_inputs, reading_parameters, solver_parameters
from ..writing import Copier, outputs


class Calibrate(Algorithm):
    ID = "calibrate"
    TITLE = "Calibrate sensors"
    GROUP = "network"
    TAGS = "calibration,delay,offset,clock,speed,velocity,timing error"
    HELP = (
        "Fits each sensor's delay and timing error, and the propagation speed, from the detections alone. It needs "
        "events of four or more sensors, spread widely in and around the network, and says so when they are not.\n\n"
        "Give the result to Locate strikes as its sensors, and enter the fitted speed there."
    )
    LAYERS = (outputs.CALIBRATED,)

    def inputs(self) -> list[Parameter]:
        return [
            reading_parameters.sensors(),
            reading_parameters.detections(),
            reading_parameters.whole_folder(),
            reading_parameters.time_unit(),
            declare.flag("FIT_SPEED", "Fit the propagation speed", True, "Otherwise it stays as given."),
            *declare.advanced(
                solver_parameters.max_range("It helps to group a raw stream."),
                *reading_parameters.detection_columns(),
                reading_parameters.event_column(),
                *solver_parameters.propagation(),
            ),
        ]

    def other_outputs(self) -> list[Any]:
        return [
            QgsProcessingOutputNumber("FITTED_SPEED", tr("Fitted speed (km/s)")),
            QgsProcessingOutputNumber("SPEED_ERROR", tr("Standard error of the speed (km/s)")),
        ]

    def execute(self, run: Run) -> dict[str, Any]:
        sensors, detected, settings = read_inputs(run, until=20)
        done = ensure_events(run, sensors, detected, settings, 20, 60)
        result = calibrate(
            sensors.network,
            detected.detections,
            settings,
            run.parameters.flag("FIT_SPEED"),
            run.progress.phase(tr("Calibrating"), done, 98),
        )
        _explain(run, sensors, result)

        values = {
            **vars(result.network),
            "dly_se_ns": result.delay_error_ns,
            "sig_se_ns": result.sigma_error_ns,
            "n_reports": result.reports,
            "determined": result.delay_determined,
        }
        # Old positions and calibrations give way to the new, so that no two columns could serve.
        table, roles = sensors.table, (columns.LON, columns.LAT, columns.DELAY, columns.SIGMA)
        replaced = {
            column
            for column, name in enumerate(table.names)
            if name.casefold() in values
            or column in sensors.position_columns
            or any(role.header(name).name in role.tiers[0] for role in roles)
        }
        copier = Copier(table, outputs.CALIBRATED, dropped=replaced - {sensors.id_column})
        sink, start = run.outputs.required_sink(outputs.CALIBRATED, copier.fields), 0
        for block in table.blocks(copier.columns):
            here = np.flatnonzero((start <= sensors.row) & (sensors.row < start + block.size))
            part = {name: column[here] for name, column in values.items()}
            sink.write(
                part, points(part["lon"], part["lat"]), copier.values(block, (sensors.row[here] - start).tolist())
            )
            start += block.size
        return {
            "FITTED_SPEED": result.speed_km_s,
            "SPEED_ERROR": result.speed_error_km_s if run.parameters.flag("FIT_SPEED") else None,
        }


def _explain(run: Run, sensors: Sensors, result: Calibration) -> None:
    run.feedback.pushInfo(tr("Calibrated on {count:,} events.", count=result.events))
    if result.speed_determined:
        run.feedback.pushInfo(
            tr(
                'Fitted speed: {speed:.1f} ± {error:.1f} km/s, or {share:.5f} c. Enter it as "Propagation speed" when '
                "you locate.",
                speed=result.speed_km_s,
                error=result.speed_error_km_s,
                share=result.speed_km_s / LIGHT_KM_S,
            )
        )
    elif run.parameters.flag("FIT_SPEED"):
        run.feedback.pushWarning(
            tr(
                "The strikes' spread cannot determine the speed, so it stays as given. Add strikes from other places, "
                "also outside the network."
            )
        )
    if not result.delay_determined.all():
        run.feedback.pushWarning(
            tr(
                "The strikes' number and spread cannot determine the delays of {ids}: see dly_se_ns. Add strikes from "
                "other places.",
                ids=listed(sensors.ids[sensor] for sensor in np.flatnonzero(~result.delay_determined)),
            )
        )
