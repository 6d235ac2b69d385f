"""The map of a network's accuracy."""

import numpy as np
import pytest
from qgis.core import (
    QgsPointXY,
    QgsRasterLayer,
)
from running import locate, positions, rows, run, scene_files, write_csv
from scenes import HOME, Scene, apart

HALF = np.sqrt(2 * np.log(2))


@pytest.mark.parametrize("spot", [HOME, (12.0, 49.0), (18.0, 45.0)])
def test_the_map_agrees_with_simulate_and_locate(rng, tmp_path, spot):
    sensors, _ = scene_files(Scene.regional(rng, 1), tmp_path)
    box = f"{spot[0] - 0.01},{spot[0] + 0.01},{spot[1] - 0.01},{spot[1] + 0.01} [EPSG:4326]"
    raster = QgsRasterLayer(
        run("accuracymap", SENSORS=sensors, SIGMA=500, EXTENT=box, CELLS=5, OUTPUT=tmp_path / "map.tif")["OUTPUT"]
    )
    median_m, major_m, heard, rival_m = (
        raster.dataProvider().sample(QgsPointXY(*spot), band)[0] for band in (1, 2, 3, 4)
    )
    spots = write_csv(tmp_path / "spots.csv", ["lon", "lat"], [spot] * 2000)
    strikes = rows(
        locate(sensors, run("simulate", SENSORS=sensors, STRIKES=spots, SIGMA=500, OUTPUT="memory:")["OUTPUT"])[
            "STRIKES"
        ]
    )
    assert median_m == pytest.approx(np.median(apart(positions(strikes), spot)), rel=0.1)
    assert major_m == pytest.approx(np.median([strike["major_m"] for strike in strikes]), rel=0.1)
    assert heard == 8 and np.isnan(rival_m)
    assert "median_m" in raster.bandName(1) and raster.renderer().type() == "singlebandpseudocolor"
