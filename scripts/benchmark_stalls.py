"""The parts of scripts/benchmark that look for stalls: jobs whose outputs or geometry could outgrow their input."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np
import running
import scenes
from benchmark_strokes import measured
from scenes import Scene

rng = np.random.default_rng(1)


def _locating(title: str, scene: Scene, folder: Path, **parameters: Any) -> float:
    sensors, detections = running.scene_files(scene, folder)
    return measured(title, "locate", SENSORS=sensors, DETECTIONS=detections, **{"STRIKES": "memory:", **parameters})


def drawing(folder: Path) -> None:
    defaults = {"PHANTOMS": "memory:", "HYPERBOLAS": "memory:"}
    _locating("the dialog's default outputs for 1,000 strikes", Scene.regional(rng, 1000), folder, **defaults)
    shapes = {"HYPERBOLAS": "memory:", "ELLIPSES": "memory:", "HYPERBOLA_LIMIT": 0}
    few, many = (
        _locating(f"hyperbolas and ellipses of {count:,} events", Scene.regional(rng, count), folder, **shapes)
        for count in (1000, 10_000)
    )
    print(f"ten times the events: {many / few:.1f}x the CPU time")
    across = Scene.regional(rng, 10_000, 5, (180, -17), sigma_ns=10_000)
    _locating("10,000 ellipses on the antimeridian", across, folder, ELLIPSES="memory:")
    for sensors in (200, 1000):
        scene = Scene.regional(rng, 1, sensors=sensors)
        _locating(f"all pairs of {sensors:,} sensors", scene, folder, HYPERBOLAS="memory:", HYPERBOLA_PAIRS=1)
    for target in ("memory:", folder / "triads.gpkg"):
        title = f"the triads of one 100-sensor event, to {Path(target).name}"
        _locating(title, Scene.regional(rng, 1, sensors=100), folder, METHOD=1, TRIADS=target)


def sensor_check(folder: Path) -> None:
    for count in (1000, 10_000):
        strikes = scenes.disc(rng, count, 180)
        layouts = {"around the storm": scenes.circle(rng), "in a line": scenes.walk(scenes.HOME, 0, np.arange(8) * 60)}
        for name, sensors in layouts.items():
            title = f"the report on {count:,} events, with sensors {name}"
            _locating(title, Scene.of(rng, sensors, strikes), folder, REPORT=folder / "report.html")


def formats(folder: Path) -> None:
    scene = Scene.regional(rng, 140_000)
    for title in ("140,000 strikes to a GeoJSON file", "the same, over that file"):
        _locating(title, scene, folder, STRIKES=folder / "strikes.geojson")
    _locating("1,120,000 residuals to a spreadsheet", scene, folder, RESIDUALS=folder / "residuals.xlsx")


PARTS = {"drawing": drawing, "sensors": sensor_check, "formats": formats}
