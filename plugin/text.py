"""Words for the user."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import islice
from typing import Any

from qgis.PyQt.QtCore import QCoreApplication


def tr(text: str, /, **values: Any) -> str:
    """Translate, then fill in the {placeholders}."""
    translated = QCoreApplication.translate("LightningLocator", text)
    return translated.format(**values) if values else translated


def quoted(value: Any) -> str:
    text = str(value)
    return f'"{text[:57]}..."' if len(text) > 60 else f'"{text}"'


def listed(values: Iterable[Any], most: int = 8) -> str:
    shown = [quoted(value) for value in islice(values, most + 1)]
    return ", ".join(shown[:most]) + (", ..." if len(shown) > most else "")
