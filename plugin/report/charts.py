"""Charts as inline SVG."""

from __future__ import annotations

from collections.abc import Sequence
from html import escape

from ...solver.core import Floats, Ints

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


def scatter_chart(x: Floats, y: Floats, edge: float, across: str, upward: str, diagonal: bool = False) -> str:
    """A square from -`edge` to `edge` both ways. Points beyond it are drawn on its rim."""
    half, middle_x, middle_y = 150, 360, _TOP + 150
    dots = zip(middle_x + (x / edge).clip(-1, 1) * half, middle_y - (y / edge).clip(-1, 1) * half)
    left, bottom = middle_x - half, middle_y + half
    guides = (
        f"M{left} {middle_y}h{2 * half}M{middle_x} {_TOP}v{2 * half}"
        + f"M{left} {bottom}l{2 * half} {-2 * half}" * diagonal
    )
    parts = [
        f'<rect x="{left}" y="{_TOP}" width="{2 * half}" height="{2 * half}" fill="none" stroke="#555"/>',
        f'<path d="{guides}" stroke="#bbb"/><g fill="#0072b2" fill-opacity="0.4">',
        *(f'<circle cx="{dot_x:.1f}" cy="{dot_y:.1f}" r="2"/>' for dot_x, dot_y in dots),
        f'</g><text x="{middle_x}" y="{bottom + 36}" text-anchor="middle">{escape(across)}</text>',
        f'<text x="{left - 30}" y="{middle_y + 4}" text-anchor="end">{escape(upward)}</text>',
    ]
    for side in (-1, 0, 1):
        tick = f"{side * edge:,.10g}"
        parts.append(f'<text x="{middle_x + side * half}" y="{bottom + 16}" text-anchor="middle">{tick}</text>')
        parts.append(f'<text x="{left - 6}" y="{middle_y - side * half + 4}" text-anchor="end">{tick}</text>')
    return f'<svg viewBox="0 0 720 355" role="img" aria-label="{escape(across)}" font-size="12">{"".join(parts)}</svg>'
