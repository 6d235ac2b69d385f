"""One coordinate's cells as an angle, with its minutes, seconds and hemisphere."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

from ....solver import InputError
from ...common import quoted, tr
from ..tables import Table, is_blank, vocabulary, words
from .angles import Angle, from_parts, hemisphere_letters, parse_angle
from .coordinate_columns import SIDES, CoordinateColumns

_SAMPLE = 200
Cells = Sequence[Any]  # one row of a coordinate's columns


class Coordinate:
    def __init__(self, table: Table, found: CoordinateColumns) -> None:
        self.found, self.name, self.sides = found, table.names[found.degrees], SIDES[found.role]
        self.header = found.role.header(self.name)
        self.usual = self.header.hemisphere if len(self.header.hemisphere) == 1 else ""  # for a value with no letter
        self._table = table
        sampled = table.sample_rows(found.all)[:_SAMPLE]
        self.sample = [(cells, angle) for cells in sampled if (angle := self.angle(cells))]
        example = quoted(self.sample[0][0][0] if self.sample else "")
        if self.header.unit in vocabulary.UNITS["length"]:
            raise InputError(
                tr(
                    "Column {column} holds lengths such as {value}, and no degrees. Load the table as a point layer, "
                    "with the CRS that its coordinates are in.",
                    column=quoted(self.name),
                    value=example,
                )
            )
        if self.usual not in self.sides:
            raise InputError(
                tr(
                    'Column {column} is taken as "{label}", but its header names the other axis. Correct the header.',
                    column=quoted(self.name),
                    label=tr(found.role.label),
                )
            )
        self._both_signs = len({angle.negative for _, angle in self.sample if not angle.letter and angle.size}) == 2

    def angle(self, cells: Cells) -> Angle | None:
        """With its minutes, seconds and letter, but as yet without what the header says."""
        found, angle = self.found, parse_angle(cells[0])
        if angle is None or len(cells) == 1:
            return angle
        if found.minutes is not None:
            given = cells[1 : 2 + (found.seconds is not None)]
            parts = [Angle(0, False) if is_blank(cell) else _smaller_part(cell) for cell in given]
            sound = [part for part in (angle, *parts) if part]
            size = from_parts(*[*(part.size for part in sound), 0, 0][:3])
            if None in parts or math.isnan(size) or (is_blank(given[-1]) and not sound[1].size % 1):
                return None
            angle = Angle(size, any(part.negative for part in sound), max(part.letter for part in sound))
        if found.letters is None or (is_blank(cells[-1]) and (angle.letter or angle.negative or self.usual)):
            return angle
        letters = hemisphere_letters(cells[-1])
        letter = next((one for one in letters if one in self.sides), letters)
        return angle._replace(letter=letter) if letter and angle.letter in ("", letter) else None

    def is_run_together(self, angle: Angle) -> bool:
        limit = 90 if (angle.letter or self.sides[0]) in "NS" else 360
        return bool(angle.digits) and (angle.digits > 3 or angle.size > limit) and self.header.unit in ("", "deg")

    def meaning_of_o(self, cell: Any) -> str:
        """From the column's other letters, its header, or the language of the table's headers."""
        others = {angle.letter for _, angle in self.sample} & set("EW")
        spoken = {vocabulary.MEANING_OF_O.get(language) for language in words.languages(self._table.names)} - {None}
        for meanings in ({"E" if one == "W" else "W" for one in others}, {self.usual} & set("EW"), spoken):
            if len(meanings) == 1:
                return str(next(iter(meanings)))
        raise InputError(
            tr(
                "In {table}, the O that goes with the longitude {value} is east in German and west in Spanish, "
                'Portuguese and French. Write E or W, or read column {column} as "lon (E)" or "lon (W)" in '
                '"Read columns as".',
                table=quoted(self._table.title),
                value=quoted(cell),
                column=quoted(self.name),
            )
        )

    def check_minus(self, cell: Any) -> None:
        """A minus sign under a header that says west or south could repeat it, or reverse it."""
        values = {"column": quoted(self.name), "value": quoted(cell)}
        if not self._both_signs:
            raise InputError(
                tr(
                    "Column {column} names a hemisphere, and its {value} is negative too, so either side could be "
                    "meant. Remove the minus signs, or take the hemisphere out of the header.",
                    **values,
                )
            )
        self._table.warn(tr("In column {column}, a minus sign is read as the opposite hemisphere.", **values))


def _smaller_part(cell: Any) -> Angle | None:
    """Minutes or seconds, which may carry their own sign."""
    return parse_angle(
        cell.replace("'", "").translate(dict.fromkeys(map(ord, '"′″’”'))) if isinstance(cell, str) else cell
    )
