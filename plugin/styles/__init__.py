"""How outputs look in QGIS: renderers, attribute tables, map tips and time."""

from .analysis import density_assumptions
from .apply import apply_style, save_style, style_output
from .locating import GRADES_UPWARD
from .selected import bring_out, publish_selection
from .style import ROLE, RUN, Style

__all__ = [
    "GRADES_UPWARD",
    "ROLE",
    "RUN",
    "Style",
    "apply_style",
    "bring_out",
    "density_assumptions",
    "publish_selection",
    "save_style",
    "style_output",
]
