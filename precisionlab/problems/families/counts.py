"""Families on the whole numbers."""

import math
from abc import abstractmethod
from collections.abc import Callable
from functools import cache

import numpy as np

from precisionlab import limits
from precisionlab.backends import Array, Backend, Number
from precisionlab.errors import UnableError
from precisionlab.numerics.incomplete import beta_tail, gamma_tail, log_gamma_tail
from precisionlab.numerics.log_densities import log_binomial_term, log_poisson_term
from precisionlab.problems import parameters
from precisionlab.problems.constants import ONE, ZERO, Constant, Real, constant
from precisionlab.problems.families.base import DiscreteFamily
from precisionlab.problems.laws.points import Point, above, below, rounded, standardised
from precisionlab.problems.laws.steps import floor_of, least_index, on_whole_numbers
from precisionlab.problems.literals import digit_count
from precisionlab.problems.support import NON_NEGATIVE, Support

_MOST_EXACT_DIGITS = 4_000


class CountFamily(DiscreteFamily):
    """Every whole number of the support is an atom. The formulas that start with `_` see only those."""

    has_laplace_transform = True
    mean: Constant

    @abstractmethod
    def _logpmf(self, b: Backend, k: Point) -> Number: ...

    @abstractmethod
    def _tail(self, b: Backend, k: Point, upper: bool) -> Number:
        """For k below the last atom."""

    @abstractmethod
    def _factorial_moment(self, b: Backend, j: int) -> Constant: ...

    def takes(self, value: Constant) -> bool:
        return not self.support.excludes(value) and (value - floor_of(value)).sign() == 0

    def logpmf(self, b: Backend, x: Point) -> Number:
        return self._at_atoms(b, x, lambda k: self._logpmf(b, k), -math.inf)

    def pmf(self, b: Backend, x: Point) -> Number:
        return self._at_atoms(b, x, lambda k: b.exp(self._logpmf(b, k)), 0)

    def _at_atoms(self, b: Backend, x: Point, formula: Callable[[Point], Number], elsewhere: float) -> Number:
        def inside(k: Point) -> Number:
            if self.support.upper is None:
                return formula(k)
            return above(b, k, self.support.upper, lambda _: elsewhere, formula)

        def from_first(k: Point) -> Number:
            return below(b, k, self.support.lower or ZERO, lambda _: elsewhere, inside)

        return on_whole_numbers(b, x, lambda _: elsewhere, from_first)

    def _stepped(self, b: Backend, x: Point, formula: Callable[[Point], Number], before: float, after: float) -> Number:
        def inside(k: Point) -> Number:
            return (
                formula(k) if self.support.upper is None else below(b, k, self.support.upper, formula, lambda _: after)
            )

        def from_first(k: Point) -> Number:
            return below(b, k, self.support.lower or ZERO, lambda _: before, inside)

        return on_whole_numbers(b, x, from_first, from_first)

    def cdf(self, b: Backend, x: Point) -> Number:
        return self._stepped(b, x, lambda k: self._tail(b, k, False), 0, 1)

    def sf(self, b: Backend, x: Point) -> Number:
        return self._stepped(b, x, lambda k: self._tail(b, k, True), 1, 0)

    def left_tail(self, b: Backend, x: Point, upper: bool) -> Number:
        return on_whole_numbers(b, x, lambda k: self.tail(b, k, upper), lambda k: self.tail(b, k - 1, upper))

    def between(self, b: Backend, low: Constant, high: Constant, left: bool = False) -> Number:
        low, high = (-floor_of(-end) - 1 if left else floor_of(end) for end in (low, high))
        if high - low <= 1:
            return b.real(0) if low == high else self.pmf(b, high)
        return super().between(b, low, high)

    def _quantile(self, b: Backend, p: Point, upper: bool) -> Number:
        levels = b.array(rounded(b, p))
        # The quantile of a tail of at most 1/2 lies between that far out and the other side's exp(-1).
        depth = float(np.max(-b.to_float(b.log(levels)))) + 1
        first, last = self.likely_range(depth if not upper else 1.0)[0], self.likely_range(depth if upper else 1.0)[1]
        found = least_index(b, lambda k: self.tail(b, b.array(k), upper), levels.ravel(), upper, first, last)
        return found.reshape(levels.shape)[()]

    def likely_range(self, depth: float) -> tuple[int, int]:
        """Bernstein's inequality leaves at most exp(-depth) of probability on each side of these."""
        mean, lower, upper = float(self.mean), self.support.lower, self.support.upper
        variance = mean if upper is None else mean * float(1 - self.mean / upper) if upper != 0 else 0
        reach = depth / 3 + math.sqrt(depth * depth / 9 + 2 * depth * variance) + 1 + mean * 1e-15
        if upper is None and not mean + reach < 2**53:
            raise UnableError(f"{self} has too many atoms to list: cut its tail, or lower its mean")
        first = max(mean - reach, float(lower or ZERO))
        return math.floor(first), math.ceil(mean + reach if upper is None else min(mean + reach, float(upper)))

    def atoms(self, b: Backend, tail: Real = 0) -> tuple[Array, Array]:
        cut = constant(tail)
        first, last = self.likely_range(-float(cut.log()) if cut > 0 else 1e100)
        limits.ARRAY_BYTES.check(16 * (last - first) * b.bytes_per_number)
        values = b.arange(first, last + 1)
        return values, b.exp(self._logpmf(b, values)) if first < last else b.full(1, 1)

    def _moment(self, b: Backend, k: int) -> Point:
        terms = [count * self._factorial_moment(b, j) for j, count in enumerate(_partition_counts(k))]
        return sum(terms, ZERO) if self.mean.rational is not None else b.sum(b.array(terms))


@cache
def _partition_counts(k: int) -> list[int]:
    """Stirling numbers of the second kind, which turn factorial moments into raw ones."""
    row = [1]
    for _ in range(k):
        row = [j * same + fewer for j, (same, fewer) in enumerate(zip([*row, 0], [0, *row], strict=True))]
    return row


class Binomial(CountFamily):
    """The number of successes in n trials of probability p"""

    support: Support = NON_NEGATIVE

    def __init__(self, n: Real, p: Real) -> None:
        self._define(parameters.count("Binomial's n", n, least=0), p)
        self._seal_call(self.n, self.p)

    def _define(self, trials: int, p: Real) -> None:
        self.trials, self.n = trials, constant(trials)
        self.p = parameters.probability(f"{type(self).__name__}'s p", p)
        self.mean = self.n * self.p
        self.support = Support(self.n if self.p >= 1 else ZERO, ZERO if self.p <= 0 else self.n)

    def _logpmf(self, b: Backend, k: Point) -> Number:
        if self.support.lower == self.support.upper:
            return b.real(0)
        failures, excess = rounded(b, -standardised(b, k, self.n)), rounded(b, -standardised(b, k, self.mean))
        return log_binomial_term(b, rounded(b, k), failures, b.real(self.p), b.real(1 - self.p), excess)

    def _tail(self, b: Backend, k: Point, upper: bool) -> Number:
        shapes = rounded(b, k + 1), rounded(b, -standardised(b, k, self.n))
        shares = b.real(self.p), b.real(1 - self.p)
        excess = rounded(b, -standardised(b, k, self.mean + self.p - 1))
        if upper:
            return beta_tail(b, *shapes, *shares, excess)
        return beta_tail(b, *shapes[::-1], *shares[::-1], -excess)

    def exact_atoms(self) -> dict[Constant, Constant] | None:
        n, p = self.trials, self.p
        if self.support.lower == self.support.upper:
            return {self.mean: ONE}
        if n * (40 if p.rational is None else digit_count(p.rational)) > _MOST_EXACT_DIGITS:
            return None
        return {constant(k): math.comb(n, k) * p**k * (1 - p) ** (n - k) for k in range(n + 1)}

    def _factorial_moment(self, b: Backend, j: int) -> Constant:
        return math.perm(self.trials, j) * self.p**j

    def cgf(self, b: Backend, t: Number) -> Number:
        if self.support.lower == self.support.upper:
            return t * b.real(self.mean)

        def from_end(t: Number, p: Constant) -> Number:
            step = b.real(p) * b.expm1(t)
            is_far = b.mid(2 * b.abs(step) - 1)
            far = b.log(b.real(1 - p) + b.real(p) * b.exp(t))
            return b.branch(is_far, lambda far, _: far, lambda _, step: b.log1p(step), far, step)

        is_large = b.mid(b.re(t) - 16)
        one_trial = b.branch(is_large, lambda t: t + from_end(-t, 1 - self.p), lambda t: from_end(t, self.p), t)
        return b.real(self.n) * one_trial

    def laplace_transform(self, b: Backend, s: Number) -> Number:
        if self.trials > 64:
            return super().laplace_transform(b, s)
        return b.power(b.real(1 - self.p) + b.real(self.p) * b.exp(-s), self.trials)


class Bernoulli(Binomial):
    """1 with probability p, and otherwise 0"""

    def __init__(self, p: Real) -> None:
        self._define(1, p)
        self._seal_call(self.p)


class Poisson(CountFamily):
    """Mass rate^k exp(-rate)/k! at each whole k from 0"""

    support = NON_NEGATIVE

    def __init__(self, rate: Real) -> None:
        self.rate = self.mean = parameters.positive("Poisson's rate", rate)
        self._seal_call(self.rate)

    def _logpmf(self, b: Backend, k: Point) -> Number:
        return log_poisson_term(b, rounded(b, k), b.real(self.rate), rounded(b, -standardised(b, k, self.rate)))

    def _tail(self, b: Backend, k: Point, upper: bool) -> Number:
        return gamma_tail(b, rounded(b, k + 1), b.real(self.rate), not upper, self._excess(b, k))

    def _log_small_tail(self, b: Backend, x: Point, upper: bool) -> Number:
        def log_tail(k: Point) -> Number:
            return log_gamma_tail(b, rounded(b, k + 1), b.real(self.rate), not upper, self._excess(b, k))

        return self._stepped(b, x, log_tail, 0 if upper else -math.inf, 0)

    def _excess(self, b: Backend, k: Point) -> Number:
        return rounded(b, -standardised(b, k, self.rate - 1))

    def exact_atoms(self) -> None:
        return None

    def _factorial_moment(self, b: Backend, j: int) -> Constant:
        return self.rate**j

    def cgf(self, b: Backend, t: Number) -> Number:
        return b.real(self.rate) * b.expm1(t)
