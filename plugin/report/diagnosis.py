"""The sensors' health, in words."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...solver import Method, Settings
from ...solver.network import Health
from ..common import listed, quoted, tr


def _symptom(health: Health, sensor: int) -> str:
    if health.seldom_grouped[sensor]:
        return tr("hardly any of its triggers belong to a strike. Check its clock, its position and its threshold.")
    if np.isfinite(health.off_m[sensor]):
        return tr(
            "it seems to stand {off:,.0f} m from its listed position. Check its coordinates.", off=health.off_m[sensor]
        )
    if np.isfinite(health.wander_ns[sensor]):
        return tr(
            "its clock drifts or jumps, by {range:,.0f} ns in all. Calibrate sensors can follow it.",
            range=health.wander_ns[sensor],
        )
    if health.often_dropped[sensor]:
        return tr(
            "{lost:.0%} of its detections were dropped, and its typical residual is {bias:+,.0f} ns. Check its "
            "clock and its position.",
            lost=1 - health.used_share[sensor],
            bias=health.bias_ns[sensor],
        )
    if np.isfinite(health.late_ns[sensor]):
        return tr(
            "its detections are steadily off, by {late:+,.0f} ns against the others'. Check its position, or run "
            "Calibrate sensors.",
            late=health.late_ns[sensor],
        )
    if np.isfinite(health.noisy_ns[sensor]):
        return tr(
            "its timing error is {sigma:,.0f} ns, over twice the others'. Calibrate sensors gives it less weight.",
            sigma=health.noisy_ns[sensor],
        )
    return ""


def sensor_faults(health: Health, ids: Sequence[str]) -> list[str]:
    """A sentence on each sensor that looks faulty, and on faults that are no one sensor's."""
    symptoms = {name: _symptom(health, sensor) for sensor, name in enumerate(ids)}
    faults = [
        tr("Sensor {name} looks faulty: {symptom}", name=quoted(name), symptom=symptom)
        for name, symptom in symptoms.items()
        if symptom
    ]
    if silent := [ids[sensor] for sensor in np.flatnonzero(health.made == 0)]:
        faults.append(
            tr("These sensors made no detection, so they were off or out of range: {ids}.", ids=listed(silent))
        )
    if health.speed_km_s:
        faults.append(tr("A speed of {speed:,.0f} km/s fits better. Run Calibrate sensors.", speed=health.speed_km_s))
    if health.slow_ground:
        faults.append(tr("The waves are slower on some paths than on others. Calibrate sensors can map that ground."))
    if health.unexplained:
        faults.append(
            tr(
                "Some detections are steadily off, but these strikes cannot show whether a sensor or the ground is at "
                "fault. The true errors may be larger than the ellipses. Strikes from many directions would tell."
            )
        )
    return faults


def biases_strikes(health: Health) -> bool:
    """Whether a fault was found that moves strikes in a way that their ellipses leave out."""
    steady = np.isfinite([health.off_m, health.wander_ns, health.late_ns]).any(0) & ~health.often_dropped
    return bool(steady.any() or health.speed_km_s or health.slow_ground or health.unexplained)


def describe_no_fault(health: Health, settings: Settings) -> str:
    """What it means that no fault was found."""
    if settings.method == Method.PUBLISHED:
        return tr("This method cannot tell a faulty sensor from the sphere's own error. Use the best fit for that.")
    if not health.judged:
        return tr("The sensors could not be judged: that takes ten events of four or more, and 1000 sensors at most.")
    return tr("No sensor stands out as faulty.")
