"""Finding the columns of a stroke's attributes. A header counts only if every part of it is understood."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ....solver.core import Floats
from ...common import listed, quoted, tr
from ..tables import Block, Table, columns, is_empty, vocabulary, words
from ..values import by_value, numbers
from .numeric_columns import telling_decimals

_PERCENT = re.compile(r"(?<!\d)([3-9]\d(?:\.\d+)?)(?!\d)\s*(?:%|pct|percent)?", re.IGNORECASE)
_BLANKS = {"", "nan", "na", "n/a", "#n/a", "null", "none", "-", "--"}


@dataclass(frozen=True)
class Attribute:
    """Its header is made of one of the `keys` and any of the `qualifiers`, which are keys of the vocabulary."""

    label: str  # of the parameter that chooses it
    own: str  # its name in this plugin's layers
    keys: tuple[str, ...]
    qualifiers: tuple[str, ...] = ()
    quantity: str = ""

    @cached_property
    def _meanings(self) -> dict[str, str]:
        known = {word: key for key in (*self.qualifiers, *self.keys) for word in words.names(key)}
        units = {symbol: text for symbol, (_, text) in vocabulary.UNITS.get(self.quantity, {}).items()}
        return {**dict.fromkeys(words.FILLERS, ""), **words.meanings(units), **known}

    def parts(self, header: str) -> set[str] | None:
        """What its words mean, even if they are run together. None if one is not understood."""
        text = "".join(words.all_words(_PERCENT.sub(" ", header) if self.quantity == "length" else header))[:80]
        ways: dict[int, set[str]] = {0: set()}  # by the length that they explain; longer words come first
        for end in range(1, len(text) + 1):
            start = next((start for start in ways if text[start:end] in self._meanings), None)
            if start is not None:
                ways[end] = ways[start] | {self._meanings[text[start:end]]}
        return ways.get(len(text))

    def said(self, header: str) -> set[str]:
        """The same, for a header that the user chose: what is not understood is the user's own."""
        return self.parts(header) or {self._meanings.get(word, "") for word in words.all_words(header)}

    def unit(self, header: str) -> float | None:
        sizes = [size for symbol, (size, _) in vocabulary.UNITS[self.quantity].items() if symbol in self.said(header)]
        return sizes[0] if len(sizes) == 1 else None

    def find(self, table: Table, chosen: str, taken: Collection[int | None] = ()) -> int | None:
        if chosen:
            return columns.named(table, chosen)
        free = {column: name for column, name in enumerate(table.names) if column not in taken}
        found = [column for column, name in free.items() if name.casefold() == self.own]
        for key in self.keys:
            found = found or [column for column, name in free.items() if key in (self.parts(name) or ())]
        return columns.only(table, columns.Role(self.label, ()), found)

    def warn_of_likely(self, table: Table, fits: Callable[[list[Any]], bool] = bool) -> None:
        """Where no column was found: name those that have its word among others, if their first values `fit`."""
        likely = [
            name
            for column, name in enumerate(table.names)
            if words.names(self.keys[0]).intersection(words.all_words(name)) and fits(table.sample(column))
        ]
        if likely:
            table.warn(
                tr(
                    "In {table}, these headers are not understood, and their columns are not read: {names}. To read "
                    'one, choose it as "{label}" under the advanced parameters.',
                    table=quoted(table.title),
                    names=listed(likely),
                    label=tr(self.label),
                )
            )


def percent_in(header: str) -> float | None:
    """The confidence that a header names, as in "major 95% (m)"."""
    found = _PERCENT.search(header)
    return float(found[1]) if found else None


def is_blank(value: Any) -> bool:
    return is_empty(value) or str(value).strip().casefold() in _BLANKS


class NumberColumn:
    """Gathers a column's numbers, a block at a time."""

    def __init__(self, table: Table, column: int) -> None:
        self._table, self.column, self.name = table, column, table.names[column]
        self._parts, self._mark = [np.empty(0)], ""
        self.unreadable: list[Any] = []  # a few examples

    def _number(self, value: Any) -> float:
        if not self._mark and isinstance(value, str) and ("," in value or "." in value):
            shown = [value, *self._table.sample(self.column), *telling_decimals(self._table)]
            self._mark = numbers.decimal_mark(shown, self.name)
        number = numbers.real(value, self._mark or ".")
        if number != number and not is_blank(value) and len(self.unreadable) < 3:
            self.unreadable.append(value)
        return number

    def read(self, block: Block) -> None:
        self._parts.append(by_value(block.columns[self.column], self._number))

    def values(self) -> Floats:
        """NaN where there is none."""
        if self.unreadable:
            self._table.warn(
                tr(
                    "Column {column} of {table} has values that are no numbers, such as {values}. They count as "
                    "unknown.",
                    column=quoted(self.name),
                    table=quoted(self._table.title),
                    values=listed(self.unreadable),
                )
            )
        self._parts = [np.concatenate(self._parts)]
        return self._parts[0]
