"""A distribution with formulas, written once over a backend: a family, or something exact built from them."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from math import inf
from typing import Any, NamedTuple

from precisionlab.backends import Array, Backend, Number, get_backend
from precisionlab.errors import UnsupportedError
from precisionlab.numerics.guard_bits import rounded_once, signed_sum
from precisionlab.numerics.inversion import invert_tail
from precisionlab.problems.constants import ONE, ZERO, Constant, Real, constant
from precisionlab.problems.laws.points import Point, above, below, choose, is_at, rounded
from precisionlab.problems.support import Support

Formula = Callable[[Backend, Point], Number]
HALF = ONE / 2


class Tails(NamedTuple):
    """The probabilities on the two sides of a point, each to relative accuracy."""

    below: Number
    above: Number


class Law(ABC):
    """The public functions take a backend with its scope open, and that backend's scalars or arrays or one
    Constant, anywhere on the line. On a ball backend each result contains the true value.
    """

    has_atoms: bool
    has_density: bool
    has_tails = True
    """False if only the density has a formula."""
    median: Constant | None = None
    """Where it is known exactly."""
    formulas = 1
    """How many formulas one value adds up."""
    has_listed_atoms = False
    """Whether `atoms` holds all the probability, and a rounded point can be traced back to its atom."""

    @property
    @abstractmethod
    def support(self) -> Support: ...

    @abstractmethod
    def cdf(self, b: Backend, x: Point) -> Number:
        """P(X <= x)"""

    @abstractmethod
    def sf(self, b: Backend, x: Point) -> Number:
        """P(X > x)"""

    def pdf(self, b: Backend, x: Point) -> Number:
        """The density of the continuous part."""
        return b.array(rounded(b, x))[()] * 0

    def pmf(self, b: Backend, x: Point) -> Number:
        """P(X = x)"""
        return b.array(rounded(b, x))[()] * 0

    def affine(self, scale: Constant, shift: Constant) -> "Law | None":
        """The law of scale X + shift, where some form of it is more accurate than the plain image."""
        return None

    def tail(self, b: Backend, x: Point, upper: bool) -> Number:
        return self.sf(b, x) if upper else self.cdf(b, x)

    def left_tail(self, b: Backend, x: Point, upper: bool) -> Number:
        """The limit of `tail` from the left: P(X >= x) or P(X < x). A law with atoms overrides this."""
        return self.tail(b, x, upper)

    def tails(self, b: Backend, x: Point, left: bool = False) -> Tails:
        """Both values of `tail`, or of `left_tail`."""
        tail = self.left_tail if left else self.tail
        return Tails(tail(b, x, False), tail(b, x, True))

    def between(self, b: Backend, low: Constant, high: Constant, left: bool = False) -> Number:
        """P(low < X <= high), or P(low <= X < high) if `left`, however narrow the interval."""
        tail = self.left_tail if left else self.tail
        upper = bool(2 * b.mid(tail(b, low, False)) > 1)
        larger, smaller = (low, high) if upper else (high, low)
        return signed_sum(b, lambda b, _: (tail(b, larger, upper), -tail(b, smaller, upper)), None)

    def has_pdf_at(self, x: Constant) -> bool:
        """False where the density is a limit that the formula does not give."""
        return len(self.limit_sides(x)) < 2

    def limit_sides(self, x: Constant) -> set[int]:
        """The sides, -1 and 1, from which parts of `pdf(x)` are one-sided limits. Those of two sides do not add up."""
        return set()

    def atoms(self, b: Backend, tail: Real = 0) -> tuple[Array, Array]:
        """Increasing values and their masses, leaving out at most `tail` of probability at each end."""
        raise UnsupportedError("the atoms of this law cannot be listed")

    def joins(self) -> list[Constant]:
        """The points inside the support where one formula for the density ends and another begins."""
        return []

    def pdf_from_right(self, b: Backend, x: Constant) -> Number:
        """At one of the `joins`."""
        return self.pdf(b, x)

    def landmarks(self) -> set[Constant] | None:
        """Where the density is not smooth and where its mass lies, for cutting an integral. None if not known."""
        inner = None if self.has_atoms else self.inner_landmarks()
        return None if inner is None else {*inner, *(end for end in self.support.ends if isinstance(end, Constant))}

    def inner_landmarks(self) -> list[Constant] | None:
        """Those other than the ends of the support."""
        return None

    def near_median(self) -> list[Constant]:
        """The median or, where it is not exact, a double near it. Nothing if that is out of range."""
        if self.median is not None:
            return [self.median]
        with (b := get_backend("float64")).scope():
            median = self.ppf(b, HALF)
            return [constant(float(median))] if b.is_finite(median) else []

    @property
    def has_quantiles(self) -> bool:
        return self.has_tails and not self.has_atoms

    def logcdf(self, b: Backend, x: Point) -> Number:
        """Accurate where the probability is close to 1, and where it is below the backend's range."""
        return self.log_tail(b, x, upper=False)

    def logsf(self, b: Backend, x: Point) -> Number:
        return self.log_tail(b, x, upper=True)

    def log_tail(self, b: Backend, x: Point, upper: bool) -> Number:
        return choose(
            b,
            2 * self.tail(b, x, upper) - 1,
            x,
            lambda x: b.log1p(-self.tail(b, x, not upper)),
            lambda x: self._log_small_tail(b, x, upper),
        )

    def _log_small_tail(self, b: Backend, x: Point, upper: bool) -> Number:
        return log_in_range(b, lambda b, x: self.tail(b, x, upper), x)

    def ppf(self, b: Backend, p: Point) -> Number:
        """The least x with cdf(x) >= p. At 0 and 1, the ends of the support."""
        return self.quantile(b, p, upper=False)

    def isf(self, b: Backend, p: Point) -> Number:
        """The least x with sf(x) <= p."""
        return self.quantile(b, p, upper=True)

    def quantile(self, b: Backend, p: Point, upper: bool) -> Number:
        def small(p: Point, upper: bool) -> Number:
            return above(b, p, ZERO, lambda p: self._quantile(b, p, upper), lambda _: self.support.ends[upper])

        if self.median is not None and isinstance(p, Constant) and p == HALF:
            return b.real(self.median)
        if isinstance(p, Constant) and b.min_exponent and b.real(min(p, 1 - p)) < b.ldexp(1, b.min_exponent):
            return rounded_once(b, lambda wide: self.quantile(wide, p, upper))  # only the level underflows
        return choose(b, 2 * rounded(b, p) - 1, p, lambda p: small(1 - p, not upper), lambda p: small(p, upper))

    def _quantile(self, b: Backend, p: Point, upper: bool) -> Number:
        """Where that tail is p, for 0 < p <= 1/2."""
        lower_end, upper_end = (b.real(end) for end in self.support.ends)
        return invert_tail(
            b, lambda x: self.tail(b, x, upper), lambda x: self.pdf(b, x), rounded(b, p), upper, lower_end, upper_end
        )


def log_in_range(b: Backend, function: Formula, x: Point) -> Number:
    """log function(b, x). Where the value is below the backend's range, balls supply the exponent."""
    value = function(b, x)
    if b.min_exponent is None:
        return b.log(value)
    is_lost = b.ldexp(1, b.min_exponent + b.bits) - value

    def in_balls(x: Point) -> Number:
        return rounded_once(b, lambda wide, x: wide.log(function(wide, x)), x)

    if isinstance(x, Constant):
        return in_balls(x) if is_lost > 0 else b.log(value)
    return b.branch(is_lost, lambda x, _: in_balls(x), lambda _, value: b.log(value), x, value)


class ContinuousLaw(Law):
    """A subclass gives the formulas that start with `_`, which see only points inside the support."""

    has_atoms, has_density = False, True

    def _pdf(self, b: Backend, x: Point) -> Number:
        return b.exp(self._logpdf(b, x))

    def _logpdf(self, b: Backend, x: Point) -> Number:
        """Give this or `_pdf`, or both."""
        return b.log(self._pdf(b, x))

    def _tail(self, b: Backend, x: Point, upper: bool) -> Number:
        raise UnsupportedError(f"{self} has no formula for its {'sf' if upper else 'cdf'}")

    def _log_tail(self, b: Backend, x: Point, upper: bool) -> Number:
        """Asked only for a tail of at most 1/2."""
        return log_in_range(b, lambda b, x: self._tail(b, x, upper), x)

    def pdf_at_end(self, b: Backend, upper: bool) -> Number:
        """The density's limit at a finite end of the support, which may be infinite."""
        raise UnsupportedError(f"{self} has no formula for its density at the end of its support")

    def pdf(self, b: Backend, x: Point) -> Number:
        """On the backend's numbers, zero at the ends of the support; at a Constant there, the limit."""
        if isinstance(x, Constant) and (sides := self.limit_sides(x)):
            return self.pdf_at_end(b, upper=-1 in sides)
        return self._on_support(b, x, self._pdf, 0, 0)

    def limit_sides(self, x: Constant) -> set[int]:
        return {side for side, end in zip((1, -1), self.support.ends, strict=True) if is_at(x, end)}

    def logpdf(self, b: Backend, x: Point) -> Number:
        return self._on_support(b, x, self._logpdf, -inf, -inf)

    def cdf(self, b: Backend, x: Point) -> Number:
        return self._on_support(b, x, lambda b, x: self._tail(b, x, False), 0, 1)

    def sf(self, b: Backend, x: Point) -> Number:
        return self._on_support(b, x, lambda b, x: self._tail(b, x, True), 1, 0)

    def _log_small_tail(self, b: Backend, x: Point, upper: bool) -> Number:
        outside = (0, -inf) if upper else (-inf, 0)
        return self._on_support(b, x, lambda b, x: self._log_tail(b, x, upper), *outside)

    def _is_out_of_range(self, b: Backend, x: Constant) -> bool:
        """Whether x, or its distance from an end, under- or overflows. A tail there need not."""
        if b.min_exponent is None:
            return False
        distances = ((x - end).rational for end in (ZERO, *self.support.ends) if isinstance(end, Constant))
        return any(abs(d.numerator.bit_length() - d.denominator.bit_length()) > -b.min_exponent for d in distances if d)

    def _on_support(self, b: Backend, x: Point, inside: Formula, before: Any, after: Any) -> Number:
        lower, upper = self.support.lower, self.support.upper
        if isinstance(x, Constant) and self._is_out_of_range(b, x):
            return rounded_once(b, lambda wide: self._on_support(wide, x, inside, before, after))

        def up_to_upper(x: Point) -> Number:
            return inside(b, x) if upper is None else below(b, x, upper, lambda x: inside(b, x), lambda _: after)

        return up_to_upper(x) if lower is None else above(b, x, lower, up_to_upper, lambda _: before)
