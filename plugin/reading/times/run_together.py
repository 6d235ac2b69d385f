"""Dates and times whose digits are run together, as in 140626 and 140000.5, and clocks such as 14.31.45."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

from ..values import id_text
from .timestamps import DateOrder, day_text, timestamp_text

CLOCK, DATE_AND_CLOCK, SHORT_CLOCK, DOTTED_CLOCK = "hhmmss", "yyyymmddhhmmss", "hhmm", "hh.mm.ss"
_SHORT = re.compile(r"(?:[01]\d|2[0-3])[0-5]\d|2400")
_DOTTED = re.compile(r"([01]?\d|2[0-4])\.([0-5]\d)\.([0-5]\d|60)((?:[.,]\d+)?(?:\s*[^\W\d].*)?)")
_CLOCK_DIGITS = re.compile(r"(\d{1,6})([.,]\d*)?(\s*[^\W\d].*)?")
_VALID_CLOCK = re.compile(r"(?:[01]\d|2[0-3])[0-5]\d(?:[0-5]\d|60)")
_DATE_AND_CLOCK_DIGITS = re.compile(r"((?:19|20)\d\d[01]\d[0-3]\d)([0-2]\d[0-5]\d[0-6]\d(?:[.,]\d+)?\s*[A-Z]*)")


def could_be_clocks(values: Sequence[Any]) -> bool:
    found = [_CLOCK_DIGITS.fullmatch(timestamp_text(value)) for value in values]
    return all(one and _VALID_CLOCK.fullmatch(one[1].zfill(6)) for one in found)


def form_of(sample: Sequence[Any], may_be_whole: bool) -> str:
    """The form that these values seem to have, if any. A clock must show all six digits somewhere."""
    texts = [text for text in map(timestamp_text, sample) if text[:1].isdigit()]
    if texts and all(map(_DATE_AND_CLOCK_DIGITS.fullmatch, texts)):
        return DATE_AND_CLOCK
    clocks = filter(None, map(_CLOCK_DIGITS.fullmatch, texts))
    return (
        CLOCK if any(len(one[1]) == 6 and (one[2] or may_be_whole) for one in clocks) and could_be_clocks(texts) else ""
    )


def are_short_clocks(sample: Sequence[Any]) -> bool:
    """As 1530, or 845 for a quarter to nine. Numbers that all lie under 100 are no such clocks."""
    texts = [text for text in map(id_text, sample) if text[:1].isdigit()]
    return any(len(text) > 2 for text in texts) and all(_SHORT.fullmatch(text.zfill(4)) for text in texts)


def are_dotted_clocks(sample: Sequence[Any]) -> bool:
    return 2 * sum(bool(_DOTTED.fullmatch(timestamp_text(value))) for value in sample) > len(sample)


def with_colons(value: Any, form: str) -> str:
    """A clock of the form SHORT_CLOCK or DOTTED_CLOCK. Empty for a value that has neither that form nor colons."""
    text = id_text(value)
    if form == SHORT_CLOCK and _SHORT.fullmatch(digits := text.zfill(4)) and text:
        return f"{digits[:2]}:{digits[2:]}"
    dotted = _DOTTED.fullmatch(text)
    return dotted.expand(r"\1:\2:\3\4") if dotted else timestamp_text(value) if ":" in timestamp_text(value) else ""


def date_and_clock_text(value: Any) -> str:
    return _DATE_AND_CLOCK_DIGITS.sub(r"\1T\2", timestamp_text(value))


def clock_text(value: Any) -> str:
    """140000.5 as T140000.5. A number has lost its leading zeros."""
    found = _CLOCK_DIGITS.fullmatch(timestamp_text(value))
    return f"T{found[1]:0>6}{(found[2] or '').rstrip('.,')}{found[3] or ''}" if found else timestamp_text(value)


def date_text(value: Any, order: DateOrder) -> str:
    """140626 or 14062026 with marks between its parts, where their order is known."""
    text = id_text(value) if isinstance(value, float) else day_text(value)
    if not order or not text.isdigit() or len(text) not in (5, 6, 8):
        return text
    text = text.zfill(6)
    is_year_first = len(text) == 8 and (order == DateOrder.YEAR_FIRST or text[4:6] not in ("19", "20"))
    return text if is_year_first else f"{text[:2]}/{text[2:4]}/{text[4:]}"
