"""The CRS of every output."""

from qgis.core import QgsCoordinateReferenceSystem


def wgs84() -> QgsCoordinateReferenceSystem:
    return QgsCoordinateReferenceSystem("EPSG:4326")
