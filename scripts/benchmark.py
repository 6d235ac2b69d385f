"""The body of scripts/benchmark. Every ratio is of two times from the same run."""

from __future__ import annotations

import os
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import benchmark_strokes
import headless
import numpy as np
import running
import scenes
from qgis.core import QgsFeature, QgsFeatureRequest, QgsVectorLayer
from scenes import Scene

headless.import_plugin()
from lightning_locator.solver import Detections, Method, Network, Settings, Work, associate, locate  # noqa: E402

rng = np.random.default_rng(1)


def timed(job: Callable[[], Any], repeats: int = 3) -> tuple[float, Any]:
    """The best time of a few, and the result."""
    seconds = []
    for _ in range(repeats):
        began = time.perf_counter()
        result = job()
        seconds.append(time.perf_counter() - began)
    return min(seconds), result


def solving(scene: Scene, method: Method = Method.BEST_FIT) -> Callable[[], Any]:
    settings = Settings(method=method, keep_twins=False)
    return partial(locate, Network(*scene.sensors.T), Detections(*scene.reports()), settings)


def solver(folder: Path) -> None:
    scene = Scene.regional(rng, 100_000)
    loop = (
        500 / timed(lambda: [scenes.plain_fit(scene.sensors, times, scenes.HOME) for times in scene.travel_ns[:500]])[0]
    )
    best, published = (100_000 / timed(solving(scene, method))[0] for method in Method)
    forty = 30_000 / timed(solving(Scene.regional(rng, 30_000, sensors=40)))[0]
    print(f"scipy loop: {loop:,.0f} strikes/s")
    print(f"best fit: {best:,.0f} strikes/s, {best / loop:.0f}x the loop")
    print(f"published method: {published:,.0f} strikes/s, {published / loop:.0f}x the loop")
    print(f"40 sensors: {forty:,.0f} strikes/s, {best / forty:.1f}x the cost of 8")


def layer(folder: Path) -> None:
    sensors, detections = running.scene_files(Scene.regional(rng, 50_000), folder)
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


def to_geopackage(folder: Path) -> None:
    """Runs in a process of its own, so that the peak of memory is its own."""
    log, moments = running.Log(), [time.perf_counter()]
    log.progressChanged.connect(lambda _: moments.append(time.perf_counter()))
    running.locate(folder / "sensors.csv", folder / "detections.csv", log, STRIKES=folder / "strikes.gpkg")
    moments.append(time.perf_counter())
    peak_gb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e9
    print(moments[-1] - moments[0], peak_gb, np.diff(moments).max())


def scale(folder: Path) -> None:
    scene, seconds = Scene.regional(rng, 100_000), []
    event, sensor, time_ns = scene.reports()
    for copies in (1, 10):
        _, detections = running.scene_files(scene, folder)
        with detections.open("a") as file:
            for copy in range(1, copies):
                later = zip((event + copy * 100_000).tolist(), sensor.tolist(), (time_ns + copy * 10**14).tolist())
                file.writelines(f"{e},S{s},{t}\n" for e, s, t in later)
        output = subprocess.check_output([sys.executable, __file__, "--geopackage", folder], text=True)
        taken, peak_gb, pause = map(float, output.split()[-3:])
        seconds.append(taken)
        print(f"{copies * 100_000:,} strikes: {taken:.1f} s, {peak_gb:.2f} GB, longest pause in progress {pause:.1f} s")
    print(f"ten times the strikes: {seconds[1] / seconds[0]:.1f}x the time")


def accuracy(folder: Path) -> None:
    cases = {"inside": (180, 0, 0), "outside": (800, 400, 0), "one sensor 50 µs late": (180, 0, 50_000)}
    for name, (km, hole_km, late_ns) in cases.items():
        scene = Scene.regional(rng, 2000, km, hole_km=hole_km)
        late = (rng.random(scene.heard.shape).argsort(1) == 0) & bool(late_ns)
        scene.travel_ns += late * late_ns
        told = zip(~late, scene.travel_ns, scene.strikes)
        ideal = [scenes.plain_fit(scene.sensors[keep], times[keep], truth).x[:2] for keep, times, truth in told]
        print(f"{name}: ideal median miss {np.median(scenes.apart(ideal, scene.strikes)):,.0f} m")
        for method in Method:
            strikes = solving(scene, method)().strikes
            median, worst = np.percentile(scene.miss(strikes), [50, 95])
            print(
                f"  {method.name}: median {median:,.0f} m, 95% {worst:,.0f} m, "
                f"{scene.share_inside(strikes):.1%} in the ellipse"
            )


PARTS = {
    "solver": solver,
    "layer": layer,
    "associate": association,
    "scale": scale,
    "accuracy": accuracy,
    **benchmark_strokes.PARTS,
}

if __name__ == "__main__":
    headless.start()
    if sys.argv[1:2] == ["--geopackage"]:
        to_geopackage(Path(sys.argv[2]))
    else:
        for part in sys.argv[1:] or PARTS:
            with tempfile.TemporaryDirectory() as scratch:
                PARTS[part](Path(scratch))
            sys.stdout.flush()
    headless.stop()
