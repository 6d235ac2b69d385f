"""The body of scripts/benchmark. Every ratio is of two times from the same run."""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import benchmark_accuracy
import benchmark_archives
import benchmark_stalls
import benchmark_strokes
import effects
import headless
import networks
import numpy as np
import running
import scenes
from qgis.core import QgsFeature, QgsFeatureRequest, QgsVectorLayer
from scenes import Scene

headless.import_plugin()
from lightning_locator.solver import (  # noqa: E402
    Detections,
    Method,
    Network,
    Settings,
    Work,
    associate,
    calibrate,
    locate,
)

rng = np.random.default_rng(1)


def timed(job: Callable[[], Any], repeats: int = 3) -> tuple[float, Any]:
    """The best time of a few, and the result."""
    seconds = []
    for _ in range(repeats):
        began = time.perf_counter()
        result = job()
        seconds.append(time.perf_counter() - began)
    return min(seconds), result


def solving(scene: Scene, **settings: Any) -> Callable[[], Any]:
    return partial(locate, Network(*scene.sensors.T), Detections(*scene.reports()), Settings(**settings))


def solver(folder: Path) -> None:
    clean, late = Scene.regional(rng, 100_000), Scene.regional(rng, 50_000)
    late.travel_ns[np.arange(50_000), rng.integers(0, 8, 50_000)] += 50_000
    loop = 500 / timed(lambda: [scenes.plain_fit(clean.sensors, one, scenes.HOME) for one in clean.travel_ns[:500]])[0]
    print(f"scipy loop: {loop:,.0f} strikes/s")
    cases: dict[str, tuple[Scene, dict[str, Any]]] = {
        "default settings": (clean, {}),
        "one detection of eight late": (late, {}),
        "volunteer network": (effects.volunteers(rng, 10_000), {}),
        "no phantoms": (clean, {"keep_twins": False}),
        "published method, no phantoms": (clean, {"keep_twins": False, "method": Method.PUBLISHED}),
        "40 sensors, no phantoms": (Scene.regional(rng, 30_000, sensors=40), {"keep_twins": False}),
    }
    for name, (scene, settings) in cases.items():
        rate = len(scene.strikes) / timed(solving(scene, **settings))[0]
        print(f"{name}: {rate:,.0f} strikes/s, {rate / loop:.1f}x the loop")


def calibration(folder: Path) -> None:
    scene = effects.Terrain(rng).delay(Scene.of(rng, scenes.disc(rng, 30, 300), scenes.disc(rng, 20_000, 280), 300))
    scene.travel_ns += rng.normal(0, 1000, 30)
    scene.travel_ns[:, :3] += np.linspace(0, [2000, -3000, 5000], 20_000)
    network, detections = Network(*scene.sensors.T), Detections(*scene.reports())
    seconds, result = timed(partial(calibrate, network, detections, Settings()), 1)
    print(f"calibrating 20,000 strikes on 30 sensors: {seconds:.1f} s")
    corrected, settings = result.model.apply(network, Settings())
    ratio = timed(partial(locate, corrected, detections, settings))[0] / timed(solving(scene))[0]
    print(f"locating with the calibration: {ratio:.2f}x the time without")


def national(folder: Path) -> None:
    scene, many = networks.national(rng, 1036), networks.national(rng, 20 * 1036)
    starts = [scene.sensors[heard].mean(0) for heard in scene.heard]
    each = list(zip(scene.heard, scene.travel_ns, starts))
    loop = timed(lambda: [scenes.plain_fit(scene.sensors[heard], one[heard], at) for heard, one, at in each], 2)[0]
    print(f"national network, scipy loop: {loop:.2f} s for 1,036 strokes of {scene.heard.sum():,} detections")
    files, report = running.scene_files(scene, folder), folder / "report.html"
    inputs = Network(*scene.sensors.T), Detections(*scene.reports()), Settings()
    jobs: dict[str, tuple[Callable[[], Any], int]] = {
        "locating": (solving(scene), 1),
        "from a file to a layer, with the report": (partial(running.locate, *files, REPORT=report), 1),
        "calibrating": (partial(calibrate, *inputs), 1),
        "locating twenty times as many": (solving(many), 20),
    }
    for name, (job, times) in jobs.items():
        seconds = timed(job, 2)[0]
        print(
            f"{name}: {seconds:.2f} s, {1036 * times / seconds:,.0f} strikes/s, {seconds / loop / times:.2f}x the loop"
        )
    wide = Scene.of(rng, scenes.disc(rng, 1000, 2750), scenes.disc(rng, 1700, 2700), 700)
    wide.heard, wide.travel_ns = wide.travel_ns.argsort(1).argsort(1) < 12, wide.travel_ns + rng.normal(0, 2000, 1000)
    sensors, detections = running.scene_files(wide, folder)
    layers = {"SENSORS": sensors, "DETECTIONS": detections, "OUTPUT": folder / "calibrated.gpkg"}
    benchmark_strokes.measured(
        "20,400 detections of 1,000 sensors", "calibrate", **layers, CALIBRATION=folder / "c.json"
    )


def layer(folder: Path) -> None:
    sensors, detections = running.scene_files(Scene.regional(rng, 50_000), folder)
    dialog = {**dict.fromkeys(("PHANTOMS", "HYPERBOLAS", "RESIDUALS"), "memory:"), "REPORT": folder / "report.html"}
    seconds = timed(lambda: running.locate(sensors, detections, **dialog), 2)[0]
    print(f"CSV to the dialog's default outputs: {50_000 / seconds:,.0f} strikes/s")
    seconds, strikes = timed(lambda: running.locate(sensors, detections)["STRIKES"], 2)
    ready = [(feature.attributes(), feature.geometry()) for feature in strikes.getFeatures()]

    def copy() -> None:
        source, target = QgsVectorLayer(str(detections)), strikes.materialize(QgsFeatureRequest().setLimit(0))
        for feature in source.getFeatures():
            feature.attributes()
        for attributes, geometry in ready:
            feature = QgsFeature()
            feature.setAttributes(attributes)
            feature.setGeometry(geometry)
            target.dataProvider().addFeature(feature)

    print(
        f"CSV to layer: {50_000 / seconds:,.0f} strikes/s, {seconds / timed(copy, 2)[0]:.2f}x only reading and writing"
    )


def association(folder: Path) -> None:
    for rate in (10, 100, 500):
        scene = Scene.regional(rng, 1000, 250, per_second=rate)
        truth, sensor, time_ns = scene.stream(rng)
        settings = Settings(min_sensors=5, max_range_km=550)
        seconds, ours = timed(partial(associate, Network(*scene.sensors.T), sensor, time_ns, settings))
        azimuth, metres = scenes.course(scenes.HOME, scene.sensors)
        x_km, y_km = metres / 1e3 * [np.sin(np.radians(azimuth)), np.cos(np.radians(azimuth))]
        file = folder / "stream.npz"
        np.savez(file, x_km=x_km, y_km=y_km, sensor=sensor, time_s=(time_ns - scenes.START_NS) / 1e9)
        script = Path(__file__).with_name("benchmark_pyocto.py")
        subprocess.run([os.environ["PYOCTO_PYTHON"], script, file, str(Work().threads)], check=True)
        theirs = np.load(file)
        for name, event, taken in (("associate", ours.event, seconds), ("PyOcto", theirs["event"], theirs["seconds"])):
            precision, recall = scenes.grouping_score(truth, event)
            print(f"{rate}/s, {name}: {1000 / taken:,.0f} strikes/s, precision {precision:.3f}, recall {recall:.3f}")
        print(f"{rate}/s: {theirs['seconds'] / seconds:.1f}x as fast")
    few, many = _seconds_a_trigger(30, 700), _seconds_a_trigger(200, 1800)
    print(f"a trigger among 200 sensors: {many / few:.1f}x the cost of one among 30")


def _seconds_a_trigger(sensors: int, km: float) -> float:
    """Sensors hear 500 km far, and grouping is not told."""
    scene = Scene.of(rng, scenes.disc(rng, sensors, km), scenes.disc(rng, 1000, 0.9 * km), per_second=50)
    scene.heard = effects.ranges_m(scene) < 500e3
    _, sensor, time_ns = scene.stream(rng, false_per_strike=0.2)
    return timed(partial(associate, Network(*scene.sensors.T), sensor, time_ns))[0] / len(sensor)


def scale(folder: Path) -> None:
    scene, seconds = Scene.regional(rng, 100_000), []
    for copies in (1, 10):
        sensors, detections = running.scene_files(scene, folder)
        with detections.open("a") as file:
            for copy in range(1, copies):
                # With new noise: the same errors ten times over would be steady ones.
                event, sensor, time_ns = Scene.of(rng, scene.sensors, scene.strikes).reports()
                later = zip((event + copy * 100_000).tolist(), sensor.tolist(), (time_ns + copy * 10**14).tolist())
                file.writelines(f"{e},S{s},{t}\n" for e, s, t in later)
        files = {"SENSORS": sensors, "DETECTIONS": detections, "STRIKES": folder / f"strikes-{copies}.gpkg"}
        seconds.append(benchmark_strokes.measured(f"{copies * 100_000:,} strikes", "locate", **files))
    print(f"ten times the strikes: {seconds[1] / seconds[0]:.1f}x the CPU time")


PARTS = {
    "solver": solver,
    "calibration": calibration,
    "national": national,
    "layer": layer,
    "associate": association,
    "scale": scale,
    "accuracy": benchmark_accuracy.main,
    **benchmark_strokes.PARTS,
    **benchmark_stalls.PARTS,
    "archives": benchmark_archives.main,
}

if __name__ == "__main__":
    headless.start()
    for part in sys.argv[1:] or PARTS:
        with tempfile.TemporaryDirectory() as scratch:
            PARTS[part](Path(scratch))
        sys.stdout.flush()
    headless.stop()
