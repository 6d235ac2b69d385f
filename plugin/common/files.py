"""Where the plugin's own files are."""

from pathlib import Path

ROOT = Path(__file__).parents[2]
DOCS = ROOT / "docs"
MODEL_FILES = ROOT / "plugin" / "models"
TRANSLATIONS = ROOT / "i18n"
SAMPLES = ROOT / "plugin" / "samples"


def icon_path(name: str) -> str:
    return str(ROOT / "icons" / f"{name}.svg")
