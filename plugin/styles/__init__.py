"""How outputs look in QGIS: renderers, attribute tables, map tips and time."""

from .analysis import density_assumptions
from .apply import apply_style, save_style, style_output
from .selected import publish_selection
from .style import ROLE, RUN, Style

__all__ = [
    "ROLE",
    "RUN",
    "Style",
    "apply_style",
    "density_assumptions",
    "publish_selection",
    "save_style",
    "style_output",
]
