"""What is known of an output when it is given its style."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from ..writing import Field

# Custom properties of a layer. They are saved with its style, so the link holds in a reopened project.
RUN, ROLE = "lightning_locator/run", "lightning_locator/role"


@dataclass(frozen=True)
class Style:
    name: str  # in renderers.STYLES or rasters.RASTER_STYLES
    fields: tuple[Field, ...] = ()
    run: str = ""
    is_file: bool = False
    assumptions: Mapping[str, str] = field(default_factory=dict)  # of the run, by the style whose legend states them
    title: str = ""  # of the layer, in place of its output's name

    def assumed(self, name: str = "") -> str:
        return self.assumptions.get(name or self.name, "")
