"""Write docs/reference.md from the algorithms' own declarations. Run it with the Python that QGIS uses."""

from __future__ import annotations

import os
from typing import Any

import headless
from qgis.core import QgsApplication


def _parameter(parameter: Any) -> str:
    options = [f"{position} {option}" for position, option in enumerate(getattr(parameter, "options", list)())]
    default, meaning = parameter.defaultValue(), parameter.help() + (f" ({'; '.join(options)})" if options else "")
    shown = "" if default is None else f"{default:.10g}" if isinstance(default, float) else default
    return f"| `{parameter.name()}` | {parameter.description()} | {shown} | {meaning} |"


def _section(algorithm: Any) -> list[str]:
    lines = [f"## {algorithm.displayName()}", "", f"`{algorithm.id()}`. {algorithm.HELP}", ""]
    lines += ["| parameter | label | default | meaning |", "| --- | --- | --- | --- |"]
    layers = {output.name for output in algorithm.LAYERS}
    lines += [_parameter(parameter) for parameter in algorithm.parameterDefinitions() if parameter.name() not in layers]
    numbers = [
        f"`{out.name()}` ({out.description()})" for out in algorithm.outputDefinitions() if out.type() == "outputNumber"
    ]
    lines += ["", f"Numbers for models: {', '.join(numbers)}."] if numbers else []
    for output in algorithm.LAYERS:
        kept = " It keeps the input's columns, and adds:" if output.copies_input else ""
        lines += ["", f"### `{output.name}`: {output.title}", "", f"A row is {output.row}.{kept}", ""]
        lines += ["| field | type | meaning |", "| --- | --- | --- |"]
        lines += [f"| `{field.name}` | {field.kind.name.lower()} | {field.description} |" for field in output.fields]
    return [*lines, ""]


def page() -> str:
    from lightning_locator.plugin.models.shipped import MODELS
    from lightning_locator.plugin.provider import ALGORITHMS

    create = QgsApplication.processingRegistry().createAlgorithmById
    lines = [
        "# Reference",
        "",
        "Outputs are in EPSG:4326, and unknown is NULL. `scripts/reference.py` writes this page.",
        "",
    ]
    for algorithm in ALGORITHMS:
        lines += _section(create(f"lightning:{algorithm.ID}"))
    lines += ["## Models", "", "| id | parameters | job |", "| --- | --- | --- |"]
    for model in (create(f"lightning:{name}") for name in MODELS):
        names = ", ".join(
            f"`{name}`" for name in sorted(parameter.name() for parameter in model.parameterDefinitions())
        )
        lines.append(f"| `{model.id()}` | {names} | {model.helpContent()['ALG_DESC']} |")
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    headless.start()
    (headless.ROOT / "docs" / "reference.md").write_text(page(), encoding="utf-8")
    headless.stop()
