"""What the user said about a table's times."""

from __future__ import annotations

from dataclasses import dataclass, replace

from .timestamps import DateOrder

SCALES = ("", "UTC", "GPS", "TAI")  # by position in the TIME_SCALE parameter


@dataclass(frozen=True)
class TimeChoice:
    """Empty means automatic."""

    column: str = ""
    base: str = ""
    unit_ns: int | None = None
    date_order: DateOrder = DateOrder.AUTOMATIC
    zone: str = ""
    scale: str = ""  # one of SCALES

    @property
    def for_other_columns(self) -> TimeChoice:
        """The unit is that of the time column alone."""
        return replace(self, unit_ns=None)
