"""What is done with located strokes: flashes, the exposure of assets, incidents, and comparing two networks."""

from .comparison import Comparison, Strokes, compare_strokes
from .exposure import (
    LEAST_CHANCE,
    Ellipses,
    chance_at_most,
    chance_inside,
    chance_of_any,
    chance_within,
    local_plane,
    reach_corners,
    reach_m,
    search_boxes,
)
from .flashes import FlashRule, group_flashes
from .grid import in_space
from .incidents import Incident, find_suspects, likeliest_first
from .matching import MatchRule
from .outline import Outline

__all__ = [
    "LEAST_CHANCE",
    "Comparison",
    "Ellipses",
    "FlashRule",
    "Incident",
    "MatchRule",
    "Outline",
    "Strokes",
    "chance_at_most",
    "chance_inside",
    "chance_of_any",
    "chance_within",
    "compare_strokes",
    "find_suspects",
    "group_flashes",
    "in_space",
    "likeliest_first",
    "local_plane",
    "reach_corners",
    "reach_m",
    "search_boxes",
]
