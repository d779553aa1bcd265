"""Running one method on one backend."""

import time
from typing import Any

from flint import arb

from precisionlab.backends import Backend, Flags, Snapshot
from precisionlab.errors import LongRunWarning, UnableError, warn
from precisionlab.methods import Method, Settings
from precisionlab.problems import Problem
from precisionlab.results.estimate import Estimate
from precisionlab.results.status import Status

_LONG_HOURS = 0.5


def plan(problem: Problem, method: Method, b: Backend, given: Settings) -> dict[str, Any]:
    """The given settings checked, and the defaults for this problem and backend filled in."""
    checked = method.read_settings(given)
    with b.scope():
        return dict(method.plan(problem, b, checked))


def expected_seconds(problem: Problem, method: Method, b: Backend, settings: Settings) -> float:
    with b.scope():
        return method.seconds(problem, b, settings) if method.seconds else 0


def warn_if_long(problem: Problem, method: Method, b: Backend, settings: Settings) -> None:
    if (hours := expected_seconds(problem, method, b, settings) / 3600) > _LONG_HOURS:
        shown = ", ".join(f"{name}={value}" for name, value in settings.items())
        message = f"{method.name} on {b.name} with {shown} will take roughly {hours:,.1f} hours"
        warn(f"{message}: {method.faster}" if method.faster else message, LongRunWarning)


def run_planned(problem: Problem, method: Method, b: Backend, settings: Settings) -> Estimate:
    start = time.perf_counter()
    try:
        with b.scope() as flags:
            snapshot = b.snapshot(method.run(problem, b, **settings))
    except UnableError as error:
        seconds = time.perf_counter() - start
        return Estimate(problem, method.name, b.name, settings, None, Status.INDETERMINATE, seconds, str(error))
    seconds = time.perf_counter() - start
    return Estimate(problem, method.name, b.name, settings, snapshot, status_of(problem, snapshot, b, flags), seconds)


def is_below_range(ball: Any, b: Backend) -> bool:
    return b.min_exponent is not None and bool(abs(ball) < arb((1, b.min_exponent)))


def status_of(problem: Problem, snapshot: Snapshot, b: Backend, flags: Flags) -> Status:
    ball = snapshot.to_ball()
    if not snapshot.is_finite:
        if flags.overflow or flags.underflow:
            return Status.OVERFLOW if flags.overflow else Status.UNDERFLOW
        if ball.real.is_nan() or not ball.is_exact() or snapshot.imag is not None:
            return Status.INDETERMINATE
    least, greatest = problem.bounds
    if (least is not None and ball.real < least) or (greatest is not None and ball.real > greatest):
        return Status.IMPOSSIBLE
    if is_below_range(ball, b) and (flags.underflow or not ball.is_zero()):
        return Status.UNDERFLOW
    return Status.INDETERMINATE if ball.contains(0) and not ball.is_exact() else Status.OK
