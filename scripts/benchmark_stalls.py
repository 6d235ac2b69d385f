"""The parts of scripts/benchmark that look for stalls: jobs whose outputs or geometry could outgrow their input."""

from __future__ import annotations

import subprocess
import sys
import time
from pathlib import Path
from typing import Any

import headless
import numpy as np
import running
import scenes
from benchmark_strokes import measured
from scenes import Scene

rng = np.random.default_rng(1)
_FIRST_RELEASE = "24e301d"


def _locating(title: str, scene: Scene, folder: Path, **parameters: Any) -> float:
    sensors, detections = running.scene_files(scene, folder)
    return measured(title, "locate", SENSORS=sensors, DETECTIONS=detections, **{"STRIKES": "memory:", **parameters})


def _usual_layers(folder: Path) -> None:
    """Against the first release, taken from the history. The two take turns, and the best times count."""
    (first := folder / "first").mkdir()
    archive = subprocess.check_output(["git", "-C", headless.ROOT, "archive", _FIRST_RELEASE])
    subprocess.run(["tar", "-xC", first], input=archive, check=True)
    files = running.scene_files(Scene.regional(rng, 1000), folder)
    commands = [[sys.executable, __file__, root, *files] for root in (first, headless.ROOT)]
    outputs = [[subprocess.check_output(one, stderr=subprocess.DEVNULL) for one in commands] for _ in range(4)]
    before, now = np.array([[output.split()[-2:] for output in turn] for turn in outputs]).astype(float).min(0)
    print(
        f"strikes, phantoms and hyperbolas of 1,000 events: {now[0]:.2f} s ({now[1]:.2f} s of CPU), "
        f"{now[0] / before[0]:.2f}x the time of 1.0.0 and {now[1] / before[1]:.2f}x its CPU time"
    )


def drawing(folder: Path) -> None:
    _usual_layers(folder)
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
        title = f"the triads of one 100-sensor event, to {Path(target).name.strip(':')}"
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

if __name__ == "__main__":
    headless.ROOT = Path(sys.argv[1])
    headless.start()
    began, cpu_before = time.perf_counter(), time.process_time()
    running.locate(sys.argv[2], sys.argv[3], PHANTOMS="memory:", HYPERBOLAS="memory:")
    print(time.perf_counter() - began, time.process_time() - cpu_before)
    headless.stop()
