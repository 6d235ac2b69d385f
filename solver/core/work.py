"""Long jobs: batches on threads, in order, with progress."""

from __future__ import annotations

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from functools import partial
from typing import TypeVar

import numpy as np

from .arrays import Floats, Ints, arange

_In = TypeVar("_In")
_Out = TypeVar("_Out")


def _keep_freed_memory() -> None:
    """Once it has seen a block this large freed, glibc keeps smaller ones for reuse.

    Otherwise it returns each batch's arrays to the system, and fetching them again takes a fifth of the time.
    """
    np.empty(30 << 20, np.uint8)


def _cores() -> int:
    # Beyond four, threads mostly wait for Python's lock.
    return min(os.cpu_count() or 1, 4)


@dataclass(frozen=True)
class Work:
    """How a job is run; results do not depend on it. `progress` gets the share done, and may raise to cancel."""

    threads: int = field(default_factory=_cores)
    batch_size: int = 65536  # roughly, the detections in one batch
    progress: Callable[[float], None] = lambda share: None

    def part(self, start: float, end: float) -> Work:
        """For a phase that takes this share of the job."""
        return replace(self, progress=lambda share: self.progress(start + share * (end - start)))

    def interleaved(self, share: float) -> tuple[Work, Work]:
        """For two phases that take turns, of which the first takes this share of the job."""
        done = [0.0, 0.0]

        def advance(phase: int, part: float) -> None:
            done[phase] = part
            self.progress(share * done[0] + (1 - share) * done[1])

        return replace(self, progress=partial(advance, 0)), replace(self, progress=partial(advance, 1))

    def batches(self, cost: Floats) -> list[Ints]:
        """Consecutive items, cut into batches of about `batch_size` in cost."""
        batch = (np.cumsum(cost, dtype=float) - cost) // self.batch_size
        return np.split(arange(len(cost)), np.flatnonzero(np.diff(batch)) + 1)

    def slices(self, count: int, size: int | None = None) -> Iterator[Ints]:
        """The numbers below `count`, a batch at a time, with progress."""
        size = size or self.batch_size
        for start in range(0, count, size):
            self.progress(start / count)
            yield arange(start, min(start + size, count))

    def map(self, job: Callable[[_In], _Out], items: Iterable[_In]) -> Iterator[_Out]:
        """Results in order. Only a few are held at once."""
        _keep_freed_memory()
        waiting = deque(items)
        total = len(waiting)
        running: deque[Future[_Out]] = deque()
        with ThreadPoolExecutor(self.threads) as pool:
            for done in range(total):
                self.progress(done / total)
                if min(total, self.threads) == 1:  # starting a thread costs more than a small job
                    yield job(waiting.popleft())
                    continue
                while waiting and len(running) < self.threads:
                    running.append(pool.submit(job, waiting.popleft()))
                yield running.popleft().result()
        self.progress(1.0)
