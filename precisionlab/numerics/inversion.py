"""Quantiles of a continuous distribution, many at once. On balls they are proved."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from precisionlab.backends import Array, Backend, Number
from precisionlab.errors import UnableError

Function = Callable[[Number], Number]

_LARGEST_EXPONENT = 2**24
_MOST_STEPS = 200


def invert_tail(b: Backend, tail: Function, pdf: Function, p: Number, upper: bool, low: Number, high: Number) -> Number:
    """The x in [low, high] at which a cdf, or an sf if `upper`, equals p. The ends may be infinite."""
    levels = b.array(p).ravel()
    roots = _newton(b, tail, pdf, b.mid(levels), upper, b.mid(low), b.mid(high))
    if not b.widen(1, 1) == 1:  # noqa: SIM201 - only a number with a radius can hold a proof
        roots = b.widen(roots, straddling_radius(b, tail, pdf, levels, upper, roots))
    return roots.reshape(np.shape(p))[()]


def straddling_radius(b: Backend, tail: Function, pdf: Function, p: Array, upper: bool, x: Array) -> Array:
    """An r for which the tail at x - r and at x + r provably lies on either side of p, or else infinity."""
    miss = b.abs(tail(x) - p)
    guess = b.mid(2 * _upper_end(miss) / b.mid(pdf(x)))
    floor = b.mid(b.ldexp(b.abs(x) + b.ldexp(1, -b.bits) * np.where(x == 0, 1, 0), 2 - b.bits))
    radius: Any = np.where(b.is_finite(guess), b.mid(guess + floor), floor)
    open_ones = np.arange(len(x))
    for attempt in range(12):
        ends = [tail(x[open_ones] + side * radius[open_ones]) for side in ((1, -1) if upper else (-1, 1))]
        open_ones = open_ones[~np.asarray((ends[0] < p[open_ones]) & (ends[1] > p[open_ones]), dtype=bool)]
        if not len(open_ones):
            return radius
        radius[open_ones] = b.ldexp(radius[open_ones], 2 ** min(attempt + 1, 6))
    radius[open_ones] = b.real(math.inf)
    return radius


def _upper_end(balls: Number) -> Array:
    return np.array([ball.abs_upper() for ball in balls], dtype=object)


def _newton(b: Backend, tail: Function, pdf: Function, p: Array, upper: bool, low: Number, high: Number) -> Array:
    """Newton's method on the log of the tail, inside a bracket that is cut whenever a step does badly."""
    result, open_ones = b.zeros(len(p)), np.arange(len(p))
    lows, highs, last_step = b.full(len(p), low), b.full(len(p), high), b.full(len(p), math.inf)
    x = _cut(b, lows, highs)
    for _ in range(_MOST_STEPS + b.bits):
        value = b.mid(tail(x))
        if not np.all(b.is_finite(value)):
            raise UnableError("the distribution function could not be evaluated on the way to the quantile")
        reached = np.asarray(value <= p if upper else value >= p, dtype=bool)
        lows, highs = np.where(reached, lows, x), np.where(reached, x, highs)
        miss = b.mid(b.log(value / p))
        step = b.mid(miss * value / pdf(x) * (1 if upper else -1))
        size, stepped, cut = b.mid(b.abs(step)), b.mid(x + step), _cut(b, lows, highs)
        is_good = b.is_finite(step) & (stepped > lows) & (stepped < highs) & (2 * size < last_step)
        is_good &= (b.is_finite(lows) & b.is_finite(highs)) | (b.abs(stepped) <= b.abs(cut))
        # Near the root, a step that fails to shrink is rounding noise.
        is_close = b.mid(b.abs(miss)) < b.ldexp(1, -2 * b.bits // 3)
        is_still = b.is_finite(step) & (size <= b.ldexp(b.abs(x), 1 - b.bits)) & (b.mid(b.abs(miss)) < 1)
        is_settled = np.asarray(is_still | (is_close & b.is_finite(step) & ~is_good), dtype=bool)
        is_done = is_settled | ~np.asarray((cut > lows) & (cut < highs), dtype=bool)
        result[open_ones[is_done]] = np.where(is_settled, x, np.where(b.is_finite(lows), highs, lows))[is_done]
        if is_done.all():
            return result
        following = np.where(is_good, stepped, cut)
        last_step = b.mid(b.abs(following - x))
        open_ones, x, p, lows, highs, last_step = (
            v[~is_done] for v in (open_ones, following, p, lows, highs, last_step)
        )
    raise UnableError("the search for the quantile did not converge")


def _cut(b: Backend, low: Array, high: Array) -> Number:
    """A point between the two: 0, or else one that halves the distance, or the range of exponents if it is wide."""
    sign = np.where(high > 0, b.real(1), b.real(-1))
    near, far = np.where(high > 0, low, -high), np.where(high > 0, high, -low)
    largest = b.ldexp(1, min(b.max_exponent or _LARGEST_EXPONENT, _LARGEST_EXPONENT) - 1)
    least = b.ldexp(1, max(b.min_exponent or -_LARGEST_EXPONENT, -_LARGEST_EXPONENT))
    outwards = b.minimum(np.where(near < 2**16, 2 * near + 1, near * b.sqrt(near)), largest)
    inwards = b.maximum(np.where(far * 2**16 > 1, far / 4, far * b.sqrt(far)), least)
    between = np.where(far / 4 > near, b.sqrt(near) * b.sqrt(far), near + (far - near) / 2)
    cut = np.where(b.is_finite(far), np.where(near > 0, between, inwards), outwards)
    return np.where((low < 0) & (high > 0), b.real(0), b.mid(sign * cut))
