"""What all of the plugin uses: texts for the user, the plugin's own files, and where a table is stored."""

from . import palette
from .crs import wgs84
from .files import DOCS, MODEL_FILES, SAMPLES, icon_path, plugin_version, world_map
from .storage import (
    DATABASE_ERRORS,
    OWN_STYLE,
    Location,
    damaged_part,
    is_shapefile,
    postgres,
    postgres_server,
    postgres_sources,
    sql_name,
    sql_text,
)
from .text import YEAR_S, duration, exact_time, listed, name_column, place, quoted, utc
from .translation import figure, install_translation, tr, translatable

__all__ = [
    "DATABASE_ERRORS",
    "DOCS",
    "MODEL_FILES",
    "OWN_STYLE",
    "SAMPLES",
    "YEAR_S",
    "Location",
    "damaged_part",
    "duration",
    "exact_time",
    "figure",
    "icon_path",
    "install_translation",
    "is_shapefile",
    "listed",
    "name_column",
    "palette",
    "place",
    "plugin_version",
    "postgres",
    "postgres_server",
    "postgres_sources",
    "quoted",
    "sql_name",
    "sql_text",
    "tr",
    "translatable",
    "utc",
    "wgs84",
    "world_map",
]
