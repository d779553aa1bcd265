"""Roots of monotone functions, many at once."""

from collections.abc import Callable

import numpy as np

from precisionlab.backends import Array, Backend, Number
from precisionlab.errors import UnableError


def least_point(b: Backend, reached: Callable[[Array, Array], Array], lower: Array, upper: Array) -> Array:
    """For each i, the least x in (lower[i], upper[i]] at which a monotone condition holds, by bisection.

    `reached(x, indices)` says for each of those indices whether its condition holds at x. It must hold at
    `upper`. Wide brackets are cut geometrically, so a root of any size is found to relative accuracy.
    On balls the result is a midpoint, with no bound on its error.
    """
    lower, upper = b.mid(lower).copy(), b.mid(upper).copy()
    open_ones = np.arange(len(lower))
    tiny = b.ldexp(1, max(b.min_exponent or -(2**20), -(2**20)))
    for _ in range(b.bits + 64):
        low, high = lower[open_ones], upper[open_ones]
        middle = b.mid(_between(b, low, high, tiny))
        inside = np.asarray((middle > low) & (middle < high), dtype=bool)
        open_ones, middle = open_ones[inside], middle[inside]
        if not len(open_ones):
            return upper
        holds = np.asarray(reached(middle, open_ones), dtype=bool)
        upper[open_ones[holds]], lower[open_ones[~holds]] = middle[holds], middle[~holds]
    raise UnableError("bisection did not converge")


def _between(b: Backend, low: Array, high: Array, tiny: Number) -> Array:
    near, far = b.maximum(b.minimum(b.abs(low), b.abs(high)), tiny), b.maximum(b.abs(low), b.abs(high))
    geometric = b.sqrt(near) * b.sqrt(far) * np.where(high > 0, b.real(1), b.real(-1))
    middle = np.where(b.mid(far / 4) > b.mid(near), geometric, low + (high - low) / 2)
    return np.where((low < 0) & (high > 0), b.real(0), np.where(b.mid(far) <= b.mid(tiny), high, middle))
