"""Functions with discrete results. Where balls overlap they are taken as equal, and the run remembers the line."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from flint import arb

from precisionlab.backends import Array, BallBackend, Number
from precisionlab.backends.objects import elementwise
from precisionlab.tracing.arithmetic import Arithmetic
from precisionlab.tracing.sites import current_site
from precisionlab.tracing.values import Traced, as_array


def _truths(x: Any) -> Any:
    return np.asarray(x, bool)[()]


def isnan(run: Arithmetic, x: Traced) -> Any:
    middle = run.backend.mid(x.raw)
    return ~_truths(middle == middle)


def isfinite(run: Arithmetic, x: Traced) -> Any:
    return run.backend.is_finite(run.backend.mid(x.raw))


def isinf(run: Arithmetic, x: Traced) -> Any:
    return ~isfinite(run, x) & ~isnan(run, x)


def compare(relation: Callable[[Any, Any], Any], run: Arithmetic, x: Traced, y: Traced) -> Any:
    if not isinstance(run.backend, BallBackend):
        return _truths(relation(x.raw, y.raw))
    # A ball's comparison is True only when it is certain.
    undecided = ~_truths(x.raw == y.raw) & ~_truths(x.raw != y.raw)
    outcome = _truths(relation(x.raw, y.raw))
    if not undecided.any():
        return outcome
    run.ties[current_site()] += 1
    unordered = isnan(run, x) | isnan(run, y)
    return np.where(undecided, np.where(unordered, relation(math.nan, 0), relation(0, 0)), outcome)[()]


def _floor_of_middle(x: Number) -> int:
    if isinstance(x, arb):
        mantissa, exponent = map(int, x.mid().man_exp())
        return mantissa << exponent if exponent >= 0 else mantissa >> min(-exponent, mantissa.bit_length())
    return int(math.floor(x))  # noqa: RUF046 (gmpy2 gives its own type)


def integer_floor(run: Arithmetic, x: Traced) -> Any:
    """Python ints."""
    whole = elementwise(_floor_of_middle, x.raw)
    if isinstance(run.backend, BallBackend):
        whole = whole + as_array(x >= whole + 1).astype(int).astype(object)[()]
        compare(lambda a, b: a >= b, run, x, run.real(whole))  # a ball that reaches below its floor is a tie too
    return whole


def integer_trunc(run: Arithmetic, x: Traced) -> int:
    x = x.item()
    return -integer_floor(run, -x) if x < 0 else integer_floor(run, x)


def floor(run: Arithmetic, x: Traced) -> Traced:
    finite = isfinite(run, x)
    whole = integer_floor(run, run.real(np.where(finite, x, 0))[()])
    return run.real(np.where(finite, run.real(whole), x))[()]


def trunc(run: Arithmetic, x: Traced) -> Any:
    return np.where(x < 0, -floor(run, -x), floor(run, x))[()]


def rint(run: Arithmetic, x: Traced) -> Traced:
    below = floor(run, x)
    twice_rest, is_odd = 2 * (x - below), 2 * floor(run, below / 2) != below
    return below + ((twice_rest > 1) | ((twice_rest == 1) & is_odd))


def _notice_ties(run: Arithmetic, ordered: Array, axis: int) -> None:
    if isinstance(run.backend, BallBackend):
        rows = np.moveaxis(ordered, axis, 0)
        compare(lambda a, b: a < b, run, run.wrap(rows[:-1]), run.wrap(rows[1:]))


def argsort(run: Arithmetic, x: Traced, axis: int | None = -1, kind: object = None, **options: object) -> Array:
    if axis is None:
        x, axis = x.ravel(), 0
    keys = np.where(isnan(run, x), run.backend.real(math.inf), run.backend.mid(x.raw))
    order = np.argsort(keys, axis, kind="stable")
    _notice_ties(run, np.take_along_axis(x.raw, order, axis), axis)
    return order


def argmax(run: Arithmetic, x: Traced, axis: int | None = None, *, keepdims: bool = False) -> Any:
    keys = np.where(isnan(run, x), run.backend.real(math.inf), run.backend.mid(x.array))
    best = np.argmax(keys, axis, keepdims=True)
    if isinstance(run.backend, BallBackend):
        rows, along = (x.array.ravel(), 0) if axis is None else (x.array, axis)
        places = best.reshape(-1) if axis is None else best
        others = rows.copy()
        np.put_along_axis(others, places, run.backend.real(-math.inf), along)
        compare(lambda a, b: a < b, run, run.wrap(others), run.wrap(np.take_along_axis(rows, places, along)))
    return best if keepdims else best.squeeze(axis)[()]


def searchsorted(run: Arithmetic, table: Traced, x: Traced, side: str = "left") -> Any:
    """A bisection for all the values at once."""
    low, high = np.zeros(x.shape, int), np.full(x.shape, len(table))
    while (low < high).any():
        middle = np.minimum((low + high) // 2, len(table) - 1)
        is_right = table[middle] < x if side == "left" else table[middle] <= x
        low, high = np.where(is_right & (low < high), middle + 1, low), np.where(is_right, high, middle)
    return low[()]
