"""Distributions on finitely many values."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from itertools import accumulate
from typing import Any

import numpy as np

from precisionlab.backends import Array, Backend, Number
from precisionlab.numerics.guard_bits import rounded_once
from precisionlab.problems.constants import Constant, Real, constant
from precisionlab.problems.laws.law import Law
from precisionlab.problems.laws.points import Point
from precisionlab.problems.laws.raw_moments import in_one_kind
from precisionlab.problems.laws.steps import least_index
from precisionlab.problems.support import Support


class FiniteLaw(Law):
    """Increasing values with positive masses, which are Constants or Fractions."""

    has_atoms, has_density, has_quantiles, has_listed_atoms = True, False, True, True

    def __init__(self, values: Sequence[Constant], probs: Sequence[Any]) -> None:
        self.values, self.probs = tuple(values), tuple(probs)

    @cached_property
    def support(self) -> Support:
        return Support(self.values[0], self.values[-1])

    def takes(self, value: Constant) -> bool:
        return bisect_left(self.values, value) < bisect_right(self.values, value)

    def atoms(self, b: Backend, tail: Real = 0) -> tuple[Array, Array]:
        return b.array(self.values), b.array(self.probs)

    @cached_property
    def _running_sums(self) -> list[Fraction] | None:
        masses = [getattr(mass, "rational", mass) for mass in self.probs]
        return None if None in masses else list(accumulate(masses, initial=Fraction(0)))

    def _mass(self, b: Backend, start: int, stop: int) -> Number:
        if self._running_sums is None:
            return b.sum(b.array(self.probs[start:stop]))
        return b.real(self._running_sums[stop] - self._running_sums[start])

    def _tails(self, b: Backend, upper: bool) -> Array:
        """Entry i is the tail at a point with i values at or below it."""
        if self._running_sums is not None:
            return b.array([1 - mass if upper else mass for mass in self._running_sums])
        sums = b.cumsum(b.array(self.probs[:: -1 if upper else 1]))
        return np.concatenate([b.zeros(1), sums[:-1], b.full(1, 1)])[:: -1 if upper else 1]

    def _ranks(self, b: Backend, x: Point) -> tuple[Any, Any, Any]:
        """How many values are surely below x, how many may be at or below it, and whether both are sure."""
        if isinstance(x, Constant):
            return bisect_left(self.values, x), bisect_right(self.values, x), True
        values, points = b.array(self.values), b.array(x)
        fewest, most = np.searchsorted(values, points, side="left"), np.searchsorted(values, points, side="right")
        return fewest, most, (fewest == most) | ((fewest + 1 == most) & (values[np.maximum(most, 1) - 1] == points))

    def _step(self, b: Backend, x: Point, upper: bool, left: bool) -> Number:
        fewest, most, is_sure = self._ranks(b, x)
        rank = fewest if left else most
        if isinstance(x, Constant):
            return self._mass(b, rank, len(self.values)) if upper else self._mass(b, 0, rank)
        tails = self._tails(b, upper)
        return np.asarray(np.where(is_sure, tails[rank], b.widen(tails[rank], tails[most] - tails[fewest])))[()]

    def cdf(self, b: Backend, x: Point) -> Number:
        return self._step(b, x, upper=False, left=False)

    def sf(self, b: Backend, x: Point) -> Number:
        return self._step(b, x, upper=True, left=False)

    def left_tail(self, b: Backend, x: Point, upper: bool) -> Number:
        return self._step(b, x, upper, left=True)

    def between(self, b: Backend, low: Constant, high: Constant, left: bool = False) -> Number:
        return self._mass(b, self._ranks(b, low)[not left], self._ranks(b, high)[not left])

    def pmf(self, b: Backend, x: Point) -> Number:
        fewest, most, is_sure = self._ranks(b, x)
        if isinstance(x, Constant):
            return self._mass(b, fewest, most)
        masses = np.where(fewest < most, b.array(self.probs)[np.maximum(most, 1) - 1], b.real(0))
        return np.asarray(np.where(is_sure, masses, b.widen(masses, 1)))[()]

    def _quantile(self, b: Backend, p: Point, upper: bool) -> Number:
        if isinstance(p, Constant) and self._running_sums is not None:
            level = 1 - p if upper else p
            rank = bisect_left(self._running_sums, level if level.rational is None else level.rational)
            return b.real(self.values[rank - 1])
        levels, tails, values = b.array(p), self._tails(b, upper), b.array(self.values)
        found = least_index(b, lambda k: tails[k + 1], levels.ravel(), upper, 0, len(values) - 1)
        chosen = values[np.rint(b.to_float(found)).astype(int)]
        covering = np.where(found == b.mid(found), chosen, b.widen(chosen, values[-1] - values[0]))
        return np.reshape(covering, levels.shape)[()]

    def _moment(self, b: Backend, k: int) -> Point:
        def total(b: Backend) -> Any:
            both = in_one_kind(b, [*self.probs, *(value**k for value in self.values)])
            return sum(both[i] * both[i + len(self.probs)] for i in range(len(self.probs)))

        return constant(value) if isinstance(value := total(b), Fraction) else rounded_once(b, total)

    def _transform(self, b: Backend, t: Number, origin: Real) -> Number:
        pairs = zip(self.values, self.probs, strict=True)
        return sum((b.real(mass) * b.exp(t * b.real(value - origin)) for value, mass in pairs), b.real(0))

    def laplace_transform(self, b: Backend, s: Number) -> Number:
        return self._transform(b, -s, 0)

    def cgf(self, b: Backend, t: Number) -> Number:
        def from_end(t: Number, end: Constant) -> Number:
            return t * b.real(end) + b.log(self._transform(b, t, end))

        first, last = self.values[0], self.values[-1]
        return b.branch(b.mid(b.re(t)), lambda t: from_end(t, last), lambda t: from_end(t, first), t)
