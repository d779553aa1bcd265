"""Times our code against a baseline in the same run."""

import time
from collections.abc import Callable
from dataclasses import dataclass

from threadpoolctl import threadpool_limits

from precisionlab import worker

# A worker's processor time would not be on our clock.
worker.IS_USED = False


@dataclass(frozen=True)
class Comparison:
    """A `bench_*.py` module lists these in COMPARISONS."""

    ours_text: str
    baseline_text: str
    ours: Callable[[], object]
    """Must do the whole job on every call, and so clear any cache of results that it would otherwise hit."""
    baseline: Callable[[], object]
    target: float | None
    """The least wanted ratio of the baseline's time to ours."""
    limited_by: str
    """Where our time goes, from a profile."""
    clock: Callable[[], float] = time.process_time
    """Processor time ignores other programs. Work in child processes needs `time.perf_counter`."""


def best_seconds(job: Callable[[], object], clock: Callable[[], float], budget: float = 3) -> float:
    """The least of up to 20 runs on one BLAS thread, stopping once `budget` seconds are spent."""
    times: list[float] = []
    with threadpool_limits(1):
        while len(times) < 20 and (len(times) < 2 or sum(times) < budget) and sum(times) < 5 * budget:
            start = clock()
            job()
            times.append(clock() - start)
    return min(times)
