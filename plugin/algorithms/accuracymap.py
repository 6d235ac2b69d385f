"""lightning:accuracymap"""

from __future__ import annotations

from typing import Any

import numpy as np
from qgis.core import QgsProcessingParameterDefinition as Parameter
from qgis.core import QgsProcessingParameterRasterDestination

from ...solver import expected_accuracy
from ...solver.network import area_around
from ..common import tr
from ..running import (
    Algorithm,
    Run,
    declare,
    network_of,
    reading_parameters,
    settings_of,
    solver_parameters,
    with_calibration,
)
from ..writing import Grid, geotiff

BANDS = {
    "median_m": "half of the strikes here are located within this many metres",
    "major_m": "major semi-axis of the 50% error ellipse",
    "sensors": "sensors in range",
    "rival_m": "distance to a second solution that fits about as well, where there is one",
}


class AccuracyMap(Algorithm):
    ID = "accuracymap"
    TITLE = "Map the network's accuracy"
    GROUP = "network"
    TAGS = "accuracy,error,coverage,planning,gdop,raster"
    HELP = (
        "Maps the error to expect from real or planned sensors. Each cell supposes a strike that every sensor in range "
        "hears, with no outliers and with known delays and speed.\n\n"
        "The GeoTIFF's bands are " + "; ".join(f"{name}: {meaning}" for name, meaning in BANDS.items()) + "."
    )

    def inputs(self) -> list[Parameter]:
        return [
            reading_parameters.sensors(),
            declare.number(
                "SIGMA",
                "Timing error (ns)",
                1000.0,
                (0.001, 1e7),
                "Standard deviation of an arrival time, for sensors with none of their own.",
            ),
            solver_parameters.max_range("Empty: any distance."),
            declare.extent("EXTENT", "Extent", "The area to map. Empty: the network and its surroundings."),
            solver_parameters.calibration("The map then has its timing errors, and what it is unsure of."),
            *declare.advanced(
                declare.number(
                    "CELLS", "Cells along the longer side", 300, (2, 4000), "The cells are about square on the ground."
                ),
                solver_parameters.min_sensors(3),
                reading_parameters.sensor_sigma(),
                *reading_parameters.sensor_positions(),
                *solver_parameters.propagation(),
            ),
        ]

    def other_outputs(self) -> list[Any]:
        return [
            declare.helped(
                QgsProcessingParameterRasterDestination("OUTPUT", tr("Expected error")), "A GeoTIFF in EPSG:4326."
            )
        ]

    def execute(self, run: Run) -> dict[str, Any]:
        run.outputs.need_geotiff("OUTPUT")
        sensors = network_of(run, need_ids=False)
        settings = with_calibration(run, sensors, settings_of(run))
        network = sensors.network
        grid = Grid.over(run.parameters.area("EXTENT") or area_around(network), run.parameters.integer("CELLS"))
        work = run.progress.phase(tr("Mapping"), 0, 98)
        cells = work.batches(np.full(grid.columns * grid.rows, 2 * len(network), np.int64))
        parts = work.map(lambda part: expected_accuracy(network, settings, *grid.centres(part)), cells)
        bands = np.concatenate(
            [np.array([getattr(part, name) for name in BANDS], np.float32) for part in parts], axis=1
        )
        if np.isnan(bands[0]).all():
            run.feedback.pushWarning(
                tr("The map is empty: no cell is in range of enough sensors. Raise the range, or move the extent.")
            )
        run.outputs.write_file("OUTPUT", geotiff(grid, list(BANDS), bands), style="accuracy")
        return {}
