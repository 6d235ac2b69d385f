"""Add the manual's HTML pages to the zip that is given. A part of scripts/package."""

import runpy
import sys
import zipfile
from pathlib import Path

from markdown_it import MarkdownIt

ROOT = Path(__file__).resolve().parent.parent

if __name__ == "__main__":
    site = runpy.run_path(str(ROOT / "plugin" / "manual" / "pages.py"))["site"]  # importing its package would need QGIS
    convert = MarkdownIt("commonmark", {"html": False}).enable("table").render
    with zipfile.ZipFile(sys.argv[1], "a") as package:
        date = package.infolist()[0].date_time
        for name, text in site(ROOT / "docs", convert).items():
            entry = zipfile.ZipInfo(f"lightning_locator/docs/{name}", date)
            entry.external_attr = 0o100644 << 16
            package.writestr(entry, text, zipfile.ZIP_DEFLATED)
