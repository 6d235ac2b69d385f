"""Charts as inline SVG, since not every QGIS installer has a plotting library."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from html import escape

import numpy as np

from ...solver.core import Floats, Ints
from ..common import palette
from .axes import Axis

WIDTH = 720


def svg(title: str, height: float, content: str) -> str:
    return f'<svg viewBox="0 0 {WIDTH} {height:.0f}" role="img" aria-label="{escape(title)}">{content}</svg>'


def label(x: float, y: float, anchor: str, text: str, more: str = "") -> str:
    return f'<text x="{x:.0f}" y="{y:.0f}" text-anchor="{anchor}"{more}>{escape(text)}</text>'


def pairs(x: Floats, y: Floats) -> list[str]:
    return [f"{across:.1f},{down:.1f}" for across, down in zip(x.tolist(), y.tolist())]


@dataclass(frozen=True)
class Plot:
    across: Axis
    upward: Axis
    height: int = 130
    width: int = 620
    left: int = 60
    top: int = 28

    def x(self, values: Floats | float) -> Floats:
        return self.left + self.width * self.across.share(values)

    def y(self, values: Floats | float) -> Floats:
        return self.top + self.height * (1 - self.upward.share(values))

    def dots(self, x: Floats, y: Floats, colour: str, opacity: float = 1) -> str:
        marks = "".join(f"M{point}h.01" for point in pairs(self.x(x), self.y(y)))
        return f'<path d="{marks}" stroke="{colour}" stroke-width="3.5" stroke-linecap="round" opacity="{opacity}"/>'

    def line(self, x: Floats, y: Floats, colour: str, width: float = 1) -> str:
        points = " ".join(pairs(self.x(x), self.y(y)))
        return f'<polyline points="{points}" fill="none" stroke="{colour}" stroke-width="{width}"/>'

    def around(self, content: str) -> str:
        """The whole chart. The upright axis has its title on top, where it needs no turning of the head."""
        floor = self.top + self.height
        columns = {float(self.x(at)): text for at, text in self.across.ticks.items()}
        rows = {float(self.y(at)): text for at, text in self.upward.ticks.items()}
        grid = "".join(f"M{self.left} {y:.1f}h{self.width}" for y in rows)
        grid += "".join(f"M{x:.1f} {self.top}V{floor}" for x in columns)
        ticks = "".join(f"M{x:.1f} {floor}v4" for x in columns)
        parts = [
            f'<path d="{grid}" stroke="#e4e4e4"/>{content}',
            f'<path d="M{self.left} {floor}h{self.width}{ticks}" stroke="#555"/>',
            *(label(x, floor + 18, "middle", text) for x, text in columns.items()),
            *(label(self.left - 6, y + 4, "end", text) for y, text in rows.items()),
            label(self.left, self.top - 12, "start", self.upward.title, ' font-weight="bold"'),
            label(self.left + self.width / 2, floor + 36, "middle", self.across.title),
        ]
        return svg(f"{self.upward.title}; {self.across.title}", floor + 42, "".join(parts))


def bar_chart(across: Axis, upward: str, edges: Floats, counts: Mapping[str, Ints]) -> str:
    """`counts` are stacked, by their colours."""
    tops = np.cumsum(list(counts.values()), axis=0, dtype=np.int64)
    plot = Plot(across, Axis.around(upward, 0, int(tops.max()), 4, 1))
    x, bars = plot.x(edges), []
    for (colour, count), top in zip(counts.items(), tops):
        high, low = plot.y(top), plot.y(top - count)
        shapes = (
            f"M{x[at] + 0.5:.1f} {low[at]:.1f}V{high[at]:.1f}H{x[at + 1] - 0.5:.1f}V{low[at]:.1f}z"
            for at in np.flatnonzero(count)
        )
        bars.append(f'<path d="{"".join(shapes)}" fill="{colour}"/>')
    return plot.around("".join(bars))


def centred_histogram(values: Floats, least: float, across: str, upward: str) -> str:
    """Around 0, and at least `least` to each side. The outermost bars also count what lies beyond them."""
    edge = max(float(np.percentile(np.abs(values), 99)), least)
    axis = Axis.around(across, -edge, edge, 8)
    edges = axis.bar_edges()
    return bar_chart(axis, upward, edges, {palette.BLUE: np.histogram(values.clip(axis.low, axis.high), edges)[0]})


def scatter_chart(x: Floats, y: Floats, edge: float, across: str, upward: str, diagonal: bool = False) -> str:
    """A square that reaches at least `edge` from 0 each way. Points beyond it are drawn on its rim."""
    plot = Plot(Axis.around(across, -edge, edge), Axis.around(upward, -edge, edge), 300, 300, 210)
    ends, zero = np.array([plot.across.low, plot.across.high], float), np.zeros(2)
    guides = [(ends, zero), (zero, ends), (ends, ends)][: 2 + diagonal]
    return plot.around(
        "".join(plot.line(*guide, palette.GREY) for guide in guides) + plot.dots(x, y, palette.BLUE, 0.6)
    )


def clock_chart(title: str, time: Axis, dots: Floats, line: Floats, least_us: float) -> str:
    """`dots` and `line` are (2, n): seconds, and microseconds."""
    shown = np.concatenate([np.percentile(dots[1], [2, 98]), line[1]])
    plot = Plot(time, Axis.around(title, shown.min() - least_us, shown.max() + least_us, 3), 80)
    return plot.around(plot.dots(dots[0], dots[1], palette.GREY) + plot.line(line[0], line[1], palette.BLUE, 2))
