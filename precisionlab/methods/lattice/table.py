"""Steps 5 and 6: masses on a lattice, smoothed into a continuous distribution."""

import math
from fractions import Fraction
from functools import cached_property
from itertools import pairwise

import numpy as np

from precisionlab.backends import Array, Backend, Number, Operand
from precisionlab.methods.lattice.measures import Measure


class Table(Measure):
    """masses[j] sits at origin + j step. The functions are piecewise polynomials of an odd degree."""

    lower: Fraction
    upper: Fraction
    has_table = True

    def __init__(
        self, b: Backend, masses: Array, origin: Fraction, step: Fraction, ends: tuple[Fraction, Fraction], degree: int
    ) -> None:
        self.b, self.masses, self.origin, self.step, self.degree = b, masses, origin, step, degree
        self.lower, self.upper = ends
        self.mass = b.sum(masses)

    def points(self) -> Array:
        return (self.b.arange(len(self.masses)) + self.b.real(self.origin / self.step)) * self.b.real(self.step)

    @cached_property
    def _running_sums(self) -> tuple[Array, Array]:
        """The mass up to each point left of the median, and the mass beyond each of the others."""
        b = self.b
        left = b.cumsum(self.masses)
        half = min(int(np.searchsorted(b.mid(left), b.mid(self.mass / 2))), len(left) - 1)
        return left[:half].copy(), np.append(b.cumsum(self.masses[:half:-1])[::-1], b.zeros(1))

    @cached_property
    def _below(self) -> Array:
        left, right = self._running_sums
        return np.concatenate([left, -(right - self.mass)])

    @cached_property
    def _above(self) -> Array:
        left, right = self._running_sums
        return np.concatenate([-(left - self.mass), right])

    # The continuity correction puts the knots of the cdf half a step to the right of the masses.

    def _cdf(self, x: Array) -> Array:
        return self._interpolate(x, self.origin + self.step / 2, self._below, 0, self.mass)

    def _sf(self, x: Array) -> Array:
        return self._interpolate(x, self.origin + self.step / 2, self._above, self.mass, 0)

    def _pdf(self, x: Array) -> Array:
        # The paper prints masses times the step; a density is masses over the step.
        return self._interpolate(x, self.origin, self.masses, 0, 0) * self._density_scale

    @cached_property
    def _density_scale(self) -> Number:
        """Step 7 for the density: the broken line's integral is not the mass, as its end pieces are longer."""
        b = self.b
        first, last, masses = self._knots_inside(self.origin, self.masses)
        if self.degree > 1 or not b.mid(self.mass) > 0:
            return b.real(1 / self.step)
        excess = masses[0] * b.real((first - self.lower) / self.step - 1)
        excess += masses[-1] * b.real((self.upper - last) / self.step - 1)
        return self.mass / (b.sum(masses) + excess / 2) / b.real(self.step)

    def _knots_inside(self, first: Fraction, values: Array) -> tuple[Fraction, Fraction, Array]:
        start = max(math.floor((self.lower - first) / self.step) + 1, 0)
        stop = min(math.ceil((self.upper - first) / self.step), len(values))
        return first + start * self.step, first + (stop - 1) * self.step, values[start:stop]

    def _interpolate(self, x: Array, first: Fraction, values: Array, at_lower: Operand, at_upper: Operand) -> Array:
        """Through values[j] at first + j step, and by a straight line from the outer knots to each end."""
        b = self.b
        first, last, values = self._knots_inside(first, values)
        place = (x - b.real(first)) / b.real(self.step)
        rough = b.to_float(place)
        degree = min(self.degree, len(values) - 1)
        start = np.clip(np.floor(rough) - degree // 2, 0, len(values) - 1 - degree).astype(np.int64)
        result = _newton_forward([values[start + k] for k in range(degree + 1)], place - b.array(start))
        for outside, end, knot, at_end, at_knot in (
            (rough < 0, self.lower, first, at_lower, values[0]),
            (rough > len(values) - 1, self.upper, last, at_upper, values[-1]),
        ):
            if outside.any():
                result[outside] = (x[outside] - b.real(end)) / b.real(knot - end) * (at_knot - at_end) + at_end
        return result


def _newton_forward(values: list[Array], t: Array) -> Array:
    """The polynomial through values[k] at k, at t."""
    leading = []
    while values:
        leading.append(values[0])
        values = [after - before for before, after in pairwise(values)]
    result = leading.pop()
    for k in reversed(range(len(leading))):
        result = leading[k] + result * (t - k) / (k + 1)
    return result
