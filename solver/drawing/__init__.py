"""Hyperbolas and error ellipses as lines for a map."""

from .hyperbolas import Drawing, Pairs, pairs_of, trace
from .outlines import Lines, ellipse_rings

__all__ = ["Drawing", "Lines", "Pairs", "ellipse_rings", "pairs_of", "trace"]
