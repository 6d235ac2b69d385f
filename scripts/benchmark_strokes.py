"""The parts of scripts/benchmark that take located strokes. Every job runs in a process of its own."""

from __future__ import annotations

import json
import subprocess
import sys
import time
from pathlib import Path
from typing import Any

import headless
import numpy as np
import running
import scenes
from qgis.core import QgsProcessingException

rng = np.random.default_rng(1)
_REFUSED = "refused:"


def measured(title: str, algorithm: str, **parameters: Any) -> float:
    """Print the time, the peak of memory and the longest pause of the progress bar. Returns the CPU time."""
    job = json.dumps([algorithm, parameters], default=str)
    output = subprocess.check_output([sys.executable, __file__, job], text=True, stderr=subprocess.DEVNULL)
    taken, cpu, peak_gb, pause = map(float, output.split()[-4:])
    title += "".join(f" ({line[:120]})" for line in output.splitlines() if line.startswith(_REFUSED))
    print(f"{title}: {taken:.1f} s ({cpu:.1f} s of CPU), {peak_gb:.2f} GB, longest pause {pause:.1f} s", flush=True)
    return cpu


def storm(count: int, km: float = 300, hole_km: float = 0) -> tuple[np.ndarray, np.ndarray]:
    """The places and times of flashes of three strokes, at 30 strokes a second."""
    flashes = count // 3 + 1
    start_ns = scenes.START_NS + np.sort(rng.integers(0, count * 10**9 // 30, flashes))
    time_ns = (start_ns[:, None] + np.arange(3, dtype=np.int64) * 60_000_000).ravel()
    return np.repeat(scenes.disc(rng, flashes, km, hole_km=hole_km), 3, 0)[:count], time_ns[:count]


def stroke_file(path: Path, places: np.ndarray, time_ns: np.ndarray) -> Path:
    times = np.datetime_as_string(time_ns.astype("datetime64[ns]")).tolist()
    with path.open("w") as file:
        file.write("time,lon,lat,peak_ka,major_m,minor_m,angle_deg\n")
        file.writelines(f"{t},{x:.5f},{y:.5f},-12,300,200,30\n" for t, (x, y) in zip(times, places.tolist()))
    return path


def importing(folder: Path) -> None:
    seconds = []
    for count in (200_000, 2_000_000):
        places, time_ns = storm(count)
        clocks = np.datetime_as_string(time_ns.astype("datetime64[ns]"), "s").tolist()
        spaced, tenths = str.maketrans("-T:", "   "), rng.integers(1, 500, count).tolist()
        with (folder / "strokes.ualf").open("w") as file:
            file.writelines(
                f"0 {clock.translate(spaced)} {ns} {y:.4f} {x:.4f} {n // 5 - 70} 0 6 9 {n * 0.35:.2f} "
                f"{n / 100 + 0.2:.2f} 0.20 {n / 90:.2f} {n / 10} 12.0 -0.0 {n % 2} 1 0 1\n"
                for clock, ns, (x, y), n in zip(clocks, (time_ns % 10**9).tolist(), places.tolist(), tenths)
            )
        title = f"{count:,} UALF rows, {(folder / 'strokes.ualf').stat().st_size / 1e6:.0f} MB"
        seconds.append(measured(title, "importstrokes", INPUT=folder / "strokes.ualf", OUTPUT=folder / f"{count}.gpkg"))
    print(f"ten times the rows: {seconds[1] / seconds[0]:.1f}x the CPU time")


def comparing(folder: Path) -> None:
    seconds = []
    for count in (100_000, 1_000_000):
        places, time_ns = storm(count)
        late_ns = rng.normal(0, 2000, count) + (rng.random(count) < 0.3) * 25e6  # three in ten find no partner
        moved = scenes.walk(places, rng.uniform(0, 360, count), rng.rayleigh(0.3, count))
        files = {
            "INPUT": stroke_file(folder / "ours.csv", moved, time_ns + late_ns.astype(np.int64)),
            "REFERENCE": stroke_file(folder / "theirs.csv", places, time_ns),
        }
        outputs = {"OUTPUT": "memory:", "UNMATCHED": "memory:", "REPORT": folder / "report.html"}
        seconds.append(measured(f"{count:,} against {count:,}", "compare", **files, **outputs))
    print(f"ten times the strokes: {seconds[1] / seconds[0]:.1f}x the CPU time")


def _coast(path: Path, vertices: int) -> Path:
    """A polygon 40 km across, which is jagged at every scale that its vertices can show."""
    turn = np.arange(vertices) * 2 * np.pi / vertices
    km = 20 + sum(np.sin(k * turn + k) * 3 / k for k in 3 ** np.arange(1, 10) if k < vertices / 4)
    ring = scenes.walk(scenes.HOME, np.degrees(turn), km).tolist()
    path.write_text(json.dumps({"type": "Polygon", "coordinates": [ring + ring[:1]]}))
    return path


def analysis(folder: Path) -> None:
    file = folder / "strokes.csv"
    for distance_m, km, hole_km in ((500, 40, 0), (1_000_000, 1100, 900)):
        stroke_file(file, *storm(20_000, km, hole_km))
        for vertices in (10_000, 100_000):
            given = {"STRIKES": file, "ASSETS": _coast(folder / "coast.geojson", vertices), "DISTANCE": distance_m}
            title = f"exposure of {vertices:,} vertices to 20,000 strokes within {distance_m:,} m"
            measured(title, "exposure", **given, OUTPUT="memory:", PAIRS="memory:")
    for count in (20_000, 200_000):
        stroke_file(file, scenes.disc(rng, count, 3000), np.full(count, scenes.START_NS + 1, np.int64))
        measured(f"flashes of {count:,} strokes with equal times", "flashes", INPUT=file, OUTPUT="memory:")
    for count in (30_000, 300_000):
        given = {"STROKES": stroke_file(file, *storm(count)), "CELL_KM": 1, "density:OUTPUT": "memory:"}
        measured(f"density of {count // 3:,} flashes in 1 km cells", "flashdensity", **given)


PARTS = {"import": importing, "compare": comparing, "analysis": analysis}

if __name__ == "__main__":
    headless.start()
    name, given = json.loads(sys.argv[1])
    log, moments, cpu_before = running.Log(), [time.perf_counter()], time.process_time()
    log.progressChanged.connect(lambda _: moments.append(time.perf_counter()))
    try:
        results = running.run(name, log, **given)
    except QgsProcessingException as error:
        print(_REFUSED, error)
    moments.append(time.perf_counter())
    print(moments[-1] - moments[0], time.process_time() - cpu_before, headless.peak_memory_gb(), np.diff(moments).max())
    headless.stop()
