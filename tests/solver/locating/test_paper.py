"""The paper's own numbers."""

import numpy as np
import pytest
from scenes import LIGHT, SPHERE, apart
from solving import PAPER_RESULTS, PAPER_SENSORS, PAPER_STRIKES, paper_arrivals_ns, places, rounded, solve_one

from lightning_locator.solver import Area, Basis, Earth, Method, Quality

TRIAD_NS = [3236009, 2872391, 3049610]
ASTANA, PHANTOM = (71.000030, 50.999975), (78.2293052, 44.4711265)
# What correct rounding gives for the three misprinted rows.
CORRECTED = {
    ("Astana", "1000"): (70.995608, 51.011837),
    ("Aktau", "100"): (50.990247, 43.998754),
    ("Zaisan", "1000"): (85.010790, 47.005095),
}


def test_table_2_has_two_solutions_and_the_nearer_is_the_phantom():
    fixes = solve_one(PAPER_SENSORS[:3], TRIAD_NS, method=Method.PUBLISHED)
    assert apart(places(fixes.strikes), PHANTOM) < 0.1
    assert apart(places(fixes.phantoms), ASTANA) < 0.1
    assert fixes.strikes.time_ns == pytest.approx(2666825, abs=1)
    assert (fixes.strikes.basis, fixes.strikes.quality) == (Basis.NEAREST, Quality.AMBIGUOUS)


@pytest.mark.parametrize("method", Method)
@pytest.mark.parametrize(
    ("hint", "basis"),
    [
        ({"area": Area(68, 74, 49, 53)}, Basis.AREA),
        ({"bearings": [335, np.nan, np.nan]}, Basis.BEARING),
        ({"bearings": [155, 145, np.nan], "bearing_axial": True}, Basis.BEARING),
    ],
)
def test_a_hint_picks_astana(method, hint, basis):
    fixes = solve_one(PAPER_SENSORS[:3], TRIAD_NS, method=method, earth=Earth.sphere(), **hint)
    assert apart(places(fixes.strikes), ASTANA) < (0.1 if basis == Basis.AREA else 60_000)
    assert (fixes.strikes.basis, fixes.strikes.ambiguous, len(fixes.phantoms.event)) == (basis, False, 1)


def test_a_range_rules_out_the_far_solution_but_not_both():
    assert solve_one(PAPER_SENSORS[:3], TRIAD_NS, max_range_km=500).strikes.basis == Basis.RANGE
    assert solve_one(PAPER_SENSORS[:3], TRIAD_NS, max_range_km=5).strikes.ambiguous


@pytest.mark.parametrize("event", PAPER_STRIKES)
def test_table_4_follows_from_the_radius(event):
    earth = Earth.sphere()
    metres = earth.distance_m(earth.vectors(*PAPER_SENSORS.T), earth.vectors(*np.transpose([PAPER_STRIKES[event]])))
    assert metres / LIGHT == pytest.approx([float(time) for time in paper_arrivals_ns(event)], abs=0.001)


@pytest.mark.parametrize("row", PAPER_RESULTS, ids=lambda row: f"{row['event']}-{row['rounding_ns']}")
def test_tables_5_to_7(row):
    times = rounded(paper_arrivals_ns(row["event"]), int(row["rounding_ns"]))
    strikes = solve_one(PAPER_SENSORS, times, method=Method.PUBLISHED).strikes
    if row["reproducible"] == "no":
        assert places(strikes)[0] == pytest.approx(CORRECTED[row["event"], row["rounding_ns"]], abs=1e-6)
        return
    assert places(strikes)[0] == pytest.approx([float(row["lon"]), float(row["lat"])], abs=1e-6)
    assert strikes.time_ns[0] == pytest.approx(1e9 * float(row["time_s"]), abs=1.01)
    assert strikes.delta_r_m[0] == pytest.approx(1e3 * float(row["delta_r_km"]), abs=0.06)
    assert strikes.delta_t_ns[0] == pytest.approx(1e9 * abs(float(row["time_s"]) - float(row["mean_time_s"])), abs=1.01)
    assert strikes.sigma_r_m[0] == pytest.approx(1e3 * float(row["sigma_r_km"]), abs=0.01)
    assert apart(places(strikes), PAPER_STRIKES[row["event"]], SPHERE)[0] == pytest.approx(
        1e3 * float(row["miss_km"]), abs=0.06
    )


def test_every_triad_has_an_actual_and_a_phantom_solution_and_the_least_f_is_chosen():
    fixes = solve_one(PAPER_SENSORS, rounded(paper_arrivals_ns("Astana"), 1), method=Method.PUBLISHED, keep_triads=True)
    triads = fixes.triads
    assert (fixes.strikes.n_triads, triads.actual.sum(), len(triads.event)) == (20, 20, 40)
    assert np.flatnonzero(triads.chosen) == triads.rms_ns.argmin()
    assert apart(places(triads)[triads.actual], PAPER_STRIKES["Astana"]).max() < 50
    assert (triads.rms_ns[triads.actual] < triads.rms_ns[~triads.actual]).all()
