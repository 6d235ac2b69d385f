"""What a run of locating amounts to, in a few plain sentences."""

from __future__ import annotations

import numpy as np

from ...solver import Locator, Method, Quality
from ...solver.locating import Outcomes
from ..common import tr
from .grades import causes, measured, median_error_m
from .page import html_verdict, length, number, percent

_NEARLY_ALL, _MOST = 0.9, 0.5


def _judgement(counts: list[int], events: int) -> tuple[str, bool]:
    """And whether it is bad news."""
    located = sum(counts)
    good, usable = counts[Quality.GOOD], counts[Quality.GOOD] + counts[Quality.FAIR]
    if not located:
        return tr("No strike was located. The Residuals say what became of each row."), True
    if not usable:
        return tr("Do not rely on these positions: every strike is poor or ambiguous."), True
    if usable < _MOST * located:
        return tr("Do not rely on most of these positions: they are poor or ambiguous."), True
    if located < _MOST * events:
        return tr("Most events could not be located. The Residuals say why."), True
    if good == located:
        return tr("Every strike is well located."), False
    if good >= _NEARLY_ALL * located:
        return tr("Nearly all strikes are well located."), False
    if good > _MOST * located:
        return tr("Most strikes are well located."), False
    return tr("The strikes show where the lightning was, but many are not exact or not well checked."), False


def _error_sentence(error_m: float, locator: Locator, partial: bool, biased: bool) -> str:
    noise, settings, error = locator.noise, locator.settings, length(error_m)
    if partial:
        parts = [tr("Leaving out the doubtful ones, about half lie within {error} of the true place.", error=error)]
    else:
        parts = [tr("About half lie within {error} of the true place.", error=error)]
    if not (noise.estimated or settings.sigma_ns) and np.isnan(locator.events.network.sigma_ns).any():
        parts.append(tr("That rests on an assumed timing error, which these detections cannot check."))
    if settings.method == Method.PUBLISHED:
        parts.append(tr("The error of taking the Earth for a sphere comes on top of that."))
    if biased:
        parts.append(tr("The true errors may be larger until the steady errors are corrected."))
    return " ".join(parts)


def verdict_in_words(strikes: Outcomes, events: int, locator: Locator) -> tuple[str, bool]:
    """For the log and the report alike, and whether it is bad news."""
    counts = [int(np.count_nonzero(strikes.quality == quality)) for quality in Quality]
    located, good, error_m = sum(counts), counts[Quality.GOOD], median_error_m(strikes)
    (judgement, bad), biased = _judgement(counts, events), locator.learnt.left_uncovered
    if biased and not bad:
        judgement, bad = tr("Strikes were located, but the network has faults that move them."), True
    sentences = [judgement]
    if error_m == error_m:
        sentences.append(_error_sentence(error_m, locator, len(measured(strikes).lon) < located, biased))
    if good <= _MOST * located and located:
        why = causes(strikes, locator)[0][2]
        sentences.append(tr("The main reason why strikes are not good: {why}", why=why[0].lower() + why[1:]))
    return " ".join(sentences), bad


def run_verdict(strikes: Outcomes, events: int, locator: Locator, warned: bool) -> str:
    text, bad = verdict_in_words(strikes, events, locator)
    if warned:
        text += " " + tr("Read the warnings below before you use the results.")
    located, good = len(strikes.quality), int(np.count_nonzero(strikes.quality == Quality.GOOD))
    figures = {
        tr("strikes located, from {events:,} events", events=events): number(located),
        tr("graded good"): percent(good, located),
        tr("median location error"): length(median_error_m(strikes)),
    }
    return html_verdict(text, bad or warned, figures)
