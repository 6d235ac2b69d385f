"""A second look at one strike, from its stored residuals: its hyperbolas, and its fit with other detections."""

from .strike import Refit, StoredStrike

__all__ = ["Refit", "StoredStrike"]
