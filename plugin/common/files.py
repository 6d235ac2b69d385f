"""Where the plugin's own files are."""

from configparser import ConfigParser
from pathlib import Path

from qgis.core import QgsApplication

ROOT = Path(__file__).parents[2]
DOCS = ROOT / "docs"
MODEL_FILES = ROOT / "plugin" / "models"
TRANSLATIONS = ROOT / "i18n"
SAMPLES = ROOT / "plugin" / "samples"


def plugin_version() -> str:
    metadata = ConfigParser()
    metadata.read(ROOT / "metadata.txt", encoding="utf-8")
    return metadata["general"]["version"]


def icon_path(name: str) -> str:
    return str(ROOT / "icons" / f"{name}.svg")


def world_map() -> Path:
    """The GeoPackage of countries that comes with QGIS. Some packages leave it out."""
    return Path(QgsApplication.pkgDataPath()) / "resources" / "data" / "world_map.gpkg"
