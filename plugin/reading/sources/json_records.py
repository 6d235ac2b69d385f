"""The objects of a JSON file as flat records, each with the list that it stands in."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from .json_stream import LONGEST_VALUE, JsonStream, Members

DEEPEST_NESTING = 20  # objects and arrays; a provider's answer has about five
MOST_KEYS = 20_000  # a spreadsheet has 16,384 columns

Keys = tuple[str, ...]  # that lead to a value or a list, from the outside in
Record = dict[Keys, str]


class TooDeep(ValueError):
    pass


class TooManyKeys(ValueError):
    pass


def _text(value: Any) -> str:
    """An escape may stand for half a character, which no file format can hold."""
    if isinstance(value, str):
        return value if value.isascii() else value.encode("utf-8", "replace").decode()
    return "" if value is None else str(value).lower()


def _is_nested(value: Any) -> bool:
    return not (value is None or isinstance(value, (str, bool)))


def _in_object(members: Any, place: Keys, keys: Keys, record: Record, depth: int) -> Iterator[tuple[Keys, Record]]:
    """Fills the record, and gives those of the lists within it."""
    if depth > DEEPEST_NESTING:
        raise TooDeep
    for key, value in members.items():
        own = (*keys, key if key.isascii() else _text(key))
        if type(value) is str and value.isascii():  # nearly all are
            record[own] = value
        elif isinstance(value, (dict, Members)):
            yield from _in_object(value, place, own, record, depth + 1)
        elif _is_nested(value):
            plain: list[str] = []
            yield from _in_list(value, place + own, plain, depth + 1)
            if plain:
                record[own] = ", ".join(plain)
        else:
            record[own] = _text(value)
        if len(record) > MOST_KEYS:
            raise TooManyKeys
    if record.get((*keys, "type")) == "Point" and (*keys, "coordinates") in record:  # GeoJSON's, longitude first
        record[(*keys, "coordinates")] = "POINT ({})".format(record[(*keys, "coordinates")].replace(",", ""))
        del record[(*keys, "type")]


def _in_list(elements: Any, place: Keys, plain: list[str], depth: int) -> Iterator[tuple[Keys, Record]]:
    """Gives its objects. Its other values are added to `plain`, as far as one cell can hold them."""
    if depth > DEEPEST_NESTING:
        raise TooDeep
    for value in elements:
        if isinstance(value, (dict, Members)):
            record: Record = {}
            yield from _in_object(value, place, (), record, depth + 1)
            yield place, record
        elif _is_nested(value):
            yield from _in_list(value, place, plain, depth + 1)
        elif plain[-1:] != ["…"]:
            plain.append(_text(value))
            if not len(plain) % 64 and sum(map(len, plain)) + 2 * len(plain) > LONGEST_VALUE // 8:
                plain.append("…")


def records(stream: JsonStream) -> Iterator[tuple[Keys, Record]]:
    """Every object that is an element of a list, or stands at the top, where its place is (). Inner ones come first."""
    while stream.peek():
        if stream.peek() not in "{[":
            stream.take(",")  # which some programs write after each line
        else:
            yield from _in_list([stream.value()], (), [], 0)
