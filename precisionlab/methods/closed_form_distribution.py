"""A whole distribution from its exact formulas."""

from collections.abc import Callable
from math import inf, nan

import numpy as np

from precisionlab.backends import Array, Backend, Number, get_backend
from precisionlab.errors import UnableError, UnsupportedError
from precisionlab.methods.base import Settings
from precisionlab.methods.distribution import Distribution
from precisionlab.numerics.adaptive import Panel, integrate_adaptively, panels_between
from precisionlab.numerics.guard_bits import signed_sum
from precisionlab.problems import Variable
from precisionlab.problems.exact import formula, law_of
from precisionlab.problems.laws.law import Formula, Law
from precisionlab.problems.node import brief
from precisionlab.problems.quantities import Moment

_TAIL_BITS_PER_BIT = 4
"""An expectation leaves out tails of 2^-(this × the backend's bits), since a function may be large there."""


def exact_distribution(x: Variable, b: Backend, settings: Settings) -> Distribution:
    law = law_of(x)
    if law is None or not law.has_tails or (law.has_atoms and not law.has_listed_atoms):
        raise UnsupportedError(f"no closed form is known for the distribution of {brief(x)}: use method lattice")
    return ExactDistribution(x, b, law)


def wider(b: Backend) -> Backend:
    """One that shows b's rounding errors, which are all that a closed form has."""
    return get_backend(f"mp{b.bits + 40}")


class ExactDistribution(Distribution):
    def __init__(self, variable: Variable, backend: Backend, law: Law) -> None:
        super().__init__(variable, "closed-form", backend, {})
        self.law = law

    def _second_opinion(self) -> Distribution:
        return ExactDistribution(self.variable, wider(self.backend), self.law)

    def _with_limits(self, function: Formula, x: Array, limits: tuple[int, int] = (0, 0)) -> Array:
        """The formulas are for finite points; `limits` are the values at the two infinities."""
        b = self.backend
        values, is_finite = b.full(len(x), nan), np.asarray(b.is_finite(x), bool)
        for end, limit in zip((-inf, inf), limits, strict=True):
            values[np.asarray(x == b.real(end), bool)] = b.real(limit)
        if is_finite.any():
            values[is_finite] = function(b, x[is_finite])
        return values

    def _pdf(self, x: Array) -> Array:
        b = self.backend
        values = self._with_limits(self.law.pdf, x)
        for end in (self.law.support.lower, self.law.support.upper):
            if end is not None and self.law.has_pdf_at(end) and (at_end := np.asarray(x == b.real(end), bool)).any():
                values[at_end] = self.law.pdf(b, end)
        # Each part's formula is for its open interval, which would leave a hole where two meet.
        for join in self.law.joins():
            values[np.asarray(x == b.real(join), bool)] = self.law.pdf_from_right(b, join)
        return values

    def _pmf(self, x: Array) -> Array:
        return self._with_limits(self.law.pmf, x)

    def _cdf(self, x: Array) -> Array:
        return self._with_limits(self.law.cdf, x, (0, 1))

    def _sf(self, x: Array) -> Array:
        return self._with_limits(self.law.sf, x, (1, 0))

    def _ppf(self, p: Array) -> Array:
        return np.asarray(self.law.ppf(self.backend, p)) if self.law.has_quantiles else super()._ppf(p)

    def _moment(self, k: int) -> Number:
        exact = formula(Moment(self.variable, k))
        return super()._moment(k) if exact is None else exact(self.backend)

    def var(self) -> Number:
        b, mean = self.backend, formula(Moment(self.variable, 1))
        square = formula(Moment(self.variable, 2))
        if mean is None or square is None:
            return super().var()
        with b.scope():
            return b.to_user(signed_sum(b, lambda b, _: (square(b), -mean(b) * mean(b)), None))

    def _atoms_and_masses(self) -> tuple[Array, Array]:
        return self.law.atoms(self.backend, self.backend.epsilon**_TAIL_BITS_PER_BIT)

    def _atoms(self) -> Array:
        return self._atoms_and_masses()[0] if self.law.has_atoms else super()._atoms()

    def _expect(self, function: Callable[[Array], Array]) -> Number:
        b = self.backend
        if self.law.has_atoms:
            values, masses = self._atoms_and_masses()
            return b.sum(masses * function(values))

        # E f(X) = ∫ (f(ppf(p)) + f(isf(p))) p dt, with p = exp(-t)/2.
        def sizes_and_values(panel: Panel) -> tuple[Number, Number]:
            p = b.exp(-panel.nodes) / 2
            low, high = (
                function(np.asarray(self.law.quantile(b, p, upper))) * p * panel.weights for upper in (False, True)
            )
            return b.sum(b.abs(low) + b.abs(high)), b.sum(low + high)

        reach = min(_TAIL_BITS_PER_BIT * b.bits, -(b.min_exponent or -(2**30))) * 2 // 3
        ends = [b.real(t) for t in (0, *(4**k for k in range(reach.bit_length() // 2)), reach)]
        panels = panels_between(b.gauss_legendre(b.bits // 3), ends)
        sizes = [b.mid(sizes_and_values(panel)[0]) for panel in panels]
        tolerance = b.real(16 * b.epsilon)
        beyond = sizes_and_values(Panel(panels[0].rule, ends[-1] - 1, ends[-1]))[0]
        if not b.mid(beyond) <= b.mid(b.sqrt(tolerance) * sum(sizes)):
            raise UnableError("the expectation is infinite, or comes from tails too far out to integrate")
        floors = b.array([tolerance * sum(sizes)])
        found = integrate_adaptively(
            b, lambda panel, _: b.array([[sizes_and_values(panel)[1]]]), panels, floors, tolerance
        )
        return found.values[0, 0]
