"""The accuracy part of scripts/benchmark. The ideal is least squares on the same noise, without the effect."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import effects
import headless
import networks
import numpy as np
from scenes import Scene, disc

headless.import_plugin()
from lightning_locator.solver import (  # noqa: E402
    Detections,
    Method,
    Network,
    Quality,
    Settings,
    SteadyErrors,
    calibrate,
    locate,
)

rng = np.random.default_rng(1)
COUNT = 2000
Case = tuple[str, Scene, float]  # with the ideal median miss


def _ideal(scene: Scene) -> float:
    return float(effects.ideal_miss(scene, COUNT))


def _signals() -> Iterator[Case]:
    for km in (60, 200):
        scene = Scene.of(rng, disc(rng, 12, km, hole_km=5), disc(rng, COUNT, 0.75 * km), 200)
        height_m = effects.lift(rng, scene)
        yield f"cloud pulses, {km} km array", scene, effects.ideal_miss_aloft(scene, height_m, COUNT)
    for name, hour, height_km in (("day", 11.3, 70), ("night", 23.3, 86)):
        scene = effects.continent(rng, COUNT, hour)
        ideal = _ideal(scene)
        effects.reflect(rng, scene, height_km)
        yield f"sky waves by {name}", scene, ideal
    scene = Scene.regional(rng, COUNT, 250, sigma_ns=0)
    scene.travel_ns += rng.normal(0, 300, scene.heard.shape) * rng.lognormal(0, 0.7, (COUNT, 1))
    yield "uneven noise", scene, _ideal(scene)


def _systematic_errors() -> Iterator[Case]:
    for name, grain_km in (("slow ground", 40), ("rough slow ground", 10)):
        scene = Scene.regional(rng, COUNT, 250, sigma_ns=300)
        ideal = _ideal(scene)
        yield name, effects.Terrain(rng, grain_km).delay(scene), ideal
    scene = Scene.regional(rng, COUNT, 250, sigma_ns=300, per_second=0.05)
    ideal = _ideal(scene)
    scene.travel_ns[:, 1] += np.linspace(0, 5000, COUNT)
    scene.travel_ns[COUNT // 2 :, 4] += 3000
    scene.sensors[6, 1] += 0.0135
    yield "a drift, a jump and a wrong position", scene, ideal
    scene = effects.cell(rng, COUNT)
    yield "sound sensors, one cell", scene, _ideal(scene)


def _plain() -> Iterator[Case]:
    for name, km, hole_km in (("within 180 km", 180, 0), ("400 to 800 km away", 800, 400)):
        scene = Scene.regional(rng, COUNT, km, hole_km=hole_km)
        yield name, scene, _ideal(scene)
    scene = Scene.regional(rng, COUNT)
    scene.heard = rng.random(scene.heard.shape).argsort(1) > 0
    ideal = _ideal(scene)
    scene.travel_ns[~scene.heard] += 50_000
    scene.heard[:] = True
    yield "one detection 50 µs late", scene, ideal


def _score(how: str, scene: Scene, network: Any, settings: Any) -> None:
    strikes = locate(network, Detections(*scene.reports()), settings).strikes
    wild = np.mean((strikes.quality == Quality.GOOD) & ~scene.inside(strikes, 0.999))
    print(
        f"  {how}: miss {np.median(scene.miss(strikes)):,.0f} m; 50% ellipse holds {scene.share_inside(strikes):.0%}, "
        f"at 95% {scene.share_inside(strikes, 0.95):.0%}; good but outside 99.9%: {wild:.1%}"
    )


def _mixed(count: int = 60) -> None:
    """Each network is located with steady errors ignored, with nothing set, and a month after a calibration."""
    table: dict[str, list[list[float]]] = defaultdict(list)
    for _ in range(count):
        first, later = networks.mixed(rng, count=800)
        network = Network(*first.scene.sensors.T)
        model = calibrate(network, Detections(*first.columns()), Settings()).model
        runs = {
            "steady errors ignored": (first, network, Settings(steady_errors=SteadyErrors.IGNORE)),
            "nothing set": (first, network, Settings()),
            "calibrated, a month later": (later, *model.apply(network, Settings())),
        }
        for name, (storm, sensors, settings) in runs.items():
            strikes = locate(sensors, Detections(*storm.columns()), settings).strikes
            scene, aloft, cloud = storm.scene, storm.height_m[strikes.event] > 0, strikes.cloud == 1
            ratio, found = (
                np.median(scene.miss(strikes)) / storm.ideal_m,
                cloud[aloft].mean() if aloft.any() else np.nan,
            )
            inside = [scene.share_inside(strikes, share) for share in (0.5, 0.95)]
            table[name].append([np.log(ratio), *inside, found, cloud[~aloft].mean()])
    for name, rows in table.items():
        ratio, half, most, found, false = np.nanmean(rows, axis=0)
        print(
            f"{count} mixed networks, {name}: {np.exp(ratio):.2f}x the ideal; 50% ellipse holds {half:.0%}, "
            f"at 95% {most:.0%}; cloud pulses found {found:.0%}; ground strokes called cloud {false:.1%}, at worst "
            f"{max(row[-1] for row in rows):.0%}"
        )


def main(folder: Path) -> None:
    _mixed()
    for cases in (_signals, _systematic_errors, _plain):
        for name, scene, ideal in cases():
            print(f"{name}: ideal median miss {ideal:,.0f} m")
            network = Network(*scene.sensors.T)
            _score("best fit", scene, network, Settings())
            if cases is _systematic_errors:
                _score("ignored", scene, network, Settings(steady_errors=SteadyErrors.IGNORE))
                model = calibrate(network, Detections(*scene.reports()), Settings()).model
                _score("calibrated", scene, *model.apply(network, Settings()))
            if cases is _plain:
                _score("published", scene, network, Settings(method=Method.PUBLISHED))
