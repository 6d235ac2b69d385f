"""Headers for the values of nested objects."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from functools import cache
from itertools import dropwhile

from ..tables import vocabulary, words
from .header import column_names


@cache
def _telling_words() -> frozenset[str]:
    """Those of an outer key that bear on what its values mean."""
    return words.names(*(key for key in vocabulary.NAMES if key not in ("location", "date", "value")))


def nested_names(paths: Sequence[Sequence[str]]) -> list[str]:
    """Each path's keys with points between them. Outer keys that say nothing are left out, if the rest is unique."""

    def is_idle(key: str) -> bool:
        return _telling_words().isdisjoint(words.all_words(key))

    short = [".".join([*dropwhile(is_idle, path[:-1]), path[-1]]) for path in paths]
    count = Counter(short)
    return column_names([name if count[name] == 1 else ".".join(path) for name, path in zip(short, paths)])
