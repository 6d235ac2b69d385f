"""Whether a run has sky waves, from what height they come, and at what range they take over."""

from __future__ import annotations

import numpy as np

from ..core import IONOSPHERE_KM, Floats, SkyWaves, Status, daylight, hop_path, logistic
from ..fitting import OUTLIER_SPAN_M
from .fitted import Fitted, sound

_NEAREST_M = 450e3  # where no sensor is farther off, all hear the ground wave
_FAR_HOP_NS = (20e3, 90e3)  # how far a ground wave is ahead of a fit to hops, or to a mix of both
_SUSPICIOUS_SHARE = 0.03  # of the events
_FEWEST_TO_TELL = 5  # detections: with four, some choice of hops explains almost any fault
_HEIGHT_PRIOR_KM = 8.0
_LOGISTIC_PRIOR = np.array([10.0, 10.0, 1.0], float)  # of the log odds at 1,000 km, its rise in 1,000 km, and by day
FIRST_GUESS = SkyWaves(spread_km=4.0, fade_km=250.0)


def hints_at_sky(fitted: Fitted) -> bool:
    """Whether enough far events have a detection that is off by about a hop."""
    suspicious = count = 0
    for batch, solution in (part for part in fitted if part[0].size >= _FEWEST_TO_TELL):
        fit, wave = solution.fit, batch.settings.propagation
        low_m, high_m = (hop_path(fit.distance_m, 1e3 * km)[0] for km in IONOSPHERE_KM)
        resid_ns, far = wave.time_ns(fit.resid_m), fit.distance_m > _NEAREST_M
        late = far & (low_m < fit.resid_m) & (fit.resid_m < high_m)
        early = (_FAR_HOP_NS[0] < -resid_ns) & (-resid_ns < _FAR_HOP_NS[1])  # a ground wave among hops
        off = (late | early).any(0) & far.any(0)
        suspicious, count = suspicious + off.sum(), count + batch.count
    return bool(suspicious > _SUSPICIOUS_SHARE * count)


def is_physical(sky: SkyWaves) -> bool:
    """Late outliers can be fitted as hops too, but from no one height of the ionosphere, and at any range alike."""
    within = all(IONOSPHERE_KM[0] < km < IONOSPHERE_KM[1] for km in (sky.day_km, sky.night_km))
    return within and (sky.spread_km < 4 or sky.fade_km < 500)


def hop_count(fitted: Fitted) -> int:
    checked = sound(fitted, _FEWEST_TO_TELL)
    return sum(int((batch.hops & fit.used).sum()) for batch, fit in checked if batch.hops is not None)


def log_likelihood(fitted: Fitted, sky: SkyWaves | None) -> float:
    """Of the sample, for comparing a fit with sky waves to one without."""
    dropped = sum((~solution.fit.used).sum() for _, solution in fitted) / sum(batch.row.size for batch, _ in fitted)
    outlier, total = np.log(max(dropped, 0.005) / OUTLIER_SPAN_M), 0.0
    for batch, solution in fitted:
        fit, spare = solution.fit, batch.size - 3
        each = -np.log(2 * np.pi * batch.sigma_m**2) / 2 * (1 - 3 / np.maximum(fit.n_used, 3)) + np.log1p(-dropped)
        if sky and batch.hops is not None:
            chance = sky.chance(fit.distance_m, daylight(fit.at, batch.sites, batch.start_ns))
            each += np.log(np.where(batch.hops, chance, 1 - chance))
        event = np.where(fit.used, each, outlier).sum(0) - fit.deviance(batch) / 2
        total += np.where(solution.status == Status.USED, np.maximum(event, spare * outlier), spare * outlier).sum()
    return float(total)


def _fit_reach(distance_km: Floats, light: Floats, hops: Floats, start: SkyWaves) -> tuple[float, float, float]:
    """Logistic regression: the reach by day and by night, and the fade."""
    design = np.column_stack([np.ones(len(hops)), distance_km / 1e3 - 1, light - 0.5])
    by_day, by_night = ((1e3 - reach) / start.fade_km for reach in (start.day_reach_km, start.night_reach_km))
    prior = np.array([(by_day + by_night) / 2, 1e3 / start.fade_km, by_day - by_night], float)
    values = np.zeros(3)
    for _ in range(12):
        chance = logistic(design @ values)
        matrix = (design.T * chance * (1 - chance)) @ design + np.diag(_LOGISTIC_PRIOR**-2)
        values += np.linalg.solve(matrix, design.T @ (hops - chance) + (prior - values) / _LOGISTIC_PRIOR**2)
    fade_km = float(1e3 / np.clip(values[1], 0.3, 30))
    day_km, night_km = (float(1e3 - (values[0] + side * values[2] / 2) * fade_km) for side in (1, -1))
    return day_km, night_km, fade_km


def improve_sky(fitted: Fitted, sky: SkyWaves, start: SkyWaves) -> tuple[SkyWaves, float]:
    """Better sky waves than those that the sample was fitted with, and the factor that its timing errors are off by."""
    height_km = np.array([sky.day_km, sky.night_km], float)
    matrix = np.eye(2) / _HEIGHT_PRIOR_KM**2
    pull, columns = matrix @ ((start.day_km, start.night_km) - height_km), []
    parts = [(batch, fit, batch.hops) for batch, fit in sound(fitted) if batch.hops is not None]
    if not parts:
        return sky, 1.0
    for batch, fit, hops in parts:
        light = daylight(fit.at, batch.sites, batch.start_ns)
        by_km = 1e3 * hop_path(fit.distance_m, sky.height_m(light))[1] * hops
        levers = [fit.unexplained(batch, by_km * share) for share in (light, 1 - light)]
        scaled = [values / batch.sigma_m for values in (fit.resid_m, by_km, *levers)]
        hop_share = sky.late_m(fit.distance_m, light)[1] * hops / batch.sigma_m**2
        rest = fit.distance_m / 1e3, light, hops, fit.redundancy(batch), hop_share
        columns.append(np.stack([*scaled, *rest])[:, fit.used])
    resid, by_km, by_day, by_night, distance_km, light, hops, redundancy, hop_share = np.concatenate(columns, axis=1)
    lever = np.stack([by_day, by_night])
    step_km = np.linalg.solve(matrix + lever @ lever.T, pull + lever @ resid)
    day_km, night_km = np.clip(height_km + step_km, *IONOSPHERE_KM).tolist()

    # The residuals' squares have two parts: the timing error of all detections, and the height's spread for hops.
    square = (resid - step_km @ lever) ** 2
    design = np.stack([1 - hop_share, by_km**2], axis=1) * redundancy[:, None]
    variance, spread_km2 = np.linalg.lstsq(design, square, rcond=1e-6)[0]
    if spread_km2 < 0.01 or variance < 0.04:
        variance, spread_km2 = square.sum() / max(redundancy.sum(), 1.0), sky.spread_km**2 * (variance < 0.04) / 2
    reach = _fit_reach(distance_km, light, hops, start)
    return SkyWaves(day_km, night_km, float(np.sqrt(spread_km2)), *reach), float(np.sqrt(max(variance, 0.04)))
