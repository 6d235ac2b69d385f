"""The parameters of the solver, which several algorithms share."""

from __future__ import annotations

from qgis.core import QgsProcessingParameterDefinition as Parameter
from qgis.core import QgsProcessingParameterFile

from ...solver.core import LIGHT_KM_S, PAPER_RADIUS_KM
from ..common import tr
from . import declare


def propagation() -> list[Parameter]:
    return declare.group(
        "Earth and propagation",
        declare.choice(
            "EARTH", "Earth model", ["WGS84 ellipsoid", "Sphere"], "The surface that the waves travel along."
        ),
        declare.number(
            "RADIUS",
            "Radius of the sphere (km)",
            PAPER_RADIUS_KM,
            (1000, 100_000),
            "The default is the one behind the paper's tables.",
        ),
        declare.number(
            "SPEED",
            "Propagation speed (km/s)",
            LIGHT_KM_S,
            (100_000, 400_000),
            "The speed of light by default. VLF networks use 99% to 100.5% of it.",
        ),
    )


def calibration(effect: str = "It has the delays, timing errors and speed, so none need be entered.") -> Parameter:
    file = QgsProcessingParameterFile(
        "CALIBRATION", tr("Calibration file"), optional=True, fileFilter=tr("JSON files (*.json);;All files (*.*)")
    )
    return declare.helped(file, f"From Calibrate sensors. {effect}")


def altitude() -> Parameter:
    return declare.choice(
        "ALTITUDE",
        "Height of the sources",
        ["Automatic", "On the surface only", "Always fitted"],
        "Automatic: fitted when the detections show sources aloft.",
        optional=True,
    )


def sigma() -> Parameter:
    return declare.number(
        "SIGMA",
        "Timing error (ns)",
        None,
        (0, 1e7),
        "Standard deviation of an arrival time. Empty: estimated from the residuals and logged, never below the times' "
        "resolution, and 1000 where nothing is redundant.",
    )


def min_sensors(default: int, more: str = "") -> Parameter:
    help_text = f"An event needs this many usable detections. {more}".strip()
    return declare.number("MIN_SENSORS", "Fewest sensors an event", default, (3, 1000), help_text)


def max_range(effect: str) -> Parameter:
    return declare.number(
        "MAX_RANGE",
        "Sensor range (km)",
        None,
        (0, 21_000),
        f"The greatest distance at which a sensor hears a strike. {effect}",
    )
