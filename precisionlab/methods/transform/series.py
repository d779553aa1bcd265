"""Derivatives of the transform of a sum, as the coefficients E[(unit × X)^j exp(-sX)] / j! for j = 0, 1, ...

With unit = s they are the probabilities of a Poisson count with mean sX, so they stay in range, and those of a sum
are a convolution of positive numbers.
"""

import math
from dataclasses import dataclass
from functools import reduce
from operator import add

import numpy as np

from precisionlab.backends import Array, Backend, Number
from precisionlab.errors import UnsupportedError
from precisionlab.methods.transform.cumulant import Blend, Cumulant, Term
from precisionlab.methods.transform.logarithms import complex_log, is_real
from precisionlab.methods.transform.rules import Quadrature, lognormal_sigma
from precisionlab.numerics.combining import repeated

_CIRCLE_LOSS_BITS = 4
"""What the highest coefficient loses to rounding, by the choice of the circle's radius."""


def default_samples(depth: float, count: int) -> int:
    """Enough points on the circle for its aliasing to be below exp(-depth)."""
    return 2 ** math.ceil(math.log2(count * depth / (_CIRCLE_LOSS_BITS * math.log(2))))


@dataclass(frozen=True)
class Expansion:
    b: Backend
    count: int
    quadrature: Quadrature
    samples: int
    """Points on the circle from which a closed-form transform's derivatives are taken."""

    def of(self, cumulant: Cumulant, s: Number, unit: Number) -> Array:
        b = self.b
        factors = [repeated(self._product, self._of_one_copy(term, s, unit), term.copies) for term in cumulant.terms]
        if cumulant.shift != 0:
            shift = b.real(cumulant.shift)
            factors.append(b.exp(self._log_powers(unit * shift) - s * shift))
        return reduce(self._product, factors)

    def _log_powers(self, z: Number) -> Array:
        """log(z^j / j!)"""
        b, j = self.b, self.b.arange(self.count)
        return j * complex_log(b, b.array([z])) - b.log_gamma(j + 1)

    def _of_one_copy(self, term: Term, s: Number, unit: Number) -> Array:
        b = self.b
        scaled_s, scaled_unit = s * b.real(term.scale), unit * b.real(term.scale)
        if (sigma := lognormal_sigma(term.law)) is not None:
            moments = self.quadrature(b, b.real(sigma), b.full(self.count, scaled_s), b.arange(self.count))
            return b.exp(moments + self._log_powers(scaled_unit))
        if isinstance(term.law, Blend):
            parts = (Cumulant(part.terms, part.shift - term.anchor).scaled(term.scale) for part in term.law.parts)
            weighted = zip(parts, term.law.weights, strict=True)
            return reduce(add, (self.of(part, s, unit) * b.real(weight) for part, weight in weighted))
        return self._from_circle(term, s, unit)

    def _from_circle(self, term: Term, s: Number, unit: Number) -> Array:
        """Cauchy's formula, on a circle round s inside the right half-plane."""
        b = self.b
        assert not isinstance(term.law, Blend)
        if not b.mid(b.re(s)) > 0 or term.law.support.scaled(term.scale).lower is None:
            raise UnsupportedError(
                f"derivatives of the transform of {term.law} need Re s > 0 and a term that is bounded below"
            )
        radius = b.re(s) * b.exp(b.log(2) * -_CIRCLE_LOSS_BITS / self.count)
        turns = b.exp(b.complex(0, b.arange(self.samples) * (2 * b.pi / self.samples)))
        values = b.exp(term.of_one_copy(b, s - turns * radius, self.quadrature))
        coefficients = b.fft(values)[: self.count] * b.power(unit / radius, b.arange(self.count)) / self.samples
        return b.re(coefficients) if is_real(b, s) else coefficients

    def _product(self, x: Array, y: Array) -> Array:
        b = self.b
        if is_real(b, x) and is_real(b, y):
            return b.convolve(b.re(x), b.re(y), self.count)
        return np.convolve(x, y)[: self.count]
