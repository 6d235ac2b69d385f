"""The run's report: one self-contained HTML page."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from html import escape

import numpy as np

from ...solver import Locator, Method, Quality, Settings, Status
from ...solver.locating import RunStatistics
from ...solver.network import Health
from ...solver.survey import TimingError
from ..common import tr
from ..reading import MEANINGS, STATUS_NAMES, DetectionTable, Sensors
from .charts import bar_chart
from .diagnosis import sensor_faults, verdict
from .effects import describe_effects
from .page import html_notes, html_page, html_table


def describe_timing_error(noise: TimingError, settings: Settings, sensors: Sensors) -> str:
    if not np.isnan(sensors.network.sigma_ns).any():
        return tr("each sensor's own")
    if noise.estimated:
        return tr(
            "{sigma:,.0f} ns, estimated from the residuals ({dof:,.0f} degrees of freedom)",
            sigma=noise.sigma_ns,
            dof=noise.dof,
        )
    if settings.sigma_ns:
        return tr("{sigma:,.0f} ns, as given", sigma=noise.sigma_ns)
    if not np.isnan(sensors.network.sigma_ns).all():
        return tr(
            "each sensor's own, and {sigma:,.0f} ns assumed for those with none: too few of their detections can be "
            "checked",
            sigma=noise.sigma_ns,
        )
    return tr("{sigma:,.0f} ns, assumed: no event has a fourth sensor to estimate it from", sigma=noise.sigma_ns)


def _settings(settings: Settings, noise: TimingError, sensors: Sensors, detected: DetectionTable) -> str:
    earth, area, none = settings.earth, settings.area, tr("none")
    rows = [
        (tr("Sensors"), sensors.table.title),
        (tr("Detections"), detected.table.title),
        (
            tr("Times"),
            tr(
                "{columns}, in steps of {step:,.0f} ns",
                columns=detected.layout.time_readers[0].describe(),
                step=detected.resolution_ns,
            ),
        ),
        (tr("Method"), tr("best fit") if settings.method == Method.BEST_FIT else tr("triads as published")),
        (tr("Earth"), "WGS84" if earth.flattening else tr("sphere of {km:.3f} km", km=earth.equator_m / 1e3)),
        (tr("Speed"), f"{settings.speed_km_s:,.3f} km/s"),
        (tr("Timing error"), describe_timing_error(noise, settings, sensors)),
        (tr("Fewest sensors"), str(settings.min_sensors)),
        (tr("Area"), f"{area.west:g}° … {area.east:g}° E, {area.south:g}° … {area.north:g}° N" if area else none),
        (tr("Sensor range"), f"{settings.max_range_km:g} km" if settings.max_range_km else none),
    ]
    return html_table([tr("Setting"), tr("Value")], rows)


def _residual_chart(statistics: RunStatistics) -> str:
    resid_ns = statistics.resid_ns[np.isfinite(statistics.resid_ns) & (statistics.status == Status.USED)]
    if not len(resid_ns):
        return f"<p>{escape(tr('No event has a fourth sensor, so there are no residuals.'))}</p>"
    edge_ns = float(f"{max(1.3 * np.percentile(np.abs(resid_ns), 99.5), 1):.2g}")
    counts, _ = np.histogram(resid_ns.clip(-edge_ns, edge_ns), 41, (-edge_ns, edge_ns))
    ticks = [f"{value:,.10g}" for value in np.linspace(-edge_ns, edge_ns, 5)]
    return bar_chart(counts, ticks, tr("Residual of the detections used (ns)"), tr("detections"))


def _time_chart(statistics: RunStatistics, absolute: bool) -> str:
    time_ns = statistics.strike_times_ns
    if not len(time_ns):
        return f"<p>{escape(tr('No strike was located.'))}</p>"
    start_ns, span_ns = int(time_ns.min()), max(int(np.ptp(time_ns)), 10**9)
    counts, _ = np.histogram(time_ns - start_ns, 48, (0, span_ns))
    marks = [start_ns + span_ns * third // 3 for third in range(4)]
    ticks = [str(np.datetime64(ns // 10**9, "s")).replace("T", " ") if absolute else f"{ns / 1e9:,.2f}" for ns in marks]
    across = tr("Time ({unit}), in bars of {width:.3g} s", unit="UTC" if absolute else "s", width=span_ns / 48e9)
    return bar_chart(counts, ticks, across, tr("strikes"))


def report_page(
    sensors: Sensors,
    detected: DetectionTable,
    locator: Locator,
    statistics: RunStatistics,
    health: Health,
    warnings: Sequence[str],
) -> bytes:
    faults = sensor_faults(health, sensors.ids)
    notes = html_notes([*faults, *warnings]) + "".join(f"<p>{escape(one)}</p>" for one in describe_effects(locator))
    counts = [
        (tr("Events"), len(detected.events)),
        (tr("Located"), statistics.located),
        *(
            (tr("Quality {quality}", quality=quality.name.lower()), statistics.qualities[quality])
            for quality in Quality
        ),
        (tr("Not located"), len(detected.events) - statistics.located),
    ]
    statuses = Counter(dict(zip(STATUS_NAMES.values(), np.bincount(statistics.status).tolist()))) + Counter(
        detected.skipped.status
    )
    by_sensor = zip(
        sensors.ids, health.made, health.checked, 100 * health.used_share, health.bias_ns, health.scatter_ns
    )
    about = tr(
        "The last three columns count the checked detections: those of located events with four or more sensors."
    )
    sections = {
        tr("Result"): notes + html_table([tr("What"), tr("Count")], counts),
        tr("Detections"): html_table(
            [tr("Status"), tr("Rows"), tr("Meaning")], ((s, n, tr(MEANINGS[s])) for s, n in statuses.items())
        ),
        tr("Sensors"): f"<p>{escape(about)} {'' if faults else escape(verdict(health, locator.settings))}</p>"
        + html_table(
            [tr("Sensor"), tr("Detections"), tr("Checked"), tr("Used (%)"), tr("Bias (ns)"), tr("Scatter (ns)")],
            by_sensor,
        ),
        tr("Residuals"): _residual_chart(statistics),
        tr("Strikes over time"): _time_chart(statistics, detected.absolute),
        tr("Settings"): _settings(locator.settings, locator.noise, sensors, detected),
    }
    return html_page(tr("Lightning Locator report"), sections)
