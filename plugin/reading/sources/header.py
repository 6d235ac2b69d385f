"""Finding the header row below a title, comments or blank rows."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence

from ..tables import is_column_name
from ..values import loose

HEADER_WITHIN = 200  # rows
_VALUE = re.compile(r"[-+−]?[.,]?\d[\d\s.,:/TZeE+'-]*")


def _has_value(cells: Sequence[str]) -> bool:
    return any(_VALUE.fullmatch(cell.strip()) for cell in cells)


def _filled(cells: Sequence[str]) -> int:
    return sum(bool(cell.strip()) for cell in cells)


def find_header(rows: Sequence[Sequence[str]], sensors: Collection[str] = ()) -> tuple[int, int] | None:
    """The header's position, and how many of its names are familiar. None if no row can be one."""
    widths = sorted(filled for filled in map(_filled, rows) if filled)
    if not widths:
        return None
    typical = max(widths[len(widths) // 2], 2)
    known = {loose(sensor) for sensor in sensors}
    best, data_rows = None, 0
    for position, cells in enumerate(rows):
        if _filled(cells) < 2:
            continue
        named_sensors = len({loose(cell) for cell in cells} & known)
        familiar = sum(map(is_column_name, cells)) + (named_sensors if named_sensors >= 3 else 0)
        is_data = _has_value(cells) and named_sensors < 3 and familiar < 2
        wide_enough = _filled(cells) >= typical
        # Of equal rows the last is the header, unless it only repeats the first.
        if (
            not is_data
            and not data_rows
            and (best is None or ((familiar, wide_enough) >= best[0] and cells != rows[best[1]]))
        ):
            best = (familiar, wide_enough), position
        data_rows += is_data and wide_enough and best is not None and best[0][0] > 0
        if data_rows or (is_data and position > 20 and best is not None):
            break
    return best and (best[1], best[0][0])
