"""Write docs/reference.md from the algorithms' own declarations. Run it with the Python that QGIS uses."""

from __future__ import annotations

import os
import sys
from typing import Any

import headless
from qgis.core import QgsApplication


def _parameter(parameter: Any) -> str:
    options = [f"{position} {option}" for position, option in enumerate(getattr(parameter, "options", list)())]
    default, meaning = parameter.defaultValue(), parameter.help() + (f" ({'; '.join(options)})" if options else "")
    shown = "" if default is None else f"{default:.10g}" if isinstance(default, float) else default
    return f"| `{parameter.name()}` | {parameter.description()} | {shown} | {meaning} |"


def _section(algorithm: Any, outputs: Any) -> list[str]:
    from lightning_locator.plugin.manual import GUIDES

    use = f"See [how to use it]({GUIDES[algorithm.name()]}). In a script it is `{algorithm.id()}`."
    lines = [f"## {algorithm.displayName()}", "", f"{algorithm.shortDescription()} {use}", ""]
    lines += ["| parameter | label | default | meaning |", "| --- | --- | --- | --- |"]
    layers = {output.name for output in outputs}
    lines += [_parameter(parameter) for parameter in algorithm.parameterDefinitions() if parameter.name() not in layers]
    numbers = [
        f"`{out.name()}` ({out.description()})" for out in algorithm.outputDefinitions() if out.type() == "outputNumber"
    ]
    lines += ["", f"Numbers for models: {', '.join(numbers)}."] if numbers else []
    for output in outputs:
        kept = " It keeps the input's columns, and adds:" if output.copies_input else ""
        lines += ["", f"### `{output.name}`: {output.title}", "", f"A row is {output.row}.{kept}", ""]
        lines += ["| field | type | meaning |", "| --- | --- | --- |"]
        lines += [f"| `{field.name}` | {field.kind.name.lower()} | {field.description} |" for field in output.fields]
    if bands := getattr(sys.modules[algorithm.__module__], "BANDS", None):
        lines += ["", "### The raster's bands", "", "| band | meaning |", "| --- | --- |"]
        lines += [f"| `{name}` | {meaning} |" for name, meaning in bands.items()]
        lines += ["| `efficiency` | with a sensor threshold: the share of strokes that enough sensors would hear |"]
    return [*lines, ""]


def page() -> str:
    from lightning_locator.plugin.manual.pages import anchor
    from lightning_locator.plugin.models.shipped import MODELS
    from lightning_locator.plugin.provider import ALGORITHMS

    create = QgsApplication.processingRegistry().createAlgorithmById
    tools = [create(f"lightning:{name}") for name in [*(algorithm.ID for algorithm in ALGORITHMS), *MODELS]]
    lines = [
        "# Reference",
        "",
        "This page lists every parameter and field. Outputs are in EPSG:4326 unless you choose a CRS, and an unknown "
        "value is NULL. `scripts/reference.py` writes the page.",
        "",
        *(f"- [{tool.displayName()}](#{anchor(tool.displayName())})" for tool in tools),
        "",
    ]
    for algorithm in ALGORITHMS:
        lines += _section(create(f"lightning:{algorithm.ID}"), algorithm.LAYERS)
    for name, model in MODELS.items():
        lines += _section(create(f"lightning:{name}"), [model.output])
    return "\n".join(lines)


if __name__ == "__main__":
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    headless.start()
    (headless.ROOT / "docs" / "reference.md").write_text(page(), encoding="utf-8")
    headless.stop()
