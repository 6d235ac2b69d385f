"""From raw triggers to events."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..core import Detections, Ints, Method, Network, Settings, Work, arange
from ..survey import DEFAULT_SIGMA_NS
from .doubles import merge_doubles
from .pilot import USUAL_MIN_SENSORS, learn_tolerance
from .record import Record
from .rounds import Rounds


@dataclass
class Grouping:
    event: Ints  # for each trigger given; -1 for noise. Events are numbered in time order
    sigma_ns: float
    min_sensors: int  # as asked, or the number of sensors if that is less


def associate(
    network: Network, sensor: Ints, time_ns: Ints, settings: Settings | None = None, work: Work | None = None
) -> Grouping:
    """Give each trigger its event. `settings.min_sensors` triggers make one; without settings, five."""
    settings, work = settings or Settings(min_sensors=USUAL_MIN_SENSORS), work or Work()
    triggers = Detections(np.zeros(len(sensor), np.int32), sensor, time_ns)
    event = np.full(len(triggers), -1, np.int32)
    fewest = max(min(settings.min_sensors, len(np.unique(triggers.sensor))), 3)
    if len(triggers) < fewest:
        return Grouping(event, settings.sigma_ns or DEFAULT_SIGMA_NS, fewest)
    earth = settings.earth.rough()
    record = Record(network, triggers.sensor, triggers.time_ns, replace(settings, earth=earth, method=Method.BEST_FIT))
    tolerance, usual_size = learn_tolerance(record, fewest, work.part(0, 0.1))
    found = Rounds(record, tolerance, fewest).run(arange(len(record)), work.part(0.1, 1), usual_size)
    event[record.row] = merge_doubles(record, found, tolerance.run_ns)
    return Grouping(event, tolerance.run_ns, fewest)
