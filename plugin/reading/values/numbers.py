"""Numbers as people write them: decimal commas, digit groups and exponents."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable
from decimal import Decimal
from typing import Any

from .angles import parse_angle

_DECORATION = str.maketrans({"−": "-", **dict.fromkeys(" \t'’_\u00a0\u202f\u2009")})
_TWO_NUMBERS = re.compile(r"\d[\s_]+\d{4}")  # a GPS week and its seconds are no number in groups
_FULL_WIDTH = str.maketrans("０１２３４５６７８９．，－＋", "0123456789.,-+")
_NUMBER = re.compile(r"[-+]?(?:\d{1,40}\.?\d{0,40}|\.\d{1,40})(?:[eE][-+]?\d{1,3})?", re.ASCII)
_GROUPED = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(?:[{mark}]\d{{2,3}})*[{mark}]\d{{3}}") for mark in ".,"}


def _undecorated(text: str) -> str:
    if not _TWO_NUMBERS.search(text):
        text = text.translate(_DECORATION)
    return text if text.isascii() else text.translate(_FULL_WIDTH)


def mark_shown(value: Any) -> str:
    """The decimal sign that a number shows beyond doubt. Empty for 1,234 and 1.234, and for what is no number."""
    text = _undecorated(value) if isinstance(value, str) and ("," in value or "." in value) else ""
    marks = [mark for mark in ".," if mark in text]
    if len(marks) != 1:
        last = max(marks, key=text.rindex, default="")
        return last if last and exact(text, last) is not None else ""
    if _GROUPED[marks[0]].fullmatch(text):
        return ",."[marks[0] == ","] if text.count(marks[0]) > 1 else ""
    return marks[0] if _NUMBER.fullmatch(text.replace(",", ".")) else ""


def may_be_grouped(value: Any, mark: str) -> bool:
    """Whether this mark could be a thousands separator in it."""
    return isinstance(value, str) and mark in value and bool(_GROUPED[mark].fullmatch(_undecorated(value)))


def mark_beside_groups(values: Iterable[Any]) -> str:
    """For numbers that should be whole, where 2.373 has a thousands separator: the other mark. Empty if none has."""
    texts = [_undecorated(value) for value in values if isinstance(value, str)]
    return next((",."[mark == ","] for mark in ".," if any(map(_GROUPED[mark].fullmatch, texts))), "")


def exact(value: Any, mark: str = ".") -> Decimal | None:
    """The number with all of its digits. A float counts as its shortest spelling."""
    if isinstance(value, bool) or not isinstance(value, (str, int, float)):
        return None
    if not isinstance(value, str):
        return Decimal(repr(value)) if math.isfinite(value) else None
    text, separator = _undecorated(value), ",."[mark == ","]
    whole, _, fraction = text.partition(mark)
    if separator in whole and _GROUPED[separator].fullmatch(whole):
        text = whole.replace(separator, "") + "." + fraction
    text = text.replace(",", ".")
    return Decimal(text) if _NUMBER.fullmatch(text) else None


def real(value: Any, mark: str = ".") -> float:
    """NaN if it is no number."""
    number = exact(value, mark)
    return float(number) if number is not None and abs(number) < 1e30 else math.nan


def degrees(value: Any) -> float:
    """An angle, also with minutes, seconds or a hemisphere; NaN if it is none."""
    angle = parse_angle(value)
    if angle is None or angle.letter == "O":
        return math.nan
    return -angle.size if angle.negative or angle.letter in ("S", "W") else angle.size
