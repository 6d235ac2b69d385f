"""How outputs look in QGIS: renderers, aliases, map tips and time."""

from .apply import ROLE, RUN, Style, apply_style, style_output

__all__ = ["ROLE", "RUN", "Style", "apply_style", "style_output"]
