"""The Markdown pages as a small web site. It needs no QGIS, so that scripts/package can run it."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable
from html import escape, unescape
from pathlib import Path
from urllib.parse import urlsplit

# Where each algorithm's and model's Help button leads.
GUIDES = {
    "locate": "tutorial.md",
    "associate": "streams.md",
    "goodstrikes": "tutorial.md#use-your-own-data",
    "simulate": "streams.md#simulating",
    "experiment": "tutorial.md#repeat-the-papers-experiment",
    "calibrate": "network.md",
    "accuracymap": "network.md#map-the-networks-accuracy",
    "importstrokes": "provider.md",
    "importblitzortung": "inputs.md#blitzortung-messages",
    "flashes": "provider.md#group-strokes-into-flashes",
    "flashdensity": "provider.md#map-the-flash-density",
    "exposure": "line.md",
    "compare": "compare.md",
    "style": "outputs.md#your-own-models",
}

_STYLE = """
body { margin: 0; display: flex; font: 16px/1.55 system-ui, sans-serif; color: #1d2430; background: #fff }
nav { flex: 0 0 15em; padding: 1.5em 1em; background: #f3f5f8; font-size: 15px; min-height: 100vh }
nav div { position: sticky; top: 1em; max-height: 95vh; overflow-y: auto }
nav a { display: block; padding: .2em .5em; text-decoration: none }
nav a[aria-current] { font-weight: 600; color: inherit; background: #dfe6f0; border-radius: 4px }
main { min-width: 0; max-width: 52em; padding: .5em 2em 4em }
a { color: #17549e }
h1, h2, h3 { line-height: 1.25 }
h2 { margin-top: 1.8em; border-bottom: 1px solid #d8dde5 }
li { margin: .3em 0 }
img { max-width: 100%; border: 1px solid #d8dde5 }
table { display: block; overflow-x: auto; border-collapse: collapse; margin: 1em 0; font-size: 15px }
th, td { border: 1px solid #d8dde5; padding: .3em .6em; text-align: left; vertical-align: top }
th { background: #f3f5f8 }
td p { margin: 0 }
code, pre { font: 14px ui-monospace, Consolas, monospace; background: #f3f5f8 }
pre { padding: .7em; overflow-x: auto }
blockquote { margin-left: 0; padding-left: 1em; border-left: 3px solid #d8dde5 }
@media (max-width: 50em) { body { flex-direction: column-reverse } nav { min-height: 0 } }
@media print { nav { display: none } }
"""
_HEAD = '<!DOCTYPE html>\n<html lang="en">\n<meta charset="utf-8">\n'


def help_page(tool: str) -> str:
    return f"help-{tool}.html"


def anchor(heading: str) -> str:
    """As GitHub makes it, so that one link serves both there and here."""
    return re.sub(r"[^\w\- ]", "", heading.strip().lower()).replace(" ", "-")


def site(docs: Path, convert: Callable[[str], str], base: str = "") -> dict[str, str]:
    """Each file's text by its name. `convert` turns Markdown into HTML.

    Pictures stay in `docs`. If the pages are to stand elsewhere, `base` is the URL of `docs`, with its last slash.
    """
    sources = {path.name: path.read_text(encoding="utf-8") for path in sorted(docs.glob("*.md"))}
    listed = ["index.md", *re.findall(r"\]\(([\w-]+\.md)\)", sources["index.md"]), *sources]
    titles = {name: sources[name].split("\n")[0].lstrip("# ") for name in listed if name in sources}
    files = {"manual.css": _STYLE}
    for name, text in sources.items():
        links = "\n".join(
            f'<a href="{other}"{" aria-current=page" * (other == name)}>{escape(title)}</a>'
            for other, title in titles.items()
        )
        body = f"<nav><div>\n{links}\n</div></nav>\n<main>\n{_with_anchors(convert(text))}</main>\n"
        body = re.sub(r'(<(?:a href|img src)=")([^"]*)', lambda link: link[1] + _target(link[2], base), body)
        files[_target(name, base)] = (
            f'{_HEAD}<meta name="viewport" content="width=device-width">\n'
            f"<title>{escape(titles[name])} – Lightning Locator</title>\n"
            f'<link rel="stylesheet" href="manual.css">\n{body}</html>\n'
        )
    # A desktop drops the anchor of a file's URL on the way to the browser, so each tool has a page that leads on.
    for tool, guide in GUIDES.items():
        target = _target(guide, base)
        files[help_page(tool)] = (
            f'{_HEAD}<meta http-equiv="refresh" content="0; url={target}">\n'
            f'<title>Lightning Locator</title>\n<a href="{target}">Open the manual</a>\n</html>\n'
        )
    return files


def _target(link: str, base: str) -> str:
    if re.match(r"[\w-]+\.md(#|$)", link):
        return link.replace(".md", ".html", 1)
    return link if link.startswith("#") or urlsplit(link).scheme else base + link


def _with_anchors(html: str) -> str:
    seen: Counter[str] = Counter()

    def named(heading: re.Match[str]) -> str:
        level, content = heading.groups()
        name = anchor(unescape(re.sub("<[^>]*>", "", content)))
        repeat = f"-{seen[name]}" if seen[name] else ""
        seen[name] += 1
        return f'<h{level} id="{name}{repeat}">{content}</h{level}>'

    return re.sub(r"<h([1-6])>(.*?)</h\1>", named, html, flags=re.DOTALL)
