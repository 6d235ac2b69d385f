"""How an output and its fields are declared. The writer, the aliases, the help and the reference all use this."""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum

from qgis.core import Qgis, QgsField, QgsWkbTypes
from qgis.PyQt.QtCore import QMetaType, QVariant


class Kind(Enum):
    """A field's type, by its Qt names before and from QGIS 3.38."""

    TEXT = ("String", "QString")
    INTEGER = ("Int", "Int")
    LONG = ("LongLong", "LongLong")
    REAL = ("Double", "Double")
    DATETIME = ("DateTime", "QDateTime")


def qgs_field(name: str, kind: Kind) -> QgsField:
    if Qgis.QGIS_VERSION_INT < 33800:
        return QgsField(name, getattr(QVariant, kind.value[0]))
    return QgsField(name, getattr(QMetaType.Type, kind.value[1]))


@dataclass(frozen=True)
class Field:
    name: str  # at most 10 characters, for Shapefiles
    kind: Kind
    alias: str
    description: str
    width: int = 254  # of text in a Shapefile
    words: tuple[tuple[str, str], ...] = ()  # stored values, each with what the table and the map tip show for it


@dataclass(frozen=True)
class Output:
    """A layer that an algorithm writes."""

    name: str
    title: str
    row: str  # what a row is
    geometry: QgsWkbTypes.Type
    fields: tuple[Field, ...]
    style: str = ""  # a key of STYLES in styles/renderers.py
    optional: bool = True
    by_default: bool = True
    copies_input: bool = False  # the input's columns come before the declared fields
