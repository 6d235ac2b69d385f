"""What is done with located strokes: grouping them into flashes, and the exposure of assets."""

from .exposure import Ellipses, chance_inside, chance_of_any, chance_within, local_plane, search_boxes
from .flashes import FlashRule, group_flashes

__all__ = [
    "Ellipses",
    "FlashRule",
    "chance_inside",
    "chance_of_any",
    "chance_within",
    "group_flashes",
    "local_plane",
    "search_boxes",
]
