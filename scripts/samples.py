"""Write the invented data of the manual's tasks into plugin/samples. Run it with the Python that QGIS uses."""

from __future__ import annotations

import csv
import json
import os
from collections.abc import Iterable
from datetime import datetime
from pathlib import Path
from typing import Any

import headless
import numpy as np

SAMPLES = headless.ROOT / "plugin" / "samples"

# Missed detections and sky waves, so that the map shows every kind of strike.
FIRST_STORM = {
    "SENSORS": str(SAMPLES / "sensors.csv"),
    "COUNT": 80,
    "SIGMA": 500,
    "DETECTION": 0.88,
    "OUTLIERS": 0.03,
    "CELLS": 4,
    "CELL_RADIUS": 25,
    "CELL_SPEED": 70,
    "MULTIPLICITY": 1.5,
    "EXTENT": "72,78,43,46.5 [EPSG:4326]",
    "SEED": 3,
}
SENSORS = {
    "Alder": (8.0, 49.4),
    "Birch": (10.1, 49.9),
    "Cedar": (12.2, 49.3),
    "Elm": (12.6, 47.8),
    "Fir": (10.7, 47.0),
    "Hazel": (8.4, 47.2),
    "Larch": (7.5, 48.3),
    "Maple": (9.5, 48.6),
    "Oak": (11.1, 48.3),
}
FAULTY_NETWORK = {
    "COUNT": 500,
    "SIGMA": 200,
    "DETECTION": 0.92,
    "DURATION": 6 * 3600,
    "CELLS": 60,
    "CELL_RADIUS": 25,
    "CELL_SPEED": 5,
    "MULTIPLICITY": 1,
    "EXTENT": "7.9,12.2,47.2,49.6 [EPSG:4326]",
    "SLOW_GROUND": 4,
    "CLOCK_DRIFT": 4000,
    "CLOCK_JUMP": 3000,
    "MISPLACED": 800,
    "SEED": 1,
}

# The provider's year: each storm's day, strokes and area.
STORMS = [
    ("2026-03-28", 300, "10.08,10.32,47.99,48.07"),
    ("2026-06-09", 550, "10.08,10.32,47.99,48.07"),
    ("2026-07-14", 500, "10.20,10.34,47.99,48.07"),
    ("2026-10-11", 350, "10.08,10.32,47.99,48.07"),
]
LINES = {
    "North line": [(10.04, 48.06), (10.13, 48.09), (10.24, 48.07), (10.36, 48.10)],
    "South line": [(10.04, 48.06), (10.10, 47.99), (10.22, 47.96), (10.34, 47.97)],
    "East line": [(10.36, 48.10), (10.39, 48.03), (10.34, 47.97)],
}
TRIPS = {
    "North line": "2026-06-09T14:31:07.103Z",
    "South line": "2026-07-14T14:22:41.518Z",
    "East line": "2026-07-30T03:12:55.240Z",
}
# Strokes put beside the lines: time, lon, lat, kA, and the semi-axes in km. The east line trips in fair weather.
SUSPECTS = [
    ("2026-06-09T14:31:07.062", 10.205, 48.0835, -12, 0.4, 0.3),
    ("2026-06-09T14:31:07.100", 10.170, 48.0837, -45, 0.3, 0.2),
    ("2026-07-14T14:22:41.514", 10.280, 47.9710, 68, 0.7, 0.4),
]


def _write(path: Path, header: list[str], rows: Iterable[Any]) -> None:
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file, lineterminator="\n").writerows([header, *rows])


def _simulate(processing: Any, **parameters: Any) -> tuple[list[Any], list[Any]]:
    """The detections and the true strikes."""
    files = {"SENSORS": str(SAMPLES / "calibration" / "sensors.csv"), "OUTPUT": "memory:", "TRUTH": "memory:"}
    results = processing.run("lightning:simulate", {**files, **parameters})
    return list(results["OUTPUT"].getFeatures()), list(results["TRUTH"].getFeatures())


def _time(row: Any) -> str:
    return f"{np.datetime64(row['time_s'] * 10**9 + row['time_ns'], 'ns')}Z"


def first_storm(processing: Any, path: Path) -> None:
    rows = ((row["event"], row["sensor"], _time(row)) for row in _simulate(processing, **FIRST_STORM)[0])
    _write(path, ["event", "sensor", "time"], rows)


def faulty_network(processing: Any, folder: Path) -> None:
    _write(folder / "sensors.csv", ["sensor", "lon", "lat"], ((name, *place) for name, place in SENSORS.items()))
    detections, truth = _simulate(processing, **FAULTY_NETWORK)
    rows = ((row["event"], row["sensor"], _time(row)) for row in detections)
    _write(folder / "detections.csv", ["event", "sensor", "time"], rows)
    places = ((row["event"], _time(row), f"{row['lon']:.5f}", f"{row['lat']:.5f}") for row in truth)
    _write(folder / "true-strikes.csv", ["event", "time", "lon", "lat"], places)


def _ualf(time: str, lon: float, lat: float, peak_ka: float, major: float, minor: float, angle: int, cloud: int) -> str:
    whole, _, part = time.rstrip("Z").partition(".")
    when = f"{datetime.fromisoformat(whole):%Y %m %d %H %M %S} {int(part.ljust(9, '0'))}"
    return f"0 {when} {lat:.4f} {lon:.4f} {peak_ka:.0f} 0 6 9 {angle} {major:.1f} {minor:.1f} 1 0 0 0 {cloud} 1 0 1\n"


def provider(processing: Any, folder: Path) -> None:
    rng, lines = np.random.default_rng(1), [_ualf(*suspect, 60, 0) for suspect in SUSPECTS]
    for seed, (day, count, area) in enumerate(STORMS):
        storm = {"CELLS": 4, "CELL_RADIUS": 7, "CELL_SPEED": 10, "MULTIPLICITY": 1.4, "SEED": seed}
        _, strokes = _simulate(processing, COUNT=count, START=f"{day} 14:00", EXTENT=f"{area} [EPSG:4326]", **storm)
        for stroke in strokes:
            cloud, major = int(rng.random() < 0.12), rng.uniform(0.2, 0.6)
            peak_ka = (2 + rng.lognormal(1.2 if cloud else 2.5, 0.6)) * (1 if rng.random() < 0.1 else -1)
            ellipse = major, major * rng.uniform(0.5, 1), int(rng.integers(180))
            lines.append(_ualf(_time(stroke), stroke["lon"], stroke["lat"], peak_ka, *ellipse, cloud))
    lines.sort(key=lambda line: [int(part) for part in line.split()[1:8]])
    (folder / "strokes.txt").write_text("".join(lines), encoding="utf-8")
    features = ",\n".join(
        json.dumps(
            {
                "type": "Feature",
                "properties": {"name": name, "trip_time": TRIPS[name]},
                "geometry": {"type": "LineString", "coordinates": vertices},
            }
        )
        for name, vertices in LINES.items()
    )
    text = f'{{"type": "FeatureCollection", "features": [\n{features}\n]}}\n'
    (folder / "lines.geojson").write_text(text, encoding="utf-8")


if __name__ == "__main__":
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    started = headless.start()
    first_storm(started, SAMPLES / "storm.csv")
    faulty_network(started, SAMPLES / "calibration")
    provider(started, SAMPLES / "provider")
    headless.stop()
