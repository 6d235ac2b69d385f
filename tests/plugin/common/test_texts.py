"""Every text in the source can be translated, and none writes a number that a decimal comma would make another."""

import ast
import re
from string import Formatter

import pytest
import translations

from lightning_locator.plugin.algorithms.accuracymap import BANDS
from lightning_locator.plugin.reading import MEANINGS
from lightning_locator.plugin.reading.tables import vocabulary

PROSE = re.compile(r"^\W*[A-Z][a-z]+\b(?![-_(/])|\b[a-z]{2,},? [a-z]{2,}\b")
CODE = re.compile(
    r"[<>]|\w\(|=|\{ |;\S|\b(?:SELECT|SET|IS|PRAGMA)\b|\\[a-zA-Z]"
)  # markup, SQL, expressions and patterns
# Calls whose strings no user reads, and files of the words that are looked for in the user's tables.
INTERNAL = {"ValueError", "TypeError", "TypeVar", "StrokeFormat", "role", "QgsVectorLayer", "QgsEditorWidgetSetup"}
VOCABULARIES = {"plugin/reading/tables/vocabulary.py"}
# Stored values, keys, and the names of things outside the plugin.
NOT_TRANSLATED = {
    *MEANINGS,
    *BANDS.values(),  # only the manual has them
    *vocabulary.NAMES,
    *("Lightning Locator", "&Lightning Locator", "Delimited text file", "String", "Int", "Double", "Time"),
    *("Floats", "Ints", "Mask", "verdict bad", "Min", "Max", "Precision", "Hidden", "Point"),
    *("lat, lon", "lon, lat", "(not read) "),  # headers that the readers are given
    "Results:",  # Processing's own heading, which it translates itself
}
MISREAD = re.compile(r"(?<![\d.,])[1-9]\d{0,2}[,.]\d{3}(?!\d)")


@pytest.fixture(scope="module")
def texts():
    return translations.texts()


def strings(node):
    """Those that could reach a user: no docstring, export or list of columns."""
    if isinstance(node, ast.Constant) and isinstance(node.value, str):
        yield node
    is_docstring = isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)
    is_export = isinstance(node, ast.Assign) and re.match("__all__|_UALF", getattr(node.targets[0], "id", ""))
    if isinstance(node, ast.Call) and getattr(node.func, "id", "") in INTERNAL:
        children = [keyword for keyword in node.keywords if keyword.arg == "assumed"]
    else:
        children = [] if is_docstring or is_export else ast.iter_child_nodes(node)
    for child in children:
        yield from strings(child)


def uncollected(tree, texts):
    """Prose that is in no collected text. A declaration may join several strings into one text."""
    every = "\n".join(texts)
    for node in strings(tree):
        text = node.value
        if PROSE.search(text) and not CODE.search(text) and text not in NOT_TRANSLATED:
            is_part = re.search(r"^\W|\W$|\w,\w", text) and all(one in every for one in re.split(r"\{\w+\}", text))
            if not (text in texts or is_part):
                yield f"{node.lineno}: {text}"


def raw_numbers(tree):
    """Formats that pass `figure` by, and group with commas or may have three decimals."""
    for node in ast.walk(tree):
        forms = []
        if isinstance(node, ast.FormattedValue) and node.format_spec:
            forms = ["".join(str(getattr(part, "value", "")) for part in node.format_spec.values)]
        elif isinstance(node, ast.Call):
            name = getattr(node.func, "id", "") or getattr(node.func, "attr", "")
            first, owner = next(iter(node.args), None), getattr(node.func, "value", None)
            template = first if name == "InputError" else owner if name == "format" else None
            if isinstance(template, ast.Constant):
                forms = [form or "" for _, _, form, _ in Formatter().parse(template.value)]
            elif name == "format" and first and isinstance(node.args[-1], ast.Constant):
                forms = [str(node.args[-1].value)]
        yield from (f"{node.lineno}: {form}" for form in forms if re.search(r",|\.3f|\.[4-9]g", form))


def test_every_text_is_collected(texts):
    found = [
        f"{path}:{fault}"
        for path, tree in translations.sources()
        if path not in VOCABULARIES
        for fault in uncollected(tree, texts)
    ]
    assert not found, "Pass these to tr, or mark them with translatable:\n" + "\n".join(found)


def test_every_placeholder_is_filled_in_by_tr():
    """Only `tr` falls back to English where a translator has spoilt a placeholder."""
    found = [
        f"{path}:{call.lineno}"
        for path, tree in translations.sources()
        for call in ast.walk(tree)
        if isinstance(call, ast.Call) and getattr(call.func, "id", "") == "tr" and not call.keywords
        if isinstance(call.args[0], ast.Constant) and "{" in call.args[0].value
    ]
    assert not found, "Give tr the values, or mark the text with translatable:\n" + "\n".join(found)


def test_no_number_can_be_misread(texts):
    found = [f"{place}: {number}" for text, place in texts.items() for number in MISREAD.findall(text)]
    found += [f"{path}:{fault}" for path, tree in translations.sources() for fault in raw_numbers(tree)]
    assert not found, "Write 1000 or 10 000, and format numbers with tr or figure:\n" + "\n".join(found)


@pytest.mark.parametrize(
    "slip",
    [
        'feedback.pushWarning("The moon is full.")',
        'tr(f"Sensor {name} is asleep.")',
        'raise InputError("Too " + "many moons")',
        'LABELS = {1: "Moonlit"}',
    ],
)
def test_the_scan_finds_a_text_that_is_not_collected(texts, slip):
    assert list(uncollected(ast.parse(slip), texts))


@pytest.mark.parametrize(
    "slip", ['f"{n:,} ns"', 'f"{n:.3f}"', 'format(n, ",")', '"{:,}".format(n)', 'InputError("{n:,.0f}", n=n)']
)
def test_the_scan_finds_a_raw_number(slip):
    assert list(raw_numbers(ast.parse(slip)))
