"""SciPy's answers, within limits: some of its functions run for minutes or fill the memory."""

import os
import signal
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext
from typing import Any

from precisionlab import worker
from precisionlab.deadline import NEVER

SECONDS = 1
"""Of processor time, for one call."""
_SPARE_BYTES = 2**30
TOO_SLOW = "too slow"

Call = tuple[str, tuple[float, ...]]
"""A method of a frozen distribution, and its arguments."""


def scipy_answers(name: str, shapes: Sequence[Any], runs: Sequence[Sequence[Call]], release: str) -> list[list[str]]:
    """For each call its value, or the name of what it raised. A run ends with a call that has to be stopped.

    `release` is SciPy's version, which a kept result depends on.
    """
    from scipy import stats

    frozen, parent = getattr(stats, name)(*shapes), os.getpid()
    answers: list[list[str]] = []

    def remaining() -> Iterator[str]:
        for run in runs[len(answers) :]:
            for function, arguments in run:
                with _limited() if os.getpid() != parent else nullcontext():
                    answer = _answer(frozen, function, arguments)
                yield answer

    while len(answers) < len(runs):
        arriving = worker.stream(remaining, NEVER)
        for run in runs[len(answers) :]:
            found: list[str] = []
            try:
                found.extend(next(arriving) for _ in run)
            except worker.WorkerLostError:
                answers.append([*found, TOO_SLOW])
                break
            answers.append(found)
    return answers


def _answer(frozen: Any, function: str, arguments: Sequence[float]) -> str:
    with warnings.catch_warnings(action="ignore"):
        try:
            return repr(float(getattr(frozen, function)(*arguments)))
        except Exception as error:
            return TOO_SLOW if isinstance(error, MemoryError) else type(error).__name__


@contextmanager
def _limited() -> Iterator[None]:
    """For a worker only. The timer's signal ends the process, even inside compiled code."""
    import resource

    with open("/proc/self/statm") as sizes:
        used = int(sizes.read().split()[0]) * resource.getpagesize()
    before = resource.getrlimit(resource.RLIMIT_AS)
    if before[0] == resource.RLIM_INFINITY:
        resource.setrlimit(resource.RLIMIT_AS, (used + _SPARE_BYTES, before[1]))
    signal.signal(signal.SIGPROF, signal.SIG_DFL)
    signal.setitimer(signal.ITIMER_PROF, SECONDS)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
        resource.setrlimit(resource.RLIMIT_AS, before)
