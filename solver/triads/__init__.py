"""The paper's closed form for three sensors, and the choice of triads that seed a fit."""

from .closed_form import Hyperbola, cross_triads, pairs_allowed
from .seeds import (
    MAST_M,
    MOST_TRIADS,
    Seeds,
    bearing_fix,
    far_apart,
    seed_from_many_triads,
    seed_from_triads,
    spread_triads,
)

__all__ = [
    "MAST_M",
    "MOST_TRIADS",
    "Hyperbola",
    "Seeds",
    "bearing_fix",
    "cross_triads",
    "far_apart",
    "pairs_allowed",
    "seed_from_many_triads",
    "seed_from_triads",
    "spread_triads",
]
