"""How a command's work is carried out and watched."""

import os
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass, field

import dask

# Each worker holds a few blocks, and one lock serves all netCDF files: more only cost memory.
_MOST_DEFAULT_WORKERS = 8


def _usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@dataclass
class Execution:
    """What bears on how the work runs, but not on its results."""

    workers: int | None = None
    overwrite: bool = False
    watch: Callable[[str], AbstractContextManager[object]] = nullcontext
    warnings: Callable[[], list[str]] = list
    seconds: dict[str, float] = field(default_factory=dict)

    @contextmanager
    def stage(self, name: str) -> Iterator[None]:
        """Its threads have all ended when it is left, so a failed stage's files can be removed."""
        workers = self.workers or min(_usable_cores(), _MOST_DEFAULT_WORKERS)
        started = time.perf_counter()
        with (
            self.watch(name),
            ThreadPoolExecutor(workers) as pool,
            dask.config.set(scheduler="threads", pool=pool),
        ):
            yield
        self.seconds[name] = round(time.perf_counter() - started, 3)
