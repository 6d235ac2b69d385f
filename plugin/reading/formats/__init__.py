"""File formats of particular networks."""

from .blitzortung import Messages

__all__ = ["Messages"]
