"""The report of a calibration."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from ...solver.calibration import FEWEST_DETECTIONS, Calibration, Improvement, Learnt
from ...solver.core import LIGHT_KM_S
from ..common import listed, quoted, tr
from .axes import time_axis
from .charts import clock_chart
from .currents import amplitude_section, current_doubts, field_findings, implausible_scale
from .effects import describe_sky
from .page import html_notes, html_page, html_paragraph, html_table, html_verdict, length, number

_DOTS = 60  # in a clock's chart
_MOST_CHARTS = 100


def describe_improvement(improvement: Improvement | None) -> str:
    if improvement is None or improvement.before_m < 1.05 * improvement.after_m:
        return tr("These strikes show no timing error that is worth correcting, so expect no better locations.")
    return tr(
        "On strikes like these, expect the median location error to fall from about {before} to {after}.",
        before=length(improvement.before_m),
        after=length(improvement.after_m),
    )


def calibration_doubts(result: Calibration, ids: Sequence[str], fit_speed: bool) -> Iterator[str]:
    """What the strikes could not tell, and sensors that need a look."""
    model = result.model
    if fit_speed and not result.speed_determined:
        yield tr(
            "The strikes' spread cannot determine the speed. Add strikes from other places, also outside the network."
        )
    if not result.delay_determined.all():
        yield tr(
            "The strikes' number and spread cannot determine the delays of {ids}: see dly_se_ns. They are corrected "
            "only as far as the strikes show. Add strikes from other places.",
            ids=listed(ids[sensor] for sensor in np.flatnonzero(~result.delay_determined)),
        )
    for sensor in np.flatnonzero(model.off_m):
        lon, lat = (values[sensor] for values in model.positions())
        yield tr(
            "Sensor {name} seems to stand {off:.0f} m from its listed position, at longitude {lon:.5f} and latitude "
            "{lat:.5f}. Check its coordinates.",
            name=quoted(ids[sensor]),
            off=model.off_m[sensor],
            lon=lon,
            lat=lat,
        )
    if survey := result.field_survey:
        yield from filter(None, [implausible_scale(survey), *current_doubts(survey, ids)])


def _findings(result: Calibration, ids: Sequence[str], fit_speed: bool) -> Iterator[tuple[str, str]]:
    learnt, model = result.learnt, result.model
    corrections, unseen = model.corrections, tr("Not seen in these strikes")

    def named(sensors: Sequence[int]) -> str:
        return tr("Learnt for {ids}", ids=listed(ids[sensor] for sensor in sensors)) if len(sensors) else unseen

    counts = {"known": int(learnt.determined.sum()), "all": len(ids)}
    yield (
        tr("Sensor delays"),
        (
            tr("Learnt, and well determined for {known} of {all} sensors", **counts)
            if learnt.shows_delays
            else tr("None seen. The strikes could have shown one at {known} of {all} sensors", **counts)
        ),
    )
    speed = tr("{speed:.1f} km/s, or {share:.5f} c", speed=model.speed_km_s, share=model.speed_km_s / LIGHT_KM_S)
    source = tr("Learnt") if learnt.shows_speed else tr("No other speed seen") if fit_speed else tr("As given")
    yield tr("Speed"), f"{source}: {speed}"
    open_ground = tr("Not learnt. From these few places it looks like delays, so ellipses elsewhere allow for it")
    yield tr("Slow ground"), tr("Learnt") if learnt.shows_ground else open_ground if corrections.ground else unseen
    yield tr("Clocks that drift or jump"), named(sorted(corrections.clocks))
    yield tr("Wrong positions"), named(np.flatnonzero(model.off_m).tolist())
    growth = tr("Learnt: {growth:.0f} ns in 100 km", growth=100 * corrections.growth_ns_km)
    yield tr("Timing error that grows with range"), growth if corrections.growth_ns_km else unseen
    sky = model.effects.sky
    yield tr("Sky waves"), tr("Learnt: {sky}", sky=describe_sky(sky)) if sky else unseen
    yield from field_findings(result.field_survey, ids)


def _clock_charts(learnt: Learnt, ids: Sequence[str], absolute: bool) -> Iterator[str]:
    model, sample = learnt.model, learnt.sample
    (start_ns, end_ns), clocks = model.span_ns, model.corrections.clocks
    time = time_axis(start_ns / 1e9, end_ns / 1e9, absolute)
    share, span_ns = np.linspace(0, 1, 300), max(end_ns - start_ns, 1.0)
    series = {sensor: rows for sensor, rows in sample.series().items() if len(rows) >= FEWEST_DETECTIONS}
    for sensor in sorted(series, key=lambda sensor: sensor not in clocks)[:_MOST_CHARTS]:
        rows = series[sensor]
        time_ns = np.concatenate([start_ns + share * span_ns, sample.time_ns[rows]])
        late_ns = model.listed.delay_ns[sensor] + (
            clocks[sensor].late_ns(time_ns)[:, 0] if sensor in clocks else 0 * time_ns
        )
        measured = np.stack([time_ns / 1e9, late_ns / 1e3])
        line, measured = measured[:, : len(share)], measured[:, len(share) :]
        measured[1] += sample.left_out_ns[rows] / 1e3
        parts = np.array_split(measured, min(_DOTS, len(rows) // 3), axis=1)
        dots = np.stack([np.median(part, axis=1) for part in parts], axis=1)
        state = tr("drifts or jumps") if sensor in clocks else tr("steady")
        title = tr("Delay of {name} (µs): {state}", name=ids[sensor], state=state)
        yield f"<figure>{clock_chart(title, time, dots, line, model.listed.sigma_ns[sensor] / 2e3)}</figure>"


def calibration_page(
    result: Calibration, improvement: Improvement | None, ids: Sequence[str], fit_speed: bool, absolute: bool
) -> bytes:
    learnt, model = result.learnt, result.model
    figures = {tr("events used"): number(result.events)}
    if improvement:
        figures[tr("median location error before")] = length(improvement.before_m)
        figures[tr("expected with the calibration")] = length(improvement.after_m)
    opening = html_verdict(describe_improvement(improvement), False, figures)
    opening += html_notes(calibration_doubts(result, ids, fit_speed))
    about_sensors = tr(
        "The delay is how much later a sensor reports than the others, and is taken off its times. The timing error is "
        "the scatter that is left. The last two columns are 0 unless its clock wanders or its position is wrong."
    )
    about_layer = tr(
        "These are the calibration file's figures. The calibrated sensors' layer has other delays and larger timing "
        "errors, because they must stand in for all the faults."
    )
    header = [tr("Sensor"), tr("Detections"), tr("Delay (ns)"), tr("Its standard error"), tr("Timing error (ns)")]
    by_sensor = ids, learnt.reports, model.listed.delay_ns, learnt.delay_error_ns, model.listed.sigma_ns
    about_clocks = tr(
        "The line is how late each sensor is taken to be. Each dot is the median of some of its detections, measured "
        "against the other sensors. Dots that follow the line mean that the correction fits."
    )
    sections = {
        tr("What was learnt"): html_table([tr("Effect"), tr("Finding")], _findings(result, ids, fit_speed)),
        tr("Sensors"): html_table(
            [*header, tr("Clock range (ns)"), tr("Off position (m)")], zip(*by_sensor, model.wander_ns(), model.off_m)
        )
        + html_paragraph(about_sensors + " " + about_layer * model.needs_file, "small"),
        **({tr("Amplitudes"): amplitude_section(result.field_survey, ids)} if result.field_survey else {}),
        tr("Clocks"): html_paragraph(about_clocks) + "".join(_clock_charts(learnt, ids, absolute)),
    }
    return html_page(tr("Calibration report"), opening, sections)
