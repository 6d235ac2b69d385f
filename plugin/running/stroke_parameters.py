"""The parameters that say how to read a table of strokes."""

from __future__ import annotations

from qgis.core import QgsProcessingParameterDefinition as Parameter
from qgis.core import QgsProcessingParameterEnum

from ..common import tr
from ..reading import labels
from . import declare, reading_parameters

ANY_FILE = " Or a file as a network publishes it, or a zip or folder of such files."
_FOUND = " Empty: as the format has it, or found by its name."


def stroke_types(default: int = 0) -> Parameter:
    options = [tr("Ground strokes: leave out cloud pulses"), tr("All")]
    return declare.helped(
        QgsProcessingParameterEnum("STROKE_TYPES", tr("Stroke types"), options, defaultValue=default, optional=True),
        "Only strokes that are marked as cloud pulses are left out. Those of unknown type are kept.",
    )


def place_and_time(parent: str) -> list[Parameter]:
    return [
        reading_parameters.time_unit(),
        *reading_parameters.time_columns(parent),
        *reading_parameters.position_columns(parent),
        declare.column(
            "EVENT", labels.EVENT, parent, "The strokes' ids. Empty: found by its name, or else the rows' numbers."
        ),
    ]


def type_columns(parent: str) -> list[Parameter]:
    return [
        declare.column("TYPE", labels.TYPE, parent, "Whether a stroke reached the ground." + _FOUND),
        declare.text(
            "GROUND_CODES",
            labels.GROUND_CODES,
            "Its values that mean ground, with commas between them. * is every other value. Words such as CG, G and "
            "ground need not be given.",
        ),
        declare.text("CLOUD_CODES", labels.CLOUD_CODES, "Its values that mean cloud, in the same way."),
    ]


def current_columns(parent: str) -> list[Parameter]:
    return [
        declare.column("CURRENT", labels.CURRENT, parent, "The peak currents." + _FOUND),
        declare.choice(
            "CURRENT_UNIT",
            labels.CURRENT_UNIT,
            ["Automatic", "Kiloamperes", "Amperes"],
            "Automatic: the format's or the header's, else by the size of the values.",
            optional=True,
        ),
        declare.column("POLARITY", labels.POLARITY, parent, "P or N, + or -, for currents with no sign." + _FOUND),
    ]


def ellipse_columns(parent: str) -> list[Parameter]:
    return [
        declare.column("MAJOR", labels.MAJOR, parent, "The 50% error ellipse's major axis, or a radius." + _FOUND),
        declare.column("MINOR", labels.MINOR, parent, "Its minor axis." + _FOUND),
        declare.column("ANGLE", labels.ANGLE, parent, "The major axis's azimuth, clockwise from north." + _FOUND),
        declare.choice(
            "AXES",
            labels.AXES,
            ["Automatic", "Semi-axes in m", "Semi-axes in km", "Whole axes in m", "Whole axes in km"],
            "Automatic: as the format or the header says. A unit is never guessed.",
            optional=True,
        ),
    ]


def flash_column(parent: str) -> Parameter:
    return declare.column("FLASH_ID", labels.FLASH, parent, "The network's own id of each stroke's flash." + _FOUND)


def all_columns(parent: str) -> list[Parameter]:
    return [*place_and_time(parent), *type_columns(parent), *current_columns(parent), *ellipse_columns(parent)]


def prefixed(parameters: list[Parameter], parent: str, prefix: str, label: str) -> list[Parameter]:
    """For an algorithm's second table. `label` is a pattern for their labels."""
    for parameter in parameters:
        if not parameter.name().startswith(parent + "_"):
            parameter.setName(prefix + parameter.name())
        parameter.setDescription(tr(label, label=parameter.description()))
    return list(map(declare.optional, parameters))
