"""The state of a calibration after one round of locating and adjusting."""

from __future__ import annotations

from dataclasses import dataclass

from ..core import Floats, Mask
from ..fitting import Posterior
from .parameters import Parameters
from .sample import Sample
from .variances import Variances


@dataclass
class Round:
    parameters: Parameters
    posterior: Posterior
    sample: Sample
    variances: Variances
    judged: Mask  # the sensors with enough detections
    shows_ground: bool  # and it was not merely allowed for

    def applied(self, values: Floats) -> Floats:
        """The delay of a sensor with few detections is fitted, so that it anchors no others, but it is not applied."""
        values[: len(self.judged)][~self.judged] = 0
        return values
