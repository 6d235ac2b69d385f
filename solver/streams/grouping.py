"""Group triggers into events, the best supported first.

The work goes in rounds over the whole record. Within a round each anchor is judged against the same free
triggers, so it does not matter where the batches are cut.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..core import Detections, Floats, Ints, Mask, Method, Network, Settings, Work, arange, as_index, sort_events
from ..locating import DEFAULT_SIGMA_NS, TimingError, improve_estimate
from .confirm import confirm, least_log_odds
from .propose import MOST_FOLLOWERS, Proposals, propose, window_ends
from .record import Record

USUAL_MIN_SENSORS = 5
_MOST_ROUNDS = 12
_WIDEST_SIGMA_NS, _FINEST_SIGMA_NS = 5000.0, 30.0
_PILOT_ANCHORS, _PILOT_EVENTS = 800, 25
_PILOT_CAUTION = 9.0  # in log odds: a chance event in the sample would widen the tolerance, and so admit more
_SERIES_LIMIT = 0.8  # radians; paths to 5,000 km are good to 20 m without pyproj, which is ample for matching


@dataclass
class Grouping:
    event: Ints  # for each trigger given; -1 for noise. Events are numbered in time order
    sigma_ns: float
    min_sensors: int  # as asked, or the number of sensors if that is less


def _leaders(owner: Ints, trigger: Ints, merit: Floats, anchor: Ints, triggers: int) -> tuple[Ints, Ints]:
    """Each claimant's rank, best first, and the best rank that claims each trigger."""
    rank = np.argsort(np.lexsort((anchor, -merit.round(6)))).astype(np.int32)
    best = np.full(triggers, len(rank), np.int32)
    np.minimum.at(best, trigger, rank[owner])
    return rank, best


class _Rounds:
    """The state of one grouping."""

    def __init__(self, record: Record, sigma_ns: float, fewest: int, caution: float = 0.0) -> None:
        self.record, self.fewest, self.bar = record, fewest, least_log_odds(record) + caution
        self.sigma_ns = record.network.sigma_or(sigma_ns, record.settings.rounding_ns)
        self.free = np.ones(len(record), bool)
        self.first = np.full(len(record), -1, np.int32)  # the first trigger of each trigger's event

    def run(self, anchors: Ints, work: Work) -> Ints:
        for number in range(_MOST_ROUNDS):
            if not len(anchors):
                break
            anchors = self._round(anchors, work.part(1 - 0.25**number, 1 - 0.25 ** (number + 1)))
        return self.first

    def _round(self, anchors: Ints, work: Work) -> Ints:
        """Accept what is clearly best, and return the anchors that deserve another try."""
        record, free = self.record, self.free
        window = window_ends(record, anchors, self.sigma_ns) - anchors
        cost = (np.minimum(window, MOST_FOLLOWERS) ** 2 + window) / 4
        proposals = Proposals.join(
            list(
                work.part(0, 0.6).map(
                    lambda part: propose(record, anchors[part], free, self.sigma_ns, self.fewest), work.batches(cost)
                )
            )
        )
        # A strike is proposed by several of its triggers. One that a better proposal lists can wait for the outcome.
        slot, owner = np.nonzero(proposals.members >= 0)
        listed = proposals.members[slot, owner]
        rank, best = _leaders(owner, listed, proposals.support, proposals.anchor, len(record))
        leader = np.argsort(rank)[np.minimum(best[proposals.anchor], len(rank) - 1)]
        waits = proposals.anchor[leader] != proposals.anchor
        accepted, outbid = self._accept(proposals.take(np.flatnonzero(~waits)), work.part(0.6, 1))

        robbed = proposals.anchor[owner[~free[listed]]]
        again = np.unique(np.concatenate([proposals.anchor[waits], outbid, robbed]))
        return again[free[again]] if accepted or waits.any() else again[:0]

    def _accept(self, proposals: Proposals, work: Work) -> tuple[bool, Ints]:
        """Accept the candidates that are the best claimant of all their triggers. Returns the anchors of the rest."""

        def judge(part: Ints) -> tuple[Floats, Ints, Ints]:
            candidates = confirm(self.record, proposals.take(part), self.free, self.sigma_ns, self.fewest, self.bar)
            log_odds = np.full(len(part), -np.inf)
            log_odds[candidates.proposal] = candidates.log_odds
            owner, sensor = np.nonzero(candidates.members.T >= 0)
            return log_odds, part[candidates.proposal[owner]], candidates.members[sensor, owner]

        if not len(proposals.anchor):
            return False, proposals.anchor
        batches = work.batches(np.full(len(proposals.anchor), max(len(self.record.network), MOST_FOLLOWERS), np.int64))
        log_odds, owner, trigger = map(np.concatenate, zip(*work.map(judge, batches)))
        rank, best = _leaders(owner, trigger, log_odds, proposals.anchor, len(self.record))
        outbid: Mask = np.bincount(as_index(owner), best[trigger] != rank[owner], len(rank)) > 0
        owner, trigger = owner[~outbid[owner]], trigger[~outbid[owner]]
        first = np.full(len(rank), len(self.record), np.int32)
        np.minimum.at(first, owner, trigger)
        self.first[trigger], self.free[trigger] = first[owner], False
        return bool(len(trigger)), proposals.anchor[outbid]


def _numbered(first: Ints) -> Ints:
    """Event numbers from 0, given each trigger's first trigger."""
    return np.where(first >= 0, np.cumsum(first == arange(len(first)), dtype=np.int64)[first] - 1, -1)


def _pilot(record: Record, sigma_ns: float, fewest: int, work: Work) -> Ints:
    """The events of a few stretches of the record, longer ones if they hold too few."""
    wanted = _PILOT_ANCHORS
    while True:
        stretch = len(record) // 8 + 1
        anchors = (arange(8)[:, None] * stretch + arange(min(wanted // 8, stretch))).ravel()
        event = _numbered(_Rounds(record, sigma_ns, fewest, _PILOT_CAUTION).run(anchors[anchors < len(record)], work))
        if event.max() >= _PILOT_EVENTS or wanted >= len(record):
            return event
        wanted *= 6


def _estimate_sigma(record: Record, fewest: int, work: Work) -> float:
    """Group a sample with a wide tolerance, measure its residuals, and narrow down."""
    floor_ns = max(_FINEST_SIGMA_NS, record.settings.resolution_ns)
    if len(record.network) < 4:
        return max(DEFAULT_SIGMA_NS, floor_ns)
    sigma_ns = max(min(_WIDEST_SIGMA_NS, record.crossing_ns / 50), floor_ns)
    corrected = replace(record.network, delay_ns=np.zeros(len(record.network)))
    for attempt in range(4):
        part = work.part(attempt / 4, (attempt + 1) / 4)
        event = _pilot(record, sigma_ns, max(fewest, min(USUAL_MIN_SENSORS, len(corrected))), part)
        grouped = event >= 0
        sample = Detections(event[grouped], record.sensor[grouped], record.time_ns[grouped])
        events = sort_events(corrected, sample, record.settings)
        noise = improve_estimate(events, arange(len(events)), TimingError(sigma_ns), record.settings.resolution_ns)
        if noise is None or not noise.credible:
            return min(sigma_ns, max(DEFAULT_SIGMA_NS, floor_ns))
        # The estimate's own error must not cost recall, so it is raised by one standard error.
        before, sigma_ns = sigma_ns, max(noise.sigma_ns * (1 + (2 * noise.dof) ** -0.5), floor_ns)
        if 0.15 < sigma_ns / before < 1.2:
            break
    return sigma_ns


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
    earth = replace(settings.earth, series_limit=_SERIES_LIMIT)
    record = Record(network, triggers.sensor, triggers.time_ns, replace(settings, earth=earth, method=Method.BEST_FIT))
    if settings.sigma_ns or not np.isnan(record.network.sigma_ns).any():
        sigma_ns = max(settings.sigma_ns or DEFAULT_SIGMA_NS, settings.resolution_ns / 2)
    else:
        sigma_ns = _estimate_sigma(record, fewest, work.part(0, 0.1))
    event[record.row] = _numbered(_Rounds(record, sigma_ns, fewest).run(arange(len(record)), work.part(0.1, 1)))
    return Grouping(event, sigma_ns, fewest)
