"""Error ellipses, as the semi-axes in metres that hold a stroke half of the time."""

from __future__ import annotations

import math

import numpy as np

from ....solver.core import Floats, Mask
from ...common import quoted, tr, translatable
from ..formats import Axes, EllipseChoice
from ..tables import Block, Table, columns, vocabulary
from . import labels
from .attributes import Attribute, NumberColumn

# The sizes that a network's ellipses can have. Light goes 20 m in 67 ns, which is about the error of a GPS clock.
# The upper bound is 1000 times that, so a slip between metres and km moves any possible size out of the range.
_SMALLEST_M, _LARGEST_M = 20, 20_000
_COMPUTED = {"n_sensors", "n_triads", "major_m"}  # fields of this plugin's strikes, whose unit is beyond doubt
_OF_AN_AXIS = ("semi", "whole axis", "ellipse", "error")
_AXIS_NAMES = {
    "major": (translatable("semi-major axis"), translatable("whole major axis")),
    "minor": (translatable("semi-minor axis"), translatable("whole minor axis")),
}
MAJOR = Attribute(
    labels.MAJOR, "major_m", ("major",), (*_OF_AN_AXIS, "location"), "length", with_unit=("location error",)
)
MINOR = Attribute(labels.MINOR, "minor_m", ("minor",), _OF_AN_AXIS, "length")
ANGLE = Attribute(labels.ANGLE, "angle_deg", ("ellipse angle", "bearing"), ("major", *_OF_AN_AXIS), "angle")


class EllipseReader:
    def __init__(self, table: Table, choice: EllipseChoice, wanted: bool, unit_is_chosen: bool) -> None:
        self._table, self._unit_is_chosen = table, unit_is_chosen
        self._parts: dict[str, NumberColumn] = {}
        self._scales: dict[str, float] = {}
        self._is_radius = False
        self.note = ""  # how it was read
        major = MAJOR.find(table, choice.column) if wanted else None
        if major is None and wanted:
            MAJOR.warn_of_likely(table)
        if major is not None and self._add_axis("major", major, choice.axes, None):
            minor, angle = MINOR.find(table, choice.minor, [major]), ANGLE.find(table, choice.angle, [major])
            if minor is not None:
                self._add_axis("minor", minor, choice.axes, table.names[major])
            elif choice.ratio:
                self._parts["ratio"] = NumberColumn(table, columns.named(table, choice.ratio))
            if angle is not None:
                self._parts["angle"] = NumberColumn(table, angle)
                self._scales["angle"] = ANGLE.unit(table.names[angle]) or 1
                self.note += ", " + tr("angle {column}", column=quoted(table.names[angle]))
        self.columns = [part.column for part in self._parts.values()]
        for key, part in self._parts.items():
            table.note(key.upper(), part.column)

    def _add_axis(self, key: str, column: int, axes: Axes | None, major: str | None) -> bool:
        """What the minor axis's header leaves unsaid, the `major` one's may say."""
        name, attribute = self._table.names[column], MINOR if major else MAJOR
        unit_m = attribute.unit(name) or MAJOR.unit(major or "")
        said = attribute.said(name) & {"semi", "whole axis"} or MAJOR.said(major or "") & {"semi", "whole axis"}
        if axes is None and unit_m is None:
            self._table.warn(
                tr(
                    'Column {column} of {table} names no unit, so the error ellipses are not read. Set "{label}".',
                    column=quoted(name),
                    table=quoted(self._table.title),
                    label=tr(labels.AXES),
                )
            )
            return False
        is_radius = MAJOR.said(name) & {"major", "location error"} == {"location error"}
        self._is_radius |= is_radius
        if axes is None and not (said or major or is_radius) and MAJOR.header(name).words != ("major",):
            self._table.warn(
                tr(
                    'Column {column} of {table} is read as semi-axes. If it holds whole axes, set "{label}".',
                    column=quoted(name),
                    table=quoted(self._table.title),
                    label=tr(labels.AXES),
                )
            )
        axes = axes or Axes(unit_m or 1, said == {"whole axis"})
        percent = float(attribute.header(name).percent or MAJOR.header(major or "").percent or 50)
        self._parts[key] = NumberColumn(self._table, column)
        self._scales[key] = axes.unit_m / (1 + axes.whole) * math.sqrt(math.log(0.5) / math.log(1 - percent / 100))
        self.note += (", " if major else "") + tr(
            "{axis} {column} ({unit}, {percent:g}%)",
            axis=tr(_AXIS_NAMES[key][axes.whole]),
            column=quoted(name),
            unit=next(symbol for symbol, (size, _) in vocabulary.UNITS["length"].items() if size == axes.unit_m),
            percent=percent,
        )
        return True

    @property
    def converted(self) -> list[int]:
        return [part.column for part in self._parts.values() if not part.unreadable]

    def read(self, block: Block) -> None:
        for part in self._parts.values():
            part.read(block)

    def _too_small(self, major_m: Floats) -> Mask:
        """Warns of sizes that suggest a wrong unit. If most are too small, all are, unless the user chose the unit."""
        known = np.isfinite(major_m)
        if _COMPUTED.issubset(self._table.names) or not known.any():
            return np.zeros(len(major_m), bool)
        median_m = float(np.median(major_m[known]))
        small = known & ((major_m < _SMALLEST_M) | (median_m < _SMALLEST_M))
        column, title = quoted(self._parts["major"].name), quoted(self._table.title)
        if small.any():
            self._table.warn(
                tr(
                    "Ellipses in {table} that are smaller than a network can achieve: {count:,}. By column {column}, "
                    "their major semi-axes are about {size:.2g} m, so they may be in km. Check "
                    '"{label}".',
                    table=title,
                    count=int(small.sum()),
                    column=column,
                    size=np.median(major_m[small]),
                    label=tr(labels.AXES),
                )
            )
        if median_m > _LARGEST_M:
            self._table.warn(
                tr(
                    "By column {column}, the ellipses in {table} have major semi-axes of about {size:,.0f} km, so they "
                    'may be in metres. Check "{label}".',
                    column=column,
                    table=title,
                    size=median_m / 1e3,
                    label=tr(labels.AXES),
                )
            )
        return small & (not self._unit_is_chosen)

    def ellipses(self, count: int) -> tuple[Floats, Floats, Floats, Mask]:
        """The major and minor semi-axes, the azimuth from 0° to 180°, and where they are too small to be believed.

        Each is NaN where it is unknown. Providers write 0 for an axis that they do not know.
        """

        def values(key: str) -> Floats:
            if key not in self._parts:
                return np.full(count, np.nan)
            return (self._parts[key].values() * self._scales.get(key, 1)).round(9)

        def size(key: str) -> Floats:
            found = values(key)
            return np.where(found > 0, found, np.nan)

        major_m, angle_deg = size("major"), values("angle")
        if "ratio" in self._parts:
            ratio = size("ratio")
            minor_m = major_m / np.where(ratio >= 1, ratio, np.nan)
        else:
            minor_m = major_m if self._is_radius and "minor" not in self._parts else size("minor")
        angle_deg = np.where(np.abs(angle_deg) <= 360, angle_deg % 180, np.nan).round(9)
        return major_m, minor_m, angle_deg, self._too_small(major_m)
