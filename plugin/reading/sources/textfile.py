"""CSV and other delimited text, read as text so that nothing is lost to type detection."""

from __future__ import annotations

import io
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice, repeat
from pathlib import Path

from ....solver import InputError
from ...common import quoted, tr
from ..tables import Block, Table
from .dialects import USUAL, Dialect, of_delimiter
from .encoding import detect_encoding
from .header import HEADER_WITHIN, column_names, find_header, find_lone_header, with_unit_row
from .unchanged import UnchangedFile

TEXT_SUFFIXES = {".csv", ".tsv", ".txt", ".tab", ".dat", ".psv", ".log", ".asc"}
LONGEST_LINE = 100_000  # characters
_CHUNK = 1 << 19
_ENOUGH_ROWS, _SHORT_VALUE = 5, 4  # to tell that a last line is cut off
_COMMENT = ("#", "//")


@dataclass(frozen=True)
class Hints:
    """What a QGIS layer says about its file."""

    encoding: str = ""
    skip_lines: int = 0
    delimiter: str = ""  # tried first
    dialect: Dialect | None = None  # tried first, in place of a delimiter
    names: tuple[str, ...] = ()  # for a file with no header


def _records(lines: list[str], dialect: Dialect) -> tuple[list[int], list[str]]:
    """The line on which each record starts, from 0 and with the end last, and its text."""
    starts = [0]
    while starts[-1] < len(lines):
        starts.append(starts[-1] + dialect.record_lines(lines, starts[-1]))
    return starts, ["\n".join(lines[start:end]) for start, end in zip(starts, starts[1:])]


def _cells(records: list[str], dialect: Dialect) -> list[list[str]]:
    """A header may be written as a comment."""
    return [dialect.split(text.lstrip("#/ ") if text.startswith(_COMMENT) else text) for text in records]


class TextTable(Table):
    """`sensors` are ids that the file may hold; they help to find its encoding and its header."""

    def __init__(
        self,
        path: Path,
        sensors: Collection[str] = (),
        hints: Hints | None = None,
        warn: Callable[[str], None] = lambda text: None,
    ) -> None:
        self.title, self._hints, self.warn = path.name, hints or Hints(), warn
        self._file, self._ends_open = UnchangedFile(path), False
        with self._file.open():
            self.encoding, guessed = detect_encoding(path, sensors, self._hints.encoding)
        if guessed:
            warn(
                tr(
                    "{file} is not UTF-8, and is read as {encoding}. If names look wrong, save it as UTF-8.",
                    file=quoted(self.title),
                    encoding=self.encoding,
                )
            )
        head = list(
            islice(
                (line for _, lines, _ in self._chunks(0) for line in lines),
                self._hints.skip_lines,
                self._hints.skip_lines + HEADER_WITHIN,
            )
        )
        self._find_layout(head, sensors)

    def _find_layout(self, head: list[str], sensors: Collection[str]) -> None:
        hints = self._hints
        found: list[tuple[tuple[int, ...], Dialect, int]] = []
        hinted = [hints.dialect] if hints.dialect else [of_delimiter(hints.delimiter)] if hints.delimiter else []
        for dialect in (*hinted, *USUAL):
            rows = _cells(_records(head, dialect)[1], dialect)
            header = (-1, 0) if hints.names else find_header(rows, sensors)
            if header is not None:
                width, below = len(hints.names or rows[header[0]]), [row for row in rows[header[0] + 1 :] if any(row)]
                fits = sum(len(row) == width for row in below) * 2 >= len(below)
                is_declared = dialect is hints.dialect and header[0] <= 0
                found.append(((fits, header[1] > 0, is_declared, not dialect.spaced, header[1]), dialect, header[0]))
        if not hints.names and (lone := find_lone_header([row[0] for row in _cells(head, Dialect())])) is not None:
            found.append(((True, lone >= 0), Dialect(), lone))
        if not found:
            raise InputError(
                tr(
                    "{file} has no header row{start}. It must be a text table whose columns are named, such as "
                    '"event,sensor,time", with commas, semicolons, tabs or spaces between the values.',
                    file=quoted(self.title),
                    start=tr(", and starts with {line}", line=quoted(head[0])) if head else "",
                )
            )
        _, self.dialect, position = max(found, key=lambda way: way[0])
        starts, records = _records(head, self.dialect)
        names, taken = list(hints.names or ["time"]), 0
        if position >= 0:
            names, taken = with_unit_row(_cells(records[position : position + 2], self.dialect))
        self._header_lines = records[position : position + taken]
        self._first_line = hints.skip_lines + starts[max(position, 0) + taken]
        self.preamble = "\n".join(records[: max(position, 0)])
        self.names = column_names(names)

    def _chunks(self, skip: int) -> Iterator[tuple[int, list[str], float]]:
        """The number of a chunk's first line, its lines, and the share of the file that has been read."""
        size, number, rest = max(self._file.size, 1), 1, ""
        with self._file.open() as stream:
            file = io.TextIOWrapper(stream, encoding=self.encoding, errors="replace")
            while (text := file.read(_CHUNK)) or rest:
                lines = (rest + text.replace("\ufeff", "").replace("\x1a", "")).split("\n")
                if "\0" in text or max(map(len, lines)) > LONGEST_LINE:
                    raise InputError(
                        tr(
                            "{file} is not a text table: it holds binary data or a line of over {limit:,} characters. "
                            "Save it again as CSV.",
                            file=quoted(self.title),
                            limit=LONGEST_LINE,
                        )
                    )
                rest, self._ends_open = (lines.pop(), False) if text else ("", True)
                skipped = min(max(skip + 1 - number, 0), len(lines))
                yield number + skipped, lines[skipped:], min(stream.tell() / size, 1)
                number += len(lines)

    def _plain_cells(self, lines: list[str]) -> list[str] | None:
        """All the cells of lines that need no care: no quotes, comments or blanks, and equally many values."""
        delimiter, width = self.dialect.delimiter, len(self.names)
        if not delimiter or set(map(str.count, lines, repeat(delimiter))) != {width - 1}:
            return None
        text = delimiter.join(lines)
        if any(mark in text for mark in (*self.dialect.special, *_COMMENT)):
            return None
        cells = text.split(delimiter)
        filled = all(map(str.strip, cells if self.dialect.drops_empty else cells[::width]))
        return cells if filled and not any(line in lines for line in self._header_lines) else None

    def _is_row(self, line: str, cells: list[str]) -> bool:
        if line.lstrip().startswith(_COMMENT):  # "#12" may be an id, so a line that is shaped like a row is kept
            return (
                len(cells) == len(self.names)
                and not line.lstrip().startswith(("# ", "//"))
                and cells[-1][-1:].isalnum()
                and any(map(str.isdigit, line))
            )
        return line not in self._header_lines and any(map(str.strip, cells))

    def _lines_of_record(self, lines: list[str], start: int, more_to_come: bool) -> int:
        return self.dialect.record_lines(lines, start, len(self.names), more_to_come)

    def _careful_rows(
        self, number: int, lines: list[str], more_to_come: bool
    ) -> tuple[list[int], list[list[str]], list[str]]:
        """The rows' line numbers, their cells, and the lines of a last record that is not complete yet."""
        numbers, rows, position = [], [], 0
        while position < len(lines) and (count := self._lines_of_record(lines, position, more_to_come)):
            line = "\n".join(lines[position : position + count])
            cells = self.dialect.split(line)
            if self._is_row(line, cells):
                numbers.append(number + position)
                rows.append(cells)
            position += count
        return numbers, rows, lines[position:]

    def _is_cut_off(self, line: str, before: list[str]) -> bool:
        """Whether a last line with no line end stops sooner than all those before it."""
        cells, others = self.dialect.split(line), [self.dialect.split(other) for other in before]
        others = [row for other, row in zip(before, others) if self._is_row(other, row)]
        shapes = {(len(row), len(row[-1].strip())) for row in others}
        if len(others) < _ENOUGH_ROWS or not self._is_row(line, cells):
            return False
        # A short last value tells only where the column is of one width, and of many digits.
        same_width = len(shapes) == 1 and min(shapes)[1] > _SHORT_VALUE
        return len(cells) < min(shapes)[0] or (same_width and (len(cells), len(cells[-1].strip())) < min(shapes))

    def _whole_chunks(self) -> Iterator[tuple[int, list[str], float]]:
        """The rows' chunks, without a last line that was cut off."""
        before: list[str] = []
        for number, lines, share in self._chunks(self._first_line):
            if self._ends_open and lines and self._is_cut_off(lines[-1], before):
                self.warn(
                    tr(
                        "{file} seems cut off in its last line, {line}, which is left out. If rows are missing, copy "
                        "or export the file again.",
                        file=quoted(self.title),
                        line=quoted(lines.pop()),
                    )
                )
            before = (before + lines[-50:])[-50:]
            yield number, lines, share

    def blocks(self, columns: Sequence[int], geometry: bool = False) -> Iterator[Block]:
        width = len(self.names)
        held: list[str] = []
        chunks = self._whole_chunks()
        chunk = next(chunks, None)
        while chunk:
            (number, lines, share), chunk = chunk, next(chunks, None)
            number, lines, held = number - len(held), held + lines, []
            if cells := self._plain_cells(lines):
                values = {column: cells[column::width] for column in columns}
                yield Block(len(lines), dict(values), share, lines=range(number, number + len(lines)))
                continue
            numbers, rows, held = self._careful_rows(number, lines, chunk is not None)
            if rows:
                overfull = [
                    index for index, row in enumerate(rows) if len(row) > width and any(map(str.strip, row[width:]))
                ]
                values = {column: [row[column] if column < len(row) else "" for row in rows] for column in columns}
                yield Block(len(rows), dict(values), share, overfull, lines=numbers)

    def record_lines(self) -> list[int]:
        """The line on which each record starts, counting every one that is not empty, as GDAL does."""
        lines = [line for _, chunk, _ in self._chunks(0) for line in chunk]
        starts, position = [], 0
        while position < len(lines):
            starts += [position + 1] if lines[position] else []
            position += self._lines_of_record(lines, position, False)
        return starts
