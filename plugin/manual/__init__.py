"""The manual as local HTML pages, made from docs/."""

from .address import help_url, manual_url
from .pages import GUIDES

__all__ = ["GUIDES", "help_url", "manual_url"]
