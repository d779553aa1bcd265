"""Formulas, and what is proved from them, on any backend."""

import math
from collections.abc import Callable
from functools import lru_cache, partial
from typing import Any, TypeGuard

import numpy as np
from flint import acb, arb, ctx
from numpy.typing import NDArray

from precisionlab.backends import Array, Backend, Number
from precisionlab.errors import InputError, UnableError
from precisionlab.problems.balls import INFINITY, Ball, ball
from precisionlab.problems.constants import Constant
from precisionlab.problems.formulas.evaluation import NAN, program, value_of
from precisionlab.problems.formulas.tree import Branch, Call, Formula, Product, Sum, X, at, exp, walk, whole
from precisionlab.problems.laws.points import Point

_GUARD_BITS = 27
_MOST_ULPS = 64
_FEW_POINTS = 8
Errors = NDArray[np.float64]


def from_balls(b: Backend, function: Callable[[Ball | Constant], Ball], x: Point, most_doublings: int = 0) -> Number:
    """Elementwise, in balls with bits to spare, rounded once. On a ball backend it contains the true value."""

    def at_point(x: Point) -> Number:
        given, previous = x if isinstance(x, Constant | arb | acb) else b.snapshot(x).to_ball(), None
        if isinstance(x, np.floating) and np.isnan(x):
            return x
        for doublings in range(most_doublings + 1):
            with ctx.workprec((b.bits + _GUARD_BITS) << doublings):
                found = function(given)
            if found.is_exact() or (found.is_finite() and found.rel_accuracy_bits() > b.bits + 2):
                break
            # The width of an argument is not rounding, and more bits cannot remove it.
            is_inexact = not isinstance(given, Constant) and not given.is_exact()
            if is_inexact and previous is not None and not 2 * found.rad() < previous.rad():
                break
            previous = found
        return b.complex(b.real(found.real), b.real(found.imag)) if isinstance(found, acb) else b.real(found)

    if not isinstance(x, np.ndarray):
        return at_point(x)
    return b.array([at_point(each) for each in x.flat]).reshape(x.shape)[()]


def _in_balls(f: Formula, at_infinity: float, x: Ball | Constant) -> Ball:
    if isinstance(x, Constant):
        found = program(f)(ball(x))
        return found if found.is_finite() else _at_edge(f, x)
    if not isinstance(x, acb):
        return arb(at_infinity) if abs(x) == INFINITY else program(f)(x)
    return acb(program(f, wide=True)(x))


def evaluate(b: Backend, f: Formula, x: Point, floor: float = 0, at_infinity: float = math.nan) -> Number:
    """f(x), to within a few dozen units in the last place of |f(x)| + floor, however its terms cancel.

    Hardware floats compute it directly, with an estimate of their rounding errors. Balls do the rest.
    """
    slow = partial(from_balls, b, partial(_in_balls, f, at_infinity), most_doublings=7)
    if not _is_direct(x, f):
        return slow(x)
    with np.errstate(all="ignore"):
        value, error = _Estimate(b, x).of(f)
        value = np.broadcast_to(value, x.shape).astype(x.dtype)
        redone = ~(np.isfinite(value) & (error <= _MOST_ULPS * (abs(value) + floor)))
    if redone.any():
        value[redone] = slow(x[redone])
    return value


def evaluate_exp(b: Backend, f: Formula, x: Point) -> Number:
    """exp(f(x)), for a density. Balls take it as a product, which also holds round its zeros."""
    return b.exp(evaluate(b, f, x, 1, -math.inf)) if _is_direct(x, f) else evaluate(b, _exp(f), x, at_infinity=0)


_exp = lru_cache(maxsize=256)(exp)


def _is_direct(x: Point, f: Formula) -> TypeGuard[Array]:
    if not isinstance(x, np.ndarray) or x.dtype == object or x.size < _FEW_POINTS:
        return False
    return all(part.function.kernel for part in walk(f) if part.varies and isinstance(part, Call))


def _at_edge(f: Formula, x: Constant) -> arb:
    """Where only the exact point shows that it is in the domain, as it does for the root of an exact zero."""
    try:
        return value_of(at(f, x))
    except (InputError, UnableError):
        return NAN


class _Estimate:
    """Values on an array, each with its first-order rounding error in units of the backend's epsilon."""

    def __init__(self, b: Backend, x: Array) -> None:
        self.b, self._known = b, {X: (x, np.zeros(x.shape))}
        self._underflow = math.ldexp(1, b.min_exponent or 0)

    def of(self, f: Formula) -> tuple[Array, Errors]:
        if f not in self._known:
            with ctx.workprec(self.b.bits + _GUARD_BITS):
                value, error = self._computed(f) if f.varies else (self.b.array([value_of(f)])[0], 0)
            self._known[f] = value, error + np.abs(value).astype(float) / 2 + self._underflow
        return self._known[f]

    def _computed(self, f: Formula) -> tuple[Any, Errors | float]:
        parts = [self.of(child) for child in f.children]
        if isinstance(f, Sum):
            terms = [(c * term, abs(c) * error) for (term, error), (c, _) in zip(parts[::2], parts[1::2], strict=True)]
            return sum(term for term, _ in terms), sum(error + abs(term) for term, error in terms)
        if isinstance(f, Product):
            return self._product(f)
        if isinstance(f, Branch):
            (test, doubt), (then, first), (otherwise, second) = parts
            error = np.where(test > 0, first, second)
            return np.where(test > 0, then, otherwise), np.where(abs(test) > doubt * 2.0**-self.b.bits, error, np.inf)
        assert isinstance(f, Call)
        (z, error), parameters = parts[0], [value for value, _ in parts[1:]]
        function = partial(getattr(self.b, str(f.function.kernel)), *parameters)
        value, step = function(z), self.b.real(2.0 ** (-self.b.bits // 2)) * z
        # A difference quotient is slope enough for an estimate.
        return value, error * (abs(function(z + step) - value) + abs(value) * 2.0**-self.b.bits) / abs(step)

    def _product(self, f: Product) -> tuple[Array, Errors]:
        value, relative = self.b.full((), 1), np.zeros(())
        for base, exponent in f.factors.items():
            (z, error), (power, _) = self.of(base), self.of(exponent)
            factor = z if whole(exponent) == 1 else self.b.power(z, power)
            value = value * factor
            relative = relative + abs(power) * error / abs(z) + 1 + self._underflow * (1 / abs(factor) + 1 / abs(value))
            if whole(exponent) is None:
                relative = relative + abs(np.log(abs(factor))) / 2
        return value, relative * abs(value)
