"""Dates and clock times as text, to the nanosecond."""

from __future__ import annotations

import datetime
import re
from collections.abc import Iterable
from enum import IntEnum
from typing import Any, NamedTuple

from qgis.PyQt.QtCore import QDate, QDateTime, Qt, QTime

from ....solver import InputError
from ...common import quoted, tr
from ..tables import SECOND_NS, ZONE

DAY_NS = 86_400 * SECOND_NS
_MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
_TIMESTAMP = re.compile(
    r"""(?:(?:(?P<a>\d{1,4}|[a-z]{3,9})(?P<sep>[-./ ])\ ?(?P<b>\d\d?|[a-z]{3,9}),?[-./ ]\ ?(?P<c>\d{1,4})
            |(?P<packed>\d{8}))
          (?:$|,?\s+|[T_]))?
        (?:(?:(?P<h>\d\d?):(?P<m>\d\d)(?::(?P<s>\d\d))?|(?<=[T_\s])(?P<hms>\d{6}))
          (?:[.,](?P<fraction>\d{1,30}))?
          \s*(?P<half>[ap]m)?
          \s*(?P<utc>Z|UTC|GMT)?\s*(?:(?P<sign>[-+−])(?P<zh>\d\d?)(?::?(?P<zm>\d\d))?)?)?""",
    re.VERBOSE | re.IGNORECASE | re.ASCII,
)
_FRACTION = re.compile(r"(.*:\d\d:\d\d)[.,](\d{1,9})(?!\d)(.*)", re.ASCII)


class DateOrder(IntEnum):
    AUTOMATIC = 0
    DAY_FIRST = 1
    MONTH_FIRST = 2


class Timestamp(NamedTuple):
    ns: int  # since 1970 or, with no date, since midnight UTC
    dated: bool
    leap: bool  # written as second 60, which counts as the first of the next minute


def timestamp_text(value: Any) -> str:
    """Qt's dates and times as ISO text. A time with no zone keeps its wall clock, which then counts as UTC."""
    if isinstance(value, QDateTime):
        wall = value if value.timeSpec() == Qt.TimeSpec.LocalTime else value.toUTC()
        return wall.toString("yyyy-MM-ddTHH:mm:ss.zzz")
    if isinstance(value, (QDate, QTime)):
        return value.toString("yyyy-MM-dd" if isinstance(value, QDate) else "HH:mm:ss.zzz")
    return str(value).strip().lstrip("'")


def _match(text: str) -> re.Match[str] | None:
    return _TIMESTAMP.fullmatch(text) if 0 < len(text) < 90 else None


def looks_like_timestamp(value: Any) -> bool:
    found = _match(timestamp_text(value))
    return bool(
        found and (found["h"] or found["hms"] or (found["a"] and len(found["a"] + found["b"] + found["c"]) < 18))
    )


def has_open_order(value: Any) -> bool:
    """Whether the date is written like 01/02/2024, where the day and the month could be either way round."""
    found = _match(timestamp_text(value))
    return bool(found and found["sep"] in ("/", "-", " ") and len(found["a"]) <= 2 and found["b"].isdigit())


def date_order(values: Iterable[Any], column: str) -> DateOrder:
    """The order that the first telling date shows."""
    unclear = None
    for value in filter(has_open_order, values):
        first, second = map(int, re.findall(r"\d+", timestamp_text(value))[:2])
        if max(first, second) > 12 >= min(first, second):
            return DateOrder.DAY_FIRST if first > 12 else DateOrder.MONTH_FIRST
        unclear = value if first != second else unclear
    if unclear:
        raise InputError(
            tr(
                'In column {column}, the date of {value} could be day/month or month/day. Set "Date order" under the '
                "advanced parameters, or write the dates as year-month-day.",
                column=quoted(column),
                value=quoted(unclear),
            )
        )
    return DateOrder.DAY_FIRST


def full_year(year: int) -> int:
    """Two digits stand for 1970 to 2069."""
    return year + (2000 if year < 70 else 1900 if year < 100 else 0)


def _days(found: re.Match[str], order: DateOrder) -> int:
    packed = found["packed"]
    a, b, c = (packed[:4], packed[4:6], packed[6:]) if packed else found.group("a", "b", "c")
    if a.isdigit() and len(a) == 4:
        year, month, day = a, b, c
    elif a.isalpha() or (order == DateOrder.MONTH_FIRST and b.isdigit() and found["sep"] != "."):
        year, month, day = c, a, b
    else:
        year, month, day = c, b, a
    number = _MONTHS.index(month[:3].lower()) + 1 if month.isalpha() else int(month)
    date = datetime.date(full_year(int(year)) if len(year) == 2 else int(year), number, int(day))
    return (date - datetime.date(1970, 1, 1)).days


def day_text(value: Any) -> str:
    """The date as it is written, without its clock and zone."""
    text = timestamp_text(value)
    found = _match(text)
    return text[: max(found.end("c"), found.end("packed"), 0)] if found else text


def _offset_s(found: re.Match[str]) -> int:
    return (int(found["zh"] or 0) * 60 + int(found["zm"] or 0)) * (60 if found["sign"] == "+" else -60)


def zone_in_name(name: str) -> int:
    """Seconds ahead of UTC, from a column's name such as "Time (UTC+2)"."""
    found = ZONE.search(name)
    return _offset_s(found) if found else 0


def _parse(text: str, order: DateOrder, usual_zone_s: int) -> Timestamp | None:
    found = _match(text)
    if not found:
        return None
    dated, packed = bool(found["a"] or found["packed"]), found["hms"]
    clock = (packed[:2], packed[2:4], packed[4:]) if packed else found.group("h", "m", "s")
    hour, minute, second = (int(part or 0) for part in clock)
    if found["half"]:
        hour = hour % 12 + 12 * (found["half"].lower() == "pm")
    zone_s = _offset_s(found) if found["sign"] or found["utc"] or not clock[0] else usual_zone_s
    if hour > 24 or minute > 59 or second > 60 or abs(zone_s) > 18 * 3600 or (found["fraction"] and not clock[2]):
        return None
    try:
        days = _days(found, order) if dated else 0
    except ValueError:
        return None
    fraction_ns = (int((found["fraction"] or "").ljust(10, "0")[:10]) + 5) // 10
    return Timestamp(
        days * DAY_NS + (hour * 3600 + minute * 60 + second - zone_s) * SECOND_NS + fraction_ns, dated, second == 60
    )


class TimestampParser:
    """Parses each whole second once, since neighbouring rows mostly differ in the fraction alone."""

    def __init__(self, order: DateOrder = DateOrder.DAY_FIRST, zone_s: int = 0) -> None:
        """`zone_s` applies to times that name no zone of their own."""
        self._order, self._zone_s = order, zone_s
        self._seconds: dict[str, Timestamp | None] = {}

    def __call__(self, value: Any) -> Timestamp | None:
        text = value.strip() if type(value) is str and value[:1] != "'" else timestamp_text(value)
        parts = _FRACTION.fullmatch(text) if len(text) < 90 else None
        key = parts[1] + parts[3] if parts else text
        if key not in self._seconds:
            if len(self._seconds) > 10_000:
                self._seconds.clear()
            self._seconds[key] = (
                None if parts and parts[3][:1] in (".", ",") else _parse(key, self._order, self._zone_s)
            )
        whole = self._seconds[key]
        return Timestamp(whole[0] + int(parts[2].ljust(9, "0")), whole[1], whole[2]) if whole and parts else whole
