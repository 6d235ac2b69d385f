"""JSON of any size, read in memory of a fixed size. Numbers stay text, so that none loses a digit."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from typing import Any, NamedTuple, TextIO

LONGEST_VALUE = 1 << 19  # characters. A longer object or array is handed out piece by piece
_SPACE = re.compile(r"[\s\ufeff\x1e\x1a]*")
_DECODER = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=str, strict=False)


class BrokenJson(ValueError):
    def __init__(self, line: int, text: str) -> None:
        super().__init__(line, text)
        self.line, self.text = line, text  # the text is empty at the end of the file


class Members(NamedTuple):
    """An object that is read as it is used. Use up each value before asking for the next."""

    pairs: Iterator[tuple[str, Any]]

    def items(self) -> Iterator[tuple[str, Any]]:
        return self.pairs


class JsonStream:
    """Its values are text, booleans, None, dicts and lists, or else `Members` and iterators that stand for those."""

    def __init__(self, file: TextIO) -> None:
        self._file, self._text, self._at, self._ended, self._lines_before = file, "", 0, False, 0

    def peek(self) -> str:
        """The next character that is no space, with a whole value's worth of text after it. Empty at the end."""
        while True:
            self._at = _SPACE.match(self._text, self._at).end()  # type: ignore[union-attr]
            if self._ended or len(self._text) - self._at > LONGEST_VALUE:
                return self._text[self._at : self._at + 1]
            more = self._file.read(2 * LONGEST_VALUE)
            self._lines_before += self._text.count("\n", 0, self._at)
            self._text, self._at, self._ended = self._text[self._at :] + more, 0, not more

    def take(self, marks: str) -> str:
        """Pass over the next character, which must be one of these."""
        mark = self.peek()
        if not mark or mark not in marks:
            raise self._broken()
        self._at += 1
        return mark

    def _broken(self) -> BrokenJson:
        line = self._lines_before + self._text.count("\n", 0, self._at) + 1
        return BrokenJson(line, self._text[self._at : self._at + 40].partition("\n")[0])

    def value(self) -> Any:
        mark = self.peek()
        try:
            value, end = _DECODER.raw_decode(self._text, self._at)
        except (ValueError, RecursionError):  # too long, too deep or broken: its pieces show which, and where
            if mark not in ("{", "["):
                raise self._broken() from None
            self._at += 1
            return Members(self._members()) if mark == "{" else self._elements()
        if isinstance(value, str) and end - self._at > LONGEST_VALUE:
            raise self._broken()
        self._at = end
        return value

    def _until(self, closing: str) -> Iterator[None]:
        """Stops at each member or element."""
        if self.peek() == closing:
            self._at += 1
            return
        yield
        while self.take("," + closing) == ",":
            yield

    def _members(self) -> Iterator[tuple[str, Any]]:
        for _ in self._until("}"):
            if self.peek() != '"':
                raise self._broken()
            key = self.value()
            self.take(":")
            yield key, self.value()

    def _elements(self) -> Iterator[Any]:
        for _ in self._until("]"):
            yield self.value()
