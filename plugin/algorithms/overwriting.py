"""QGIS empties an output's file before the inputs have been read, so an output must never be an input."""

from __future__ import annotations

import os
import re
from itertools import product
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingAlgorithm, QgsProcessingContext

from ...solver import InputError
from ..reading.layers import raw_value, stored_at
from ..text import quoted, tr
from ..writing.sink import file_of


def _identity(file: Path) -> Path:
    return (file.with_suffix(".shp") if file.suffix == ".dbf" else file).resolve()


def protect_inputs(
    algorithm: QgsProcessingAlgorithm, parameters: dict[str, Any], context: QgsProcessingContext
) -> None:
    """A table of a GeoPackage may be written beside the one that is read."""
    sources = [one for one in algorithm.parameterDefinitions() if one.type() in ("source", "file")]
    for output in algorithm.destinationParameterDefinitions():
        destination = str(raw_value(parameters.get(output.name()), context) or "")
        table = re.search(r'^ogr:.* table="(.*?)"', destination)
        # QGIS adds an extension to a name that has none.
        files = map(file_of, (destination, f"{destination}.{output.defaultFileExtension()}"))
        for file, source in product([file for file in files if file and os.path.isfile(file)], sources):
            value = parameters.get(source.name())
            plain = source.type() == "file"
            path, read_table = (Path(raw_value(value, context) or ""), "") if plain else stored_at(value, context)
            beside = table and read_table and table[1].casefold() != read_table.casefold()
            if path and _identity(path) == _identity(file) and not beside:
                raise InputError(
                    tr(
                        "{output} would overwrite {file}, from which {source} is read. Choose another name for it.",
                        output=quoted(output.description()),
                        file=quoted(file.name),
                        source=quoted(source.description()),
                    )
                )
