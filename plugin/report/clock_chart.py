"""A sensor's clock against time, as inline SVG."""

from __future__ import annotations

from collections.abc import Sequence
from html import escape

import numpy as np

from ...solver.core import Floats

_LEFT, _TOP, _WIDTH, _HEIGHT = 90, 22, 570, 90


def _round_limits(low: float, high: float) -> tuple[float, float, float]:
    """The bottom, the middle and the top of an axis that holds both."""
    steps = (digit * 10.0**power for power in range(-3, 20) for digit in (1, 2, 5))
    step = next(step for step in steps if np.ceil(high / step) - np.floor(low / step) <= 4)
    middle = step * np.floor((np.floor(low / step) + np.ceil(high / step)) / 2 + 0.5)
    return middle - 2 * step, middle + 0.0, middle + 2 * step


def clock_chart(title: str, dots: Floats, line: Floats, ticks: Sequence[str], least_us: float) -> str:
    """`dots` and `line` are (2, n): the share of the record's time, and microseconds."""
    shown = np.concatenate([np.percentile(dots[1], [2, 98]), line[1]])
    limits = _round_limits(shown.min() - least_us, shown.max() + least_us)

    def points(values: Floats) -> list[str]:
        y = _TOP + _HEIGHT * ((limits[2] - values[1]) / (limits[2] - limits[0])).clip(0, 1)
        return [f"{x:.1f},{y:.1f}" for x, y in zip(_LEFT + _WIDTH * values[0], y)]

    def label(x: float, y: float, anchor: str, text: str) -> str:
        return f'<text x="{x:.0f}" y="{y:.0f}" text-anchor="{anchor}">{escape(text)}</text>'

    marks = "".join(f"M{point}h0" for point in points(dots))
    parts = [
        f'<rect x="{_LEFT}" y="{_TOP}" width="{_WIDTH}" height="{_HEIGHT}" fill="none" stroke="#999"/>',
        f'<path d="{marks}" stroke="#8c96a0" stroke-width="3.5" stroke-linecap="round"/>',
        f'<polyline points="{" ".join(points(line))}" fill="none" stroke="#0072b2" stroke-width="2"/>',
        label(_LEFT, _TOP - 6, "start", title),
        *(
            label(_LEFT - 6, _TOP + _HEIGHT * (1 - at / 2) + 4, "end", f"{value:.10g} µs")
            for at, value in enumerate(limits)
        ),
        label(_LEFT, _TOP + _HEIGHT + 16, "start", ticks[0]),
        label(_LEFT + _WIDTH, _TOP + _HEIGHT + 16, "end", ticks[1]),
    ]
    return f'<svg viewBox="0 0 720 136" role="img" aria-label="{escape(title)}" font-size="12">{"".join(parts)}</svg>'
