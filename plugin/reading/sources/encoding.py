"""The character encoding of a text file."""

from __future__ import annotations

import codecs
import re
from collections.abc import Collection
from pathlib import Path

from ..tables import vocabulary

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CYRILLIC = ("cp1251", "koi8-r", "cp866")
_OTHERS = ("cp1252", "cp1250", "cp1254", "cp1253", "cp1257", "cp850", "mac-roman", "cp932", "gbk", "cp949", "big5")
_CHUNK = 1 << 20
# What a header may hold beyond ASCII. A degree sign that is lost would take its hemisphere with it.
_IN_HEADERS = [
    *(f"°{after}" for after in "nsewo)]"),
    *(word for words in vocabulary.NAMES.values() for word in re.findall(r"[^\W_]{4,}", " ".join(words.values()))),
]


def _first_not_utf8(path: Path) -> bytes:
    decoder = codecs.getincrementaldecoder("utf-8")()
    with path.open("rb") as file:
        while chunk := file.read(_CHUNK):
            try:
                decoder.decode(chunk)
            except UnicodeDecodeError:
                return chunk
    return b""


def _code_page(sample: bytes, known: Collection[str]) -> str:
    """The page under which most of the known names appear; failing that, the one whose letters look likeliest."""
    accented = [name.casefold() for name in known if not name.isascii()][:200]
    accented += [word for word in _IN_HEADERS if not word.isascii()]
    texts = {page: sample[:100_000].decode(page, "replace").casefold() for page in (*_OTHERS, *_CYRILLIC)}
    hits = {page: sum(name in text for name in accented) for page, text in texts.items()}
    if max(hits.values()):
        return max(hits, key=hits.__getitem__)
    # Accents stand alone among plain letters; Cyrillic fills whole words, mostly with its commonest small letters.
    runs = re.findall(rb"[\x80-\xff]+", sample)
    if sum(map(len, runs)) < 2.5 * len(runs):
        return _OTHERS[0]
    letters = b"".join(runs[:5000])
    return max(_CYRILLIC, key=lambda page: sum(map(letters.decode(page, "replace").count, "оеаинтсрвлк")))


def _has_known_word(text: str) -> bool:
    start = text[:100_000].casefold()
    return any(word in start for word in _IN_HEADERS if not word.isascii())


def detect_encoding(path: Path, known: Collection[str] = (), declared: str = "") -> tuple[str, bool]:
    """A codec, and whether it is only a guess. `known` are names that the file probably holds."""
    with path.open("rb") as file:
        head = file.read(4096)
    for mark, codec in _MARKS.items():
        if head.startswith(mark):
            return codec, False
    if head.count(0) > len(head) // 8:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be", False
    sample = _first_not_utf8(path)
    if not sample:
        return "utf-8", False
    if _has_known_word(sample.decode("utf-8", "replace")):  # so it is UTF-8 with a stray byte
        return "utf-8", False
    try:
        if not codecs.lookup(declared).name.startswith("utf"):
            return declared, False
    except LookupError:
        pass  # QGIS says "System" when nothing was chosen
    return _code_page(sample, known), True
