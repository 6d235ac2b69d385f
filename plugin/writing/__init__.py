"""From arrays to layers and files. `outputs` declares every layer and field once."""

from . import outputs
from .copies import Copier
from .fields import Field, Kind, Output
from .located import LocatedWriter
from .raster import Grid, geotiff
from .sink import Sink, schema_of
from .targets import Delivery, FileTarget, Request, Target
from .values import Values, enum_names, exact_time, names, plain, time_fields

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
    "enum_names",
    "exact_time",
    "geotiff",
    "names",
    "outputs",
    "plain",
    "schema_of",
    "time_fields",
]
