"""From arrays to layers and files."""

from . import outputs
from .copies import Copier
from .located import LocatedWriter, most_rows
from .outputs import Field, Kind, Output
from .raster import Grid, geotiff
from .sink import Sink, check_room, schema_of
from .targets import Delivery, FileTarget, Request, Target
from .values import Values, enum_names, exact_time_fields, known_time_fields, names, plain, time_fields, whole

__all__ = [
    "Copier",
    "Delivery",
    "Field",
    "FileTarget",
    "Grid",
    "Kind",
    "LocatedWriter",
    "Output",
    "Request",
    "Sink",
    "Target",
    "Values",
    "check_room",
    "enum_names",
    "exact_time_fields",
    "geotiff",
    "known_time_fields",
    "most_rows",
    "names",
    "outputs",
    "plain",
    "schema_of",
    "time_fields",
    "whole",
]
