"""The parts of a self-contained HTML page."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from html import escape

_STYLE = """body{font:15px/1.45 sans-serif;color:#1a1a1a;background:#fff;max-width:760px;margin:2em auto;padding:0 1em}
table{border-collapse:collapse}td,th{padding:.25em .9em .25em 0;border-bottom:1px solid #ddd;
text-align:left;vertical-align:top}
td.n{text-align:right;white-space:nowrap}p.note{border-left:4px solid #d55e00;background:#fdf1e8;padding:.5em .8em}"""

Cell = object  # text, or a number


def _cell(value: Cell) -> str:
    if isinstance(value, str):
        return f"<td>{escape(value)}</td>"
    return f'<td class="n">{round(value):,}</td>' if value == value else '<td class="n">–</td>'  # type: ignore[call-overload]


def html_table(header: Sequence[str], rows: Iterable[Sequence[Cell]]) -> str:
    head = "".join(f"<th>{escape(name)}</th>" for name in header)
    return f"<table><tr>{head}</tr>" + "".join(f"<tr>{''.join(map(_cell, row))}</tr>" for row in rows) + "</table>"


def html_notes(notes: Iterable[str]) -> str:
    return "".join(f'<p class="note">{escape(note)}</p>' for note in notes)


def html_page(title: str, sections: Mapping[str, str]) -> bytes:
    """`sections` are HTML, by their headings."""
    title = escape(title)
    body = "\n".join(f"<h2>{escape(heading)}</h2>\n{content}" for heading, content in sections.items())
    head = f'<head><meta charset="utf-8"><title>{title}</title><style>{_STYLE}</style></head>'
    page = f"<!DOCTYPE html>\n<html>{head}\n<body><h1>{title}</h1>\n{body}\n</body></html>\n"
    return page.encode(errors="replace")
