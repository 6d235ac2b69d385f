"""Group triggers into events, the best supported first.

The work goes in rounds over the whole record. Within a round each anchor is judged against the same free
triggers, so it does not matter where the batches are cut.
"""

from __future__ import annotations

import numpy as np

from ..core import Floats, Ints, Mask, Work, arange, as_index
from .confirm import confirm, least_log_odds
from .propose import MOST_FOLLOWERS, Proposals, propose, window_ends
from .record import Record, Tolerance

_MOST_ROUNDS = 12


def _leaders(owner: Ints, trigger: Ints, merit: Floats, anchor: Ints, triggers: int) -> tuple[Ints, Ints]:
    """Each claimant's rank, best first, and the best rank that claims each trigger."""
    rank = np.argsort(np.lexsort((anchor, -merit.round(6)))).astype(np.int32)
    best = np.full(triggers, len(rank), np.int32)
    np.minimum.at(best, trigger, rank[owner])
    return rank, best


class Rounds:
    """The state of one grouping."""

    def __init__(self, record: Record, tolerance: Tolerance, fewest: int, caution: float = 0.0) -> None:
        self.record, self.fewest, self.bar = record, fewest, least_log_odds(record) + caution
        self.tolerance = tolerance
        self.free = np.ones(len(record), bool)
        self.first = np.full(len(record), -1, np.int32)  # the first trigger of each trigger's event

    def run(self, anchors: Ints, work: Work) -> Ints:
        """Each trigger's event, or -1."""
        for number in range(_MOST_ROUNDS):
            if not len(anchors):
                break
            anchors = self._round(anchors, work.part(1 - 0.25**number, 1 - 0.25 ** (number + 1)))
        return _numbered(self.first)

    def _round(self, anchors: Ints, work: Work) -> Ints:
        """Accept what is clearly best, and return the anchors that deserve another try."""
        record, free = self.record, self.free
        window = window_ends(record, anchors, self.tolerance.rough_ns) - anchors
        cost = (np.minimum(window, MOST_FOLLOWERS) ** 2 + window) / 4
        proposals = Proposals.join(
            list(
                work.part(0, 0.6).map(
                    lambda part: propose(record, anchors[part], free, self.tolerance, self.fewest), work.batches(cost)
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
            candidates = confirm(self.record, proposals.take(part), self.free, self.tolerance, self.fewest, self.bar)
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
