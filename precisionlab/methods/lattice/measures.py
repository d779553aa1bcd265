"""Parts of a distribution given by their functions, and the operations on them that need no mesh."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cached_property
from math import inf

import numpy as np

from precisionlab.backends import Array, Backend, Number, Operand
from precisionlab.families.base import ContinuousFamily, Family
from precisionlab.methods.lattice.maps import End, Map, Reflection
from precisionlab.methods.lattice.mesh import as_fraction

_BLOCK = 2**16


class Measure(ABC):
    """Some of a variable's probability, all of it between `lower` and `upper`.

    A subclass gives the functions that start with `_`, which see only points between those ends.
    """

    b: Backend
    mass: Number
    lower: End
    upper: End
    doubt = Fraction(0)
    """Roughly the probability that truncation and FFT noise have misplaced."""
    has_table = False
    """Whether any of it has been through a mesh."""
    cost = 1
    """How many formulas or tables one point takes."""
    splits = 0
    """How many splits by sign are nested in it."""

    @abstractmethod
    def _cdf(self, x: Array) -> Array: ...

    @abstractmethod
    def _sf(self, x: Array) -> Array: ...

    @abstractmethod
    def _pdf(self, x: Array) -> Array: ...

    def cdf(self, x: Array) -> Array:
        return self._between_ends(self._cdf, x, 0, self.mass)

    def sf(self, x: Array) -> Array:
        return self._between_ends(self._sf, x, self.mass, 0)

    def pdf(self, x: Array) -> Array:
        """At the lower end, the limit from the right."""
        return self._between_ends(self._pdf, x, 0, 0, closed=True)

    @cached_property
    def _ends(self) -> tuple[Number, Number]:
        return self.b.real(self.lower), self.b.real(self.upper)

    def _between_ends(
        self, function: Callable[[Array], Array], x: Array, below: Operand, above: Operand, closed: bool = False
    ) -> Array:
        # A ball that holds an end counts as that end, where a formula might give NaN.
        lower, upper = self._ends
        past_lower = ~(x < lower) if closed and self.lower != -inf else x > lower
        inside = past_lower & (x < upper)
        if inside.all():
            return function(x)
        values = self.b.full(len(x), below)
        values[past_lower] = self.b.array(above)[()]
        if inside.any():
            values[inside] = function(x[inside])
        return values


class FamilyMeasure(Measure):
    def __init__(self, b: Backend, family: Family) -> None:
        self.b, self.family, self.mass = b, family, b.real(1)
        lower, upper = family.support.lower, family.support.upper
        # A step below the first atom leaves that atom inside.
        self.lower = -inf if lower is None else as_fraction(lower, b) - family.has_atoms
        self.upper = inf if upper is None else as_fraction(upper, b)

    def _cdf(self, x: Array) -> Array:
        return np.asarray(self.family.cdf(self.b, x))

    def _sf(self, x: Array) -> Array:
        return np.asarray(self.family.sf(self.b, x))

    def _pdf(self, x: Array) -> Array:
        b, family = self.b, self.family
        values, at_end = np.asarray(family.pdf(b, x)), ~(x > self._ends[0])
        if at_end.any() and isinstance(family, ContinuousFamily):
            values[at_end] = family.pdf_at_end(b, upper=False)
        return values


class Superposition(Measure):
    """A weighted sum of measures. Richardson's weights can be negative."""

    def __init__(self, parts: Sequence[tuple[Operand, Measure]]) -> None:
        self.parts, self.b = parts, parts[0][1].b
        self.mass = sum((weight * part.mass for weight, part in parts), self.b.real(0))
        self.lower, self.upper = min(part.lower for _, part in parts), max(part.upper for _, part in parts)
        self.doubt, self.cost = max(part.doubt for _, part in parts), sum(part.cost for _, part in parts)
        self.has_table = any(part.has_table for _, part in parts)
        self.splits = max(part.splits for _, part in parts)

    def _total(self, function: str, x: Array) -> Array:
        return sum((getattr(part, function)(x) * weight for weight, part in self.parts), self.b.zeros(len(x)))

    def _cdf(self, x: Array) -> Array:
        return self._total("cdf", x)

    def _sf(self, x: Array) -> Array:
        return self._total("sf", x)

    def _pdf(self, x: Array) -> Array:
        return self._total("pdf", x)


def superposed(measures: Sequence[Measure | None]) -> Measure | None:
    present = [measure for measure in measures if measure is not None]
    return Superposition([(1, measure) for measure in present]) if len(present) > 1 else next(iter(present), None)


class Copies(Measure):
    """The weighted sum of the images under x -> scale x + shift, for positive scales.

    This is the paper's direct computation of a discrete variable plus, or times, a continuous one.
    """

    def __init__(self, base: Measure, scales: Sequence[Fraction], shifts: Sequence[Fraction], weights: Array) -> None:
        self.b = b = base.b
        self.base, self.weights, self.mass = base, weights, base.mass * b.sum(weights)
        self.scales, self.shifts = b.array(scales), b.array(shifts)
        pairs = list(zip(scales, shifts, strict=True))
        self.lower = -inf if base.lower == -inf else min(scale * base.lower + shift for scale, shift in pairs)
        self.upper = inf if base.upper == inf else max(scale * base.upper + shift for scale, shift in pairs)
        self.doubt, self.has_table, self.cost = base.doubt, base.has_table, base.cost * len(weights)
        self.splits = base.splits

    def _total(self, function: Callable[[Array], Array], x: Array, weights: Array) -> Array:
        total, rows = self.b.zeros(len(x)), max(_BLOCK // len(weights), 1)
        for start in range(0, len(x), rows):
            points = (x[start : start + rows] - self.shifts[:, np.newaxis]) / self.scales[:, np.newaxis]
            values = function(points.ravel()).reshape(points.shape)
            total[start : start + rows] = self.b.sum(values * weights[:, np.newaxis], axis=0)
        return total

    def _cdf(self, x: Array) -> Array:
        return self._total(self.base.cdf, x, self.weights)

    def _sf(self, x: Array) -> Array:
        return self._total(self.base.sf, x, self.weights)

    def _pdf(self, x: Array) -> Array:
        return self._total(self.base.pdf, x, self.weights / self.scales)


class Image(Measure):
    """The distribution of a monotone function of the base."""

    def __init__(self, base: Measure, function: Map) -> None:
        self.b, self.base, self.function = base.b, base, function
        self.mass, self.doubt, self.has_table, self.cost = base.mass, base.doubt, base.has_table, base.cost
        self.splits = base.splits
        self.lower, self.upper = function.ends(base.b, base.lower, base.upper)

    def _cdf(self, x: Array) -> Array:
        return (self.base.cdf if self.function.increasing else self.base.sf)(self.function.inverse(self.b, x))

    def _sf(self, x: Array) -> Array:
        return (self.base.sf if self.function.increasing else self.base.cdf)(self.function.inverse(self.b, x))

    def _pdf(self, x: Array) -> Array:
        b = self.b
        source = self.function.inverse(b, x)
        values = self.base.pdf(source)
        # Where the base has no density the stretch may be infinite.
        some = b.mid(values) != 0
        values[some] = values[some] * self.function.stretch(b, source[some], x[some])
        return values


def reflected(measure: Measure) -> Measure:
    return Image(measure, Reflection())


class PositivePart(Measure):
    """The base on x > 0, not renormalised."""

    def __init__(self, base: Measure) -> None:
        self.b, self.base = base.b, base
        self.doubt, self.has_table, self.cost = base.doubt, base.has_table, base.cost
        self.lower, self.upper, self.splits = Fraction(0), base.upper, base.splits + 1
        zero = self.b.zeros(1)
        self.rest, self.mass = base.cdf(zero)[0], base.sf(zero)[0]

    def _cdf(self, x: Array) -> Array:
        if self.b.mid(self.rest) < self.b.mid(self.mass):
            return self.base.cdf(x) - self.rest
        return -(self.base.sf(x) - self.mass)

    def _sf(self, x: Array) -> Array:
        return self.base.sf(x)

    def _pdf(self, x: Array) -> Array:
        return self.base.pdf(x)


def magnitudes(measure: Measure) -> dict[int, Measure]:
    """The distribution of |x| on x > 0 and on x < 0, by sign."""
    sides = {1: measure, -1: reflected(measure)}
    return {sign: side if side.lower >= 0 else PositivePart(side) for sign, side in sides.items() if side.upper > 0}
