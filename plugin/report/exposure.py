"""The report of an exposure: each incident, its suspects, a map, and how far to trust them."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..common import tr
from .findings import SLIM_CHANCE, Finding, Findings, answer, chance_text, incident_time, judgement, summary, time_text
from .page import Cell, Figure, Page, html_notes, html_paragraph, html_table, html_verdict, length, number
from .site_map import site_map

_MOST_MAPS = 100


def _overview(findings: Findings) -> str:
    rows: list[list[Cell]] = []
    for one in findings.ranked():
        chance = chance_text(one.chance) if one.count else Figure("–")
        span = one.span.stretch() if one.span and one.span.chance >= SLIM_CHANCE else "–"
        if one.incident:
            rows.append([one.title, incident_time(one.incident, findings.absolute), judgement(one), chance, span])
        else:
            rows.append([one.title, number(one.expected, 2 if one.expected < 10 else 0), one.count, chance, span])
    header = (
        [tr("Asset"), tr("Time"), tr("Finding"), tr("Chance"), tr("Span")]
        if findings.of_incidents
        else [tr("Asset"), tr("Hits to expect"), tr("Possible strikes"), tr("Chance of any"), tr("Most exposed span")]
    )
    more = tr("These are the {shown:,} most exposed of {count:,}.", shown=len(rows), count=findings.count)
    return html_table(header, rows) + html_paragraph(more, "small") * (len(rows) < findings.count) if rows else ""


def _suspects(finding: Finding, absolute: bool) -> str:
    suspects = finding.suspects
    brief = np.abs(suspects.lag_s).max() < 10
    columns: dict[str, Sequence[Cell]] = {
        tr("Rank"): range(1, len(suspects.chance) + 1),
        tr("Stroke"): [
            tr("{event} (ambiguous)", event=event) if ambiguous else event
            for event, ambiguous in zip(suspects.event, suspects.ambiguous)
        ],
        tr("Time (UTC)"): [time_text(time_ns, absolute).removesuffix(" UTC") for time_ns in suspects.time_ns],
        tr("Chance"): [chance_text(chance) for chance in suspects.chance],
        tr("Distance (m)"): suspects.distance_m.tolist(),
        tr("Lag (ms)") if brief else tr("Lag (s)"): [number(lag * (1e3 if brief else 1), 1) for lag in suspects.lag_s],
        tr("Current (kA)"): suspects.peak_ka.tolist(),
        tr("Ellipse reaches"): [length(major_m) for major_m in suspects.ellipses.major_m],
    }
    table = html_table(list(columns), zip(*columns.values()))
    more = tr("These are the likeliest of {count:,} possible strokes.", count=finding.count)
    return table + html_paragraph(more, "small") * (finding.count > len(suspects.chance))


def _limits(findings: Findings, record: str) -> str:
    texts = [
        tr(
            "A chance is the probability that a stroke fell within the distance. It does not prove that the stroke did "
            "any damage."
        ),
        tr(
            "It comes from the stroke's error ellipse, which holds its true place half of the time. If the network "
            "understates its errors, the chances are too sure."
        ),
        tr("Only recorded strokes count. Every network misses some, so finding none does not rule lightning out."),
    ]
    if findings.of_incidents:
        texts.append(
            tr("A lag is how long before the incident the stroke came. It is only as good as the incident's clock.")
        )
    if any(finding.span for finding in findings.kept):
        texts.append(tr("Distances along a line count from its first vertex. The spans beside one may be as likely."))
    return "".join(map(html_paragraph, filter(None, [*texts, record])))


def exposure_page(findings: Findings, assumed: str, record: str, warnings: Sequence[str]) -> Page:
    """`record` says what time the strokes cover."""
    opening = html_verdict(summary(findings), bool(warnings), {}) + html_paragraph(assumed) + html_notes(warnings)
    sections, mapped = {}, 0
    for rank, one in enumerate(findings.ranked()):
        if one.incident and one.count:
            mapped += 1
            heading = f"{rank + 1}. {one.title}, {incident_time(one.incident, findings.absolute)}"
            picture = site_map(one) if mapped <= _MOST_MAPS else ""
            sections[heading] = html_paragraph(answer(one)) + _suspects(one, findings.absolute) + picture
    if mapped > _MOST_MAPS:
        opening += html_paragraph(tr("Only the {count} likeliest have a map.", count=_MOST_MAPS), "small")
    sections[tr("How far to trust this")] = _limits(findings, record)
    return Page(tr("Lightning exposure report"), opening + _overview(findings), sections)
