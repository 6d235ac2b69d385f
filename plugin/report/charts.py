"""Bar charts as inline SVG."""

from __future__ import annotations

from collections.abc import Sequence
from html import escape

from ...solver.core import Ints

_LEFT, _TOP, _WIDTH, _HEIGHT = 70, 12, 580, 150


def bar_chart(counts: Ints, ticks: Sequence[str], across: str, upward: str) -> str:
    """Equal bars side by side. The ticks are spread evenly from the left edge to the right."""
    tallest, step, floor = max(int(counts.max()), 1), _WIDTH / len(counts), _TOP + _HEIGHT
    parts = [
        f'<rect x="{_LEFT + position * step:.1f}" y="{floor - height:.1f}" '
        f'width="{step * 0.9:.1f}" height="{height:.1f}" fill="#0072b2"/>'
        for position, height in enumerate(counts * _HEIGHT / tallest)
        if height
    ]
    parts.append(f'<path d="M{_LEFT} {_TOP}V{floor}H{_LEFT + _WIDTH}" fill="none" stroke="#555"/>')

    def label(x: float, y: float, anchor: str, text: str) -> None:
        parts.append(f'<text x="{x:.0f}" y="{y:.0f}" text-anchor="{anchor}">{escape(text)}</text>')

    for position, tick in enumerate(ticks):
        label(_LEFT + position * _WIDTH / (len(ticks) - 1), floor + 16, "middle", tick)
    label(_LEFT - 6, _TOP + 8, "end", f"{tallest:,}")
    label(_LEFT - 6, _TOP + _HEIGHT / 2, "end", upward)
    label(_LEFT - 6, floor, "end", "0")
    label(_LEFT + _WIDTH / 2, floor + 36, "middle", across)
    return f'<svg viewBox="0 0 720 205" role="img" aria-label="{escape(across)}" font-size="12">{"".join(parts)}</svg>'
