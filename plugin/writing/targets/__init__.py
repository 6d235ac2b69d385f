"""Where outputs go. Each is written aside, and all take their places only when the run has succeeded."""

from .base import Request, Schema, Target
from .delivery import Delivery
from .files import FileTarget
from .formats import SPREADSHEETS

__all__ = ["SPREADSHEETS", "Delivery", "FileTarget", "Request", "Schema", "Target"]
