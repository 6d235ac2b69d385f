"""Records that are too long for memory: grouped and located a chunk at a time, on any executor."""

from .chunks import Triggers
from .pipeline import locate_archive
from .seams import LocatedChunk

__all__ = ["LocatedChunk", "Triggers", "locate_archive"]
