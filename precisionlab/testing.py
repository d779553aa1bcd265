"""An assertion for other projects' test suites."""

from typing import Any

import numpy as np
from flint import arb
from mpmath import mp

from precisionlab.auditing.judging import digits_for, verdict
from precisionlab.backends import BallBackend, Snapshot
from precisionlab.errors import InputError
from precisionlab.problems import Problem, Real, as_problem, constant, parameters
from precisionlab.references.finding import find_references
from precisionlab.results.accuracy import relative_error
from precisionlab.results.enclosure import as_ball
from precisionlab.results.estimate import Estimate
from precisionlab.results.status import Status
from precisionlab.running.runner import Runner
from precisionlab.solving.certification import check_timeout

__all__ = ["assert_accurate"]


def assert_accurate(
    value: Any,
    problem: Problem | str,
    rtol: Real | None = None,
    *,
    ulps: Real | None = None,
    atol: Real = 0,
    timeout: float | None = 60,
) -> None:
    """Raise AssertionError unless `value` is proved to be within the tolerance of the problem's true value.

    Give `rtol` (by default 1e-12) or `ulps`: units in the last place of the true value in the value's own
    type, which for an mpf has mpmath's current precision. A case that cannot be decided fails.
    """
    __tracebackhide__ = True
    if rtol is not None and ulps is not None:
        raise InputError("assert_accurate takes rtol or ulps, not both")
    check_timeout(timeout)
    problem, absolute = as_problem(problem), parameters.non_negative("atol", atol).ball(64)
    value = _scalar(value)
    relative = parameters.non_negative("rtol", "1e-12" if rtol is None else rtol)
    bits, least_exponent = (0, None) if ulps is None else _format_of(value)
    digits = digits_for(relative if ulps is None else constant(2) ** -bits)
    reference = find_references({problem: digits}, Runner(), timeout).get(problem)
    if reference is None:
        raise AssertionError(f"undecided: no digit of {problem} could be proved\n  value      {value}")
    with BallBackend(4 * digits + 64).scope():
        ball, truth = as_ball(value), reference.to_arb()
        error = relative_error(ball, truth)
        if ulps is None:
            status, tolerance = verdict(ball, truth, relative.ball(64), absolute), f"rtol = {relative}"
        else:
            unit = _unit_in_last_place(truth, bits, least_exponent)
            status = verdict(ball, truth, arb(0), absolute + parameters.non_negative("ulps", ulps).ball(64) * unit)
            tolerance = f"{ulps} ulps; the error is {float(abs(ball - truth) / unit):.3g} ulps"
    if status != Status.OK:
        raise AssertionError(
            f"{'inaccurate' if status == Status.INACCURATE else 'undecided'}: {problem}\n"
            f"  value      {value}\n"
            f"  reference  {reference}\n"
            f"  error      {error} (relative), {error.correct_digits:.1f} correct digits\n"
            f"  tolerance  {tolerance}"
        )


def _scalar(value: Any) -> Any:
    if isinstance(value, Estimate):
        return np.nan if value.value is None else value.value
    if parameters.is_list(value) and np.size(value) != 1:
        raise InputError("assert_accurate takes one value and its problem: call it for each entry of an array")
    return np.ravel(value)[0] if isinstance(value, np.ndarray | list | tuple) else value


def _format_of(value: Any) -> tuple[int, int | None]:
    """The significand's width, and the exponent of the smallest positive number."""
    if isinstance(value, float | complex | np.inexact):
        info = np.finfo(np.asarray(value).dtype)
        return info.nmant + 1, info.minexp - info.nmant
    if isinstance(value, mp.mpf | mp.mpc):
        return mp.prec, None
    raise InputError(f"ulps needs a float or an mpmath number, not a {type(value).__name__}: use rtol")


def _unit_in_last_place(truth: Any, bits: int, least_exponent: int | None) -> arb:
    _, mantissa, exponent, length = Snapshot.of(abs(truth)).real
    if not mantissa:
        return arb(0) if least_exponent is None else arb((1, least_exponent))
    place = exponent + length - bits
    return arb((1, place if least_exponent is None else max(place, least_exponent)))
