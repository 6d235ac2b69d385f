"""Exposure of assets that each have their own time."""

import numpy as np
import pytest
from qgis.core import QgsProcessingException
from qgis.PyQt.QtCore import QDate, QDateTime, Qt, QTime
from running import Log, locate, memory_layer, positions, rows, run, scene_files, write_csv
from scenes import HARD_PLACES, HOME, START_NS, Scene, apart, disc, walk
from scipy.stats import ncx2

HEADER = ["event", "lon", "lat", "time", "major_m", "minor_m", "angle_deg", "peak_ka"]


def iso(time_ns):
    return str(np.datetime64(int(time_ns), "ns"))


def exposure(strikes, assets, log=None, **options):
    out = run("exposure", log, STRIKES=strikes, ASSETS=assets, OUTPUT="memory:", PAIRS="memory:", **options)
    return rows(out["OUTPUT"]), rows(out["PAIRS"])


def incidents(kind, *values):
    return memory_layer(f"Point?crs=EPSG:4326&field=when:{kind}", [("Point(10 48)", [value]) for value in values])


@pytest.mark.parametrize("centre", HARD_PLACES)
def test_each_fault_gets_the_strokes_that_a_plain_search_finds(rng, tmp_path, centre):
    places, time_ns = disc(rng, 1500, 2, centre), START_NS + rng.integers(0, 10**10, 1500)
    strokes = [(n, *place, iso(t), 300, 300, 0, -n / 10) for n, (place, t) in enumerate(zip(places, time_ns))]
    spots, tripped_ns = disc(rng, 12, 1, centre), START_NS + rng.integers(10**9, 9 * 10**9, 12)
    faults = memory_layer(
        "Point?crs=EPSG:4326&field=tripped:string",
        [(f"Point({x} {y})", [iso(t)]) for (x, y), t in zip(spots, tripped_ns)],
    )
    assets, pairs = exposure(
        write_csv(tmp_path / "s.csv", HEADER, strokes), faults, ASSET_TIME="tripped", BEFORE=0.1, AFTER=0.02
    )
    sigma_m = 300 / np.sqrt(2 * np.log(2))
    for asset, spot, when in zip(assets, spots, tripped_ns):
        lag_s = (when - time_ns) / 1e9
        chance = (
            ncx2.cdf((500 / sigma_m) ** 2, 2, (apart(places, spot) / sigma_m) ** 2) * (lag_s >= -0.02) * (lag_s <= 0.1)
        )
        want = [n for n in np.argsort(-chance) if chance[n] >= 1e-4]
        own = sorted((pair for pair in pairs if pair["asset"] == asset["asset"]), key=lambda pair: pair["rank"])
        assert [(pair["rank"], pair["event"], pair["lag_s"], pair["peak_ka"]) for pair in own] == [
            (rank, str(n), lag_s[n], -n / 10) for rank, n in enumerate(want, 1)
        ]
        assert asset["p_any"] == pytest.approx(1 - np.prod(1 - chance[want]), abs=1e-3)
        assert (asset["top_event"], asset["top_lag_s"], asset["top_ka"]) == (
            str(want[0]),
            lag_s[want[0]],
            -want[0] / 10,
        )


@pytest.fixture
def around_a_day(tmp_path):
    times = ["08T22:30:00.1", "08T23:59:59.9", "09T00:00:00.0", "09T23:59:59.9", "10T00:00:00.0"]
    return write_csv(
        tmp_path / "s.csv", HEADER, [(n, *HOME, f"2026-06-{t}", 50, 50, 0, 9) for n, t in enumerate(times)]
    )


@pytest.mark.parametrize(
    ("kind", "value", "options", "lags"),
    [
        ("string", "2026-06-09", {}, {"2": 0, "3": 0}),
        ("string", "09.06.2026", {"BEFORE": 60}, {"1": 0.1, "2": 0, "3": 0}),
        ("string", "06/09/2026", {"ASSET_DATE_ORDER": 2}, {"2": 0, "3": 0}),
        ("string", "2026-06-09", {"ASSET_TIME_ZONE": "Europe/Berlin"}, {"0": 0, "1": 0, "2": 0}),
        ("date", QDate(2026, 6, 9), {"AFTER": 1}, {"2": 0, "3": 0, "4": -1e-9}),
        ("datetime", QDateTime(QDate(2026, 6, 9), QTime(0, 0), Qt.TimeSpec.UTC), {}, {"2": 0, "3": 0}),
        ("string", "2026-06-09 02:00:00.05+02:00", {"BEFORE": 1}, {"1": 0.15, "2": 0.05}),
    ],
)
def test_a_date_covers_its_whole_day(around_a_day, kind, value, options, lags):
    _, pairs = exposure(around_a_day, incidents(kind, value), ASSET_TIME="when", **{"BEFORE": 0, "AFTER": 0, **options})
    assert {pair["event"]: pair["lag_s"] for pair in pairs} == lags


def test_dates_and_times_may_be_mixed_or_missing(around_a_day):
    log, mixed = Log(), incidents("string", "2026-06-09", "2026-06-09 00:00:00", None, "unknown", "2027-01-01")
    assets, _ = exposure(around_a_day, mixed, log, ASSET_TIME="when", BEFORE=0, AFTER=0)
    assert [asset["n_strikes"] for asset in assets] == [2, 1, None, None, 0]
    assert any("outside the record" in text for text in log.warnings) and any(
        "no result: 2" in text for text in log.warnings
    )
    fields = "Point?crs=EPSG:4326&field=date:string&field=time:string"
    split = memory_layer(fields, [("Point(10 48)", ["2026-06-09", clock]) for clock in ("23:59:59", None)])
    assert [
        asset["n_strikes"] for asset in exposure(around_a_day, split, ASSET_TIME="time", BEFORE=0, AFTER=0.95)[0]
    ] == [1, 3]


@pytest.mark.parametrize("days", [0.5, 14])
def test_a_window_that_reaches_days_beyond_the_record_is_no_all_clear(around_a_day, days):
    log = Log()
    exposure(around_a_day, incidents("string", "2026-06-09"), log, ASSET_TIME="when", BEFORE=days * 86400)
    assert any("beyond the record" in text for text in log.warnings) == (days == 14)


@pytest.mark.parametrize(("value", "cause"), [("yesterday", "yesterday"), ("14:00:00.5", "no dates")])
def test_times_that_cannot_serve_are_refused(around_a_day, value, cause):
    with pytest.raises(QgsProcessingException, match=cause):
        exposure(around_a_day, incidents("string", value), ASSET_TIME="when")


def test_the_distance_along_a_line(tmp_path):
    line = memory_layer("LineString?crs=EPSG:4326", [("LineString(179.9 0, 180.1 0, 180.1 0.1)", [])])
    places = [(179.95, 0.001), (-179.899, 0.05)]
    _, pairs = exposure(write_csv(tmp_path / "s.csv", ["lon", "lat", "major_m"], [(*p, 50) for p in places]), line)
    want = [apart((179.9, 0), (179.95, 0)), apart((179.9, 0), (-179.9, 0)) + apart((0, 0), (0, 0.05))]
    assert [pair["along_m"] for pair in pairs] == pytest.approx(list(map(float, want)), abs=0.1)


def test_an_ambiguous_strike_is_shared_with_its_phantom(tmp_path):
    header, far = [*HEADER, "ambiguous"], walk(HOME, 90, 300)
    strikes = [
        ("a", *HOME, iso(START_NS + 5), 500, 500, 0, 9, 1),
        ("b", *HOME, iso(START_NS + 10**9), 500, 500, 0, 9, 0),
    ]
    phantoms = [
        ("a", 0, 0, iso(START_NS + 10**12), 1),
        ("a", *far, iso(START_NS - 999), 40),
        ("b", *far, iso(START_NS + 10**9), 2),
    ]
    given = {"PHANTOMS": write_csv(tmp_path / "p.csv", [*HEADER[:4], "peak_ka"], phantoms)}
    file = write_csv(tmp_path / "s.csv", header, strikes)
    spots = ["(10 48)", "({} {})".format(*far)]
    assets, pairs = exposure(
        file,
        memory_layer("MultiPoint?crs=EPSG:4326", [(f"MultiPoint({one})", []) for one in (*spots, ",".join(spots))]),
        **given,
    )
    assert [asset["p_any"] for asset in assets] == pytest.approx([1 - 0.75 * 0.5, 0.25, 1 - 0.5 * 0.5], abs=1e-3)
    assert [(asset["n_strikes"], asset["n_ambig"]) for asset in assets] == [(2, 1), (1, 1), (2, 1)]
    assert [(pair["event"], pair["phantom"]) for pair in pairs if pair["asset"] == 2] == [("a", 1)]
    assert {(pair["phantom"], pair["peak_ka"]) for pair in pairs} == {(0, 9), (1, 40)} and assets[1]["top_ka"] == 40


def test_the_phantoms_of_locate_serve_as_they_are(rng, tmp_path):
    out = locate(*scene_files(Scene.regional(rng, 40, 900, sensors=3), tmp_path), PHANTOMS="memory:")
    rivals = [row for row in rows(out["PHANTOMS"]) if row["ambiguous"]]
    assets = memory_layer("Point?crs=EPSG:4326", [(f"Point({x} {y})", []) for x, y in positions(rivals)])
    _, pairs = exposure(out["STRIKES"], assets, DISTANCE=50_000, PHANTOMS=out["PHANTOMS"])
    found = {(pair["asset"], pair["event"]) for pair in pairs if pair["phantom"]}
    assert rivals and found >= {(number, row["event"]) for number, row in enumerate(rivals, 1)}
