"""The part of scripts/benchmark that locates a long record. Every job runs in a process of its own, without QGIS."""

from __future__ import annotations

import os
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path

import headless
import numpy as np
import scenes
from scenes import Scene

headless.import_plugin()
from lightning_locator.solver import Network, Triggers, locate_archive  # noqa: E402

_STRIKES_A_WINDOW, _WINDOW_S = 6000, 600
_WINDOWS = 10  # of the shorter record


def _locate(windows: int, workers: int) -> None:
    """One stretch of a storm comes again and again, so that making the record takes no time."""
    rng = np.random.default_rng(1)
    scene = Scene.regional(rng, _STRIKES_A_WINDOW, per_second=_STRIKES_A_WINDOW / _WINDOW_S)
    _, sensor, time_ns = scene.stream(rng)

    def record() -> Iterator[Triggers]:
        return (Triggers(sensor, time_ns + number * _WINDOW_S * 10**9) for number in range(windows))

    with ExitStack() as stack:
        executor = None
        if workers:
            import dask
            from distributed import Client, LocalCluster

            dask.config.set({"distributed.nanny.pre-spawn-environ.MALLOC_TRIM_THRESHOLD_": None})
            cluster = LocalCluster(n_workers=workers, threads_per_worker=1, host="127.0.0.1", dashboard_address=None)
            client = stack.enter_context(Client(stack.enter_context(cluster)))
            executor = client.get_executor()

        def cpu_s() -> float:
            return float(time.process_time() + (sum(client.run(time.process_time).values()) if workers else 0))

        began, cpu_before, strikes, misses = time.perf_counter(), cpu_s(), 0, 0
        for chunk in locate_archive(Network(*scene.sensors.T), record(), executor=executor):
            found = chunk.fixes.strikes
            offset_ns = (found.time_ns - scenes.START_NS) % (_WINDOW_S * 10**9) + scenes.START_NS
            true = np.searchsorted(scene.origin_ns, offset_ns - 20_000).clip(max=_STRIKES_A_WINDOW - 1)
            strikes += len(true)
            misses += int((np.abs(scene.origin_ns[true] - offset_ns) > 20_000).sum())
        taken, cpu = time.perf_counter() - began, cpu_s() - cpu_before
        peak_gb = max(client.run(headless.peak_memory_gb).values()) if workers else headless.peak_memory_gb()
    heard = windows * int((scene.heard.sum(1) >= 5).sum())
    print(windows * len(sensor), strikes - misses, misses, heard, taken, cpu, peak_gb)


def main(folder: Path) -> None:
    (folder / "lightning_locator").symlink_to(headless.ROOT)
    path = os.pathsep.join([str(folder), os.environ.get("PYTHONPATH", "")])
    environment = {**os.environ, "PYTHONPATH": path, "DASK_TEMPORARY_DIRECTORY": str(folder)}

    def measured(title: str, windows: int, workers: int) -> np.ndarray:
        output = subprocess.check_output([sys.executable, __file__, str(windows), str(workers)], env=environment)
        triggers, right, wrong, heard, taken, cpu, peak_gb = map(float, output.split()[-7:])
        print(
            f"{triggers:,.0f} triggers, {title}: {taken:.1f} s ({cpu:.1f} s of CPU), {peak_gb:.2f} GB; "
            f"{right:,.0f} strikes of {heard:,.0f}, and {wrong:,.0f} others; load {os.getloadavg()[0]:.1f}",
            flush=True,
        )
        return np.array([taken, cpu, peak_gb], float)

    short, long = (measured("one thread", windows, 0) for windows in (_WINDOWS, 10 * _WINDOWS))
    print("ten times the record: {:.1f}x the time, {:.1f}x the CPU time, {:.2f}x the memory".format(*long / short))
    one, two = (measured(f"Dask workers: {workers}", 10 * _WINDOWS, workers) for workers in (1, 2))
    print(f"two workers: {one[0] / two[0]:.2f}x as fast as one")


if __name__ == "__main__":
    _locate(int(sys.argv[1]), int(sys.argv[2]))
