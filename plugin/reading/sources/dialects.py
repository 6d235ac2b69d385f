"""Ways to split a line of text into cells: those that are tried, and the one that a Delimited Text layer declares."""

from __future__ import annotations

import csv
import re
from collections.abc import Mapping, Sequence

from qgis.PyQt.QtCore import QRegularExpression

MOST_LINES_A_CELL = 50
SPACE = " "
# Between spaces: a quoted value; a date with its time and zone; a name with its bracketed unit; or a plain value.
_SPACED = re.compile(
    r'"((?:[^"]|"")*)"'
    r"|(\d{1,4}[-./]\d\d?[-./]\d{1,4} \d\d?:\S+(?: (?:UTC|GMT|[-+]\d\d:\d\d)\b)?|\S+(?: [(\[][^()\[\]]{1,40}[)\]])?)"
)


class Dialect:
    """This one keeps the line whole, for a table of one column."""

    delimiter = ""  # if set, a line that has none of the `special` characters is simply split at it
    special = ""
    spaced = False
    drops_empty = False

    def split(self, line: str) -> list[str]:
        return [line.strip().strip('"')]

    def closed(self, text: str) -> list[str] | None:
        """Its cells, unless it leaves a quote open."""
        return self.split(text)

    def record_lines(self, lines: Sequence[str], start: int, width: int = 0, more_to_come: bool = False) -> int:
        """How many lines the record at `start` takes, since a quoted cell may hold line ends. 0: too early to say."""
        if not any(mark in lines[start] for mark in self.special) or self.closed(lines[start]) is not None:
            return 1
        for end in range(start + 2, start + MOST_LINES_A_CELL + 1):
            if end > len(lines):
                return 0 if more_to_come else 1
            if any(mark in lines[end - 1] for mark in self.special):
                cells = self.closed("\n".join(lines[start:end]))
                if cells is not None:
                    return end - start if width in (0, len(cells)) else 1
        return 1


class Separated(Dialect):
    """CSV, with any one separator."""

    special = '"'

    def __init__(self, delimiter: str) -> None:
        self.delimiter = delimiter

    def _strictly(self, text: str) -> list[str] | None:
        try:
            return next(csv.reader([text], delimiter=self.delimiter, skipinitialspace=True, strict=True), [])
        except csv.Error:
            return None

    def closed(self, text: str) -> list[str] | None:
        return self.split(text) if "\n" not in text and text.count('"') % 2 == 0 else self._strictly(text)

    def split(self, line: str) -> list[str]:
        if '"' not in line:
            return line.split(self.delimiter)
        # A stray quote must not swallow the values after it.
        return self._strictly(line) or [cell.strip().strip('"') for cell in line.split(self.delimiter)]


class Spaced(Dialect):
    special, spaced = '"', True

    def __init__(self, join_dates: bool) -> None:
        self._join_dates = join_dates

    def closed(self, text: str) -> list[str] | None:
        cells = self.split(text)
        return None if text.count('"') % 2 and any(cell.startswith('"') for cell in cells) else cells

    def split(self, line: str) -> list[str]:
        if '"' not in line and not self._join_dates:
            return line.split()
        return [quoted.replace('""', '"') or plain for quoted, plain in _SPACED.findall(line)]


class Custom(Dialect):
    """QGIS's custom delimiters. An escape character that is also a quote escapes only itself."""

    def __init__(self, delimiters: str, quotes: str, escapes: str, drops_empty: bool) -> None:
        self._delimiters, self._quotes, self._escapes, self.drops_empty = delimiters, quotes, escapes, drops_empty
        self.delimiter, self.special = delimiters if len(delimiters) == 1 else "", quotes + escapes
        self._between = re.compile(f"[{re.escape(delimiters)}]")

    def _kept(self, cell: str) -> bool:
        return bool(cell.strip()) or not self.drops_empty

    def closed(self, text: str) -> list[str] | None:
        cells, cell, quote, was_quoted, position = [], "", "", False, 0
        while position < len(text):
            letter, following = text[position], text[position + 1 : position + 2]
            position += 1
            if letter in self._escapes and (letter not in self._quotes or letter == quote == following):
                cell, position = cell + following, position + 1
            elif letter == quote:
                quote = ""
            elif not quote and letter in self._quotes and not cell.strip():
                cell, quote, was_quoted = "", letter, True
            elif not quote and letter in self._delimiters:
                cells += [cell] * (was_quoted or self._kept(cell))
                cell, was_quoted = "", False
            else:
                cell += letter
        return None if quote else cells + [cell] * (was_quoted or self._kept(cell))

    def split(self, line: str) -> list[str]:
        cells = self.closed(line) if any(mark in line for mark in self.special) else None
        return list(filter(self._kept, self._between.split(line))) if cells is None else cells


class Pattern(Dialect):
    """A regular expression in Qt's syntax. Its groups are cells and, unless it starts with ^, so is what it parts."""

    def __init__(self, pattern: str, drops_empty: bool) -> None:
        self._pattern, self._anchored = QRegularExpression(pattern), pattern.startswith("^")
        self.drops_empty = drops_empty

    def split(self, line: str) -> list[str]:
        groups = range(1, self._pattern.captureCount() + 1)
        if self._anchored:
            found = self._pattern.match(line)
            cells = [found.captured(group) or "" for group in groups] if found.hasMatch() else [line]
        else:
            units = line.encode("utf-16-le", "replace")  # Qt counts in these
            cells, start, matches = [], 0, self._pattern.globalMatch(line)
            while matches.hasNext():
                found = matches.next()
                if found.capturedLength() or 0 < 2 * found.capturedStart() < len(units):
                    cells.append(units[start : 2 * found.capturedStart()].decode("utf-16-le", "replace"))
                    cells += [found.captured(group) or "" for group in groups]
                    start = 2 * found.capturedEnd()
            cells.append(units[start:].decode("utf-16-le", "replace"))
        return [cell for cell in cells if cell.strip() or not self.drops_empty]


def of_delimiter(delimiter: str) -> Dialect:
    return Spaced(join_dates=True) if delimiter == SPACE else Separated(delimiter)


USUAL = (*map(of_delimiter, ("\t", ";", "|", ",", SPACE)), Spaced(join_dates=False))


def is_yes(option: str) -> bool:
    return not option.lower().startswith(("n", "f"))


def declared(options: Mapping[str, str]) -> Dialect:
    """From the options in the source of a Delimited Text layer."""
    kind = options.get("type", options.get("delimiterType", "csv"))
    drops_empty = is_yes(options.get("skipEmptyFields", "no"))
    if kind == "whitespace":
        return Pattern(r"\s+", drops_empty=True)
    if kind == "regexp":
        return Pattern(options.get("delimiter", ""), drops_empty)
    usual = "'\"" if kind == "plain" else '"'
    delimiters, quotes, escapes = (
        options.get(key, default).replace("\\t", "\t")
        for key, default in (("delimiter", ","), ("quote", usual), ("escape", '"'))
    )
    if len(delimiters) == 1 and delimiters != SPACE and quotes == escapes == '"' and not drops_empty:
        return Separated(delimiters)
    return Custom(delimiters or ",", quotes, escapes, drops_empty)
