"""Simulate, associate and locate, one after another."""

from collections import Counter

import numpy as np
import pytest
from running import Log, exact_ns, locate, positions, rows, run, scene_files
from scenes import Scene, apart, circle, course, disc, grouping_score
from solving import SAMPLES, paper_arrivals_ns, rounded


def network(rng, tmp_path, sensors):
    return scene_files(Scene.of(rng, sensors, sensors[:1]), tmp_path)[0]


@pytest.mark.parametrize("continental", [False, True])
def test_a_raw_storm_comes_back_with_no_hints(rng, tmp_path, continental):
    sensors = network(rng, tmp_path, disc(rng, 50, 1400) if continental else circle(rng))
    faults = {"DETECTION": 0.9, "FALSE_RATE": 10, "OUTLIERS": 0.01, "MAX_RANGE": 900}
    made = run(
        "simulate",
        SENSORS=sensors,
        COUNT=200,
        DURATION=5,
        CELLS=5,
        RAW=True,
        OUTPUT="memory:",
        TRUTH="memory:",
        **faults,
    )
    grouped = run("associate", SENSORS=sensors, DETECTIONS=made["OUTPUT"], OUTPUT="memory:")["OUTPUT"]
    table = rows(grouped)
    assert len(table) == made["OUTPUT"].featureCount()
    truth = np.array([int(row["true_event"]) if row["kind"] == "signal" else -1 for row in table])
    assert min(grouping_score(truth, np.array([row["event"] or -1 for row in table]))) >= 0.99

    strikes, true = rows(locate(sensors, grouped)["STRIKES"]), rows(made["TRUTH"])
    nearest = np.abs(np.subtract.outer(list(map(exact_ns, strikes)), list(map(exact_ns, true)))).argmin(1)
    assert np.median(apart(positions(strikes), positions(true)[nearest])) < 400
    assert apart(positions(rows(locate(sensors, made["OUTPUT"])["STRIKES"])), positions(strikes)).max() < 1e-3


def test_rounding_on_the_sphere_gives_the_papers_times():
    made = run(
        "simulate",
        SENSORS=SAMPLES / "sensors.csv",
        STRIKES=SAMPLES / "strikes.csv",
        EARTH=1,
        SIGMA=0,
        ROUNDING=100,
        OUTPUT="memory:",
    )
    for event in ("Astana", "Aktau", "Zaisan"):
        assert [row["time_ns"] for row in rows(made["OUTPUT"]) if row["event"] == event] == sorted(
            rounded(paper_arrivals_ns(event), 100)
        )


def test_the_simulators_faults_come_at_their_rates_and_follow_the_seed(rng, tmp_path):
    places = circle(rng)
    options = {
        "SENSORS": network(rng, tmp_path, places),
        "COUNT": 1000,
        "DURATION": 100,
        "OUTPUT": "memory:",
        "TRUTH": "memory:",
    }
    options.update(DETECTION=0.8, OUTLIERS=0.1, FALSE_RATE=2, BEARING_SIGMA=3)
    made = run("simulate", **options)
    table, true = rows(made["OUTPUT"]), rows(made["TRUTH"])
    assert Counter(row["kind"] for row in table) == pytest.approx(
        {"signal": 5760, "outlier": 640, "false": 1600}, rel=0.1
    )
    assert len({row["true_flash"] for row in true}) == pytest.approx(333, rel=0.15)
    real = [row for row in table if row["event"]]
    azimuth, _ = course(
        places[[int(row["sensor"][1:]) for row in real]], positions(true)[[int(row["event"]) - 1 for row in real]]
    )
    assert np.std(([row["bearing"] for row in real] - azimuth + 180) % 360) == pytest.approx(3, rel=0.05)
    again, other = (list(map(exact_ns, rows(run("simulate", SEED=seed, **options)["OUTPUT"]))) for seed in (1, 2))
    assert again == list(map(exact_ns, table)) != other


def test_four_sensors_are_grouped_with_a_warning(rng, tmp_path):
    sensors, detections = scene_files(Scene.regional(rng, 20, sensors=4), tmp_path)
    log = Log()
    assert run("associate", log, SENSORS=sensors, DETECTIONS=detections, OUTPUT="memory:")["EVENTS"] == 20
    assert any("little can be checked" in warning for warning in log.warnings)
