"""How outputs look in QGIS: renderers, attribute tables, map tips and time."""

from .analysis import density_assumptions
from .apply import apply_style, save_style, style_output
from .style import ROLE, RUN, Style

__all__ = ["ROLE", "RUN", "Style", "apply_style", "density_assumptions", "save_style", "style_output"]
