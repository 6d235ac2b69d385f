"""Peak fields with known currents, from the physical constants. Nothing here comes from the plugin."""

import numpy as np
from scenes import apart
from scipy.constants import c, epsilon_0

RETURN_STROKE_M_S = 1.8e8


def field_of_1_ka(places, sensors, attenuation_km=1000.0):
    """(places, sensors) in V/m."""
    range_m = apart(np.asarray(places)[:, None], sensors)
    perfect = 1e3 * RETURN_STROKE_M_S / (2 * np.pi * epsilon_0 * c**2 * range_m)
    return perfect * np.exp((100 - range_m / 1e3) / attenuation_km)


def stroke_fields(rng, scene, scatter=0.1, attenuation_km=1000.0):
    """Each strike's current, and its (strikes, sensors) fields."""
    count = len(scene.strikes)
    peak_ka = rng.lognormal(np.log(14), 0.6, count) * np.where(rng.random(count) < 0.1, 1, -1)
    field = peak_ka[:, None] * field_of_1_ka(scene.strikes, scene.sensors, attenuation_km)
    return peak_ka, field * rng.lognormal(0, scatter, field.shape)


def uneven_gains(rng, count=8, spread=0.3):
    """With a geometric mean of 1."""
    log_gain = rng.normal(0, spread, count)
    return np.exp(log_gain - log_gain.mean())
