"""Hand the plugin's texts to Qt's lupdate and lrelease. Run it through scripts/translate.

Qt's tools see only literals in calls that they know. So, as QGIS does for its own algorithms, the texts are listed in
a C++ file for them: those in the source's calls of `MARKERS`, and those that the tools declare.
"""

from __future__ import annotations

import ast
import json
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import headless
from qgis.core import QgsApplication
from qgis.PyQt.QtCore import QCoreApplication, QTranslator

MARKERS = ("tr", "translatable", "InputError")


def sources() -> Iterator[tuple[str, ast.Module]]:
    for folder in ("plugin", "solver"):
        for path in sorted((headless.ROOT / folder).rglob("*.py")):
            yield path.relative_to(headless.ROOT).as_posix(), ast.parse(path.read_text(encoding="utf-8"))


def _literals(node: ast.expr) -> list[str]:
    if isinstance(node, ast.IfExp):
        return _literals(node.body) + _literals(node.orelse)
    return [node.value] if isinstance(node, ast.Constant) and isinstance(node.value, str) else []


def _marked() -> Iterator[tuple[str, str]]:
    for path, tree in sources():
        calls = [node for node in ast.walk(tree) if isinstance(node, ast.Call) and node.args]
        for call in sorted(calls, key=lambda call: call.lineno):
            if getattr(call.func, "id", "") in MARKERS:
                yield from ((text, path) for text in _literals(call.args[0]))


class _Listener(QTranslator):
    """Notes what it is asked for, and translates nothing."""

    def __init__(self) -> None:
        super().__init__()
        self.asked: list[tuple[str, str]] = []

    def isEmpty(self) -> bool:
        return False

    def translate(self, context: str, text: str, disambiguation: str | None = None, n: int = -1) -> None:
        self.asked.append((context, text))


def _asked_by(tool: Any) -> list[str]:
    from lightning_locator.plugin.common.translation import CONTEXT

    listener = _Listener()
    QCoreApplication.installTranslator(listener)
    try:
        fresh = tool.create()
        for show in (fresh.displayName, fresh.group, fresh.tags, fresh.shortDescription, fresh.shortHelpString):
            show()
    finally:
        QCoreApplication.removeTranslator(listener)
    return [text for context, text in listener.asked if context == CONTEXT]


def _declared() -> Iterator[tuple[str, str]]:
    from lightning_locator.plugin.writing import outputs

    tools = QgsApplication.processingRegistry().providerById("lightning").algorithms()
    for tool in sorted(tools, key=lambda tool: tool.id()):
        yield from ((text, tool.id()) for text in _asked_by(tool))
    for one in vars(outputs).values():
        if isinstance(one, outputs.Output):
            of_fields = (text for field in one.fields for text in (field.alias, field.description))
            yield from ((text, f"the layer {one.title}") for text in (one.title, one.row, *of_fields))
        elif isinstance(one, outputs.Field):
            yield from ((text, f"the field {one.name}") for text in (one.alias, one.description))


def texts() -> dict[str, str]:
    """Every text, with a place where it is used. The plugin must be loaded, and no translation of it."""
    found: dict[str, str] = {}
    for text, place in (*_marked(), *_declared()):
        found.setdefault(text, place)
    return {text: place for text, place in found.items() if text}


def _qt_tool(name: str, *arguments: Any) -> None:
    """Debian's programs on the PATH only choose between versions of Qt, and may find none."""
    program = shutil.which(name, path="/usr/lib/qt5/bin") or name
    subprocess.run([program, *map(str, arguments)], check=True)


def update(files: Sequence[Path]) -> None:
    """Create or update .ts files. What was translated is kept."""
    from lightning_locator.plugin.common.translation import CONTEXT

    lines = (
        f'//: {place}\nQT_TRANSLATE_NOOP("{CONTEXT}", {json.dumps(text, ensure_ascii=False)});\n'
        for text, place in texts().items()
    )
    with tempfile.TemporaryDirectory() as folder:
        listing = Path(folder, "texts.cpp")
        listing.write_text("".join(lines), encoding="utf-8")
        _qt_tool("lupdate", "-locations", "none", "-no-sort", listing, "-ts", *files)


def release(files: Sequence[Path]) -> None:
    """Write a .qm file beside each. A text that is not marked as finished stays in English."""
    _qt_tool("lrelease", "-nounfinished", *files)


def main(languages: Sequence[str]) -> None:
    folder = headless.ROOT / "i18n"
    files = sorted({*folder.glob("*.ts"), *(folder / f"{language}.ts" for language in languages)})
    if not files:
        sys.exit("There is no translation yet. Name a language, as in: scripts/translate de")
    headless.start()
    folder.mkdir(exist_ok=True)
    update(files)
    release(files)
    headless.stop()


if __name__ == "__main__":
    main(sys.argv[1:])
