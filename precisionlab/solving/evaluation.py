"""Running one method on one backend."""

import time
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

from flint import arb

from precisionlab.backends import Backend, Flags, Snapshot, get_backend
from precisionlab.errors import LongRunWarning, UnableError, UnsupportedError, warn
from precisionlab.language import as_problem
from precisionlab.methods import METHODS, PREFERRED, Method, MethodLike, Settings, get_method, takes_setting
from precisionlab.problems import Problem
from precisionlab.results.estimate import Estimate
from precisionlab.results.status import Status

_LONG_HOURS = 0.5
_WIDER_BACKENDS = ("mp128", "mp256")


def evaluate(
    problem: Problem | str,
    method: MethodLike | None = None,
    backend: str | Backend = "float64",
    **settings: Any,
) -> Estimate:
    """Run a method as it is, and say in `status` what became of it.

    With no method named, a closed form comes first. Raises InputError if the method cannot take the
    problem or the settings.
    """
    return evaluate_with(as_problem(problem), method, backend, settings)


def evaluate_with(problem: Problem, method: MethodLike | None, backend: str | Backend, settings: Settings) -> Estimate:
    b = get_backend(backend)
    if method is None:
        chosen, _, planned = default_method(problem, b, settings)
    else:
        chosen = get_method(method)
        planned = plan(problem, chosen, b, settings)
    warn_if_long(problem, chosen, b, planned)
    estimate = run_planned(problem, chosen, b, planned)
    if method is None and estimate.snapshot is None:
        return replace(estimate, message=f"{estimate.message}. {_alternatives(problem, chosen, b)}")
    return estimate


def _alternatives(problem: Problem, failed: Method, b: Backend) -> str:
    """What to run when the default gave no value. A method that declined may do for a wider backend."""
    earlier = (METHODS[name] for name in PREFERRED[: PREFERRED.index(failed.name)])
    for method in (method for method in earlier if method.unnamed):
        with suppress(UnsupportedError):
            for wider in (each for each in map(get_backend, _WIDER_BACKENDS) if each.bits > b.bits):
                if _as_default(problem, method, wider, {}) is not None:
                    return f"For a value use --method {method.name} --backend {wider.name}, or try certify"
    return "Try certify, which needs no method"


class Default(NamedTuple):
    method: Method
    under: Settings
    """Settings to put under the user's."""
    planned: Settings


def _as_default(problem: Problem, method: Method, b: Backend, settings: Settings) -> Default | None:
    with b.scope():
        under = method.unnamed(problem, b) if method.unnamed else {}
    return None if under is None else Default(method, under, plan(problem, method, b, {**under, **settings}))


def default_method(problem: Problem, b: Backend, settings: Settings) -> Default:
    """The first preferred method that takes the problem and the settings."""
    candidates = [METHODS[name] for name in PREFERRED if all(takes_setting(METHODS[name], key) for key in settings)]
    reason = f"none of {', '.join(PREFERRED)} has the settings {', '.join(settings)}"
    for method in candidates:
        try:
            if (default := _as_default(problem, method, b, settings)) is not None:
                return default
            reason = f"{method.name} would not be accurate"
        except UnsupportedError as error:
            reason = f"{method.name}: {error}"
    raise UnsupportedError(f"no method is the default for this problem ({reason}): name one, or try certify")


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
    return Estimate(problem, method.name, b.name, settings, snapshot, _status(problem, snapshot, b, flags), seconds)


def is_below_range(ball: Any, b: Backend) -> bool:
    return b.min_exponent is not None and bool(abs(ball) < arb((1, b.min_exponent)))


def _status(problem: Problem, snapshot: Snapshot, b: Backend, flags: Flags) -> Status:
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
