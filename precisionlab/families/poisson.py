"""The Poisson distribution."""

import math
from collections.abc import Hashable, Sequence

from flint import acb, arb, ctx

from precisionlab.backends import Backend, Number
from precisionlab.deadline import Deadline
from precisionlab.families.declaration import Positive, scipy_name
from precisionlab.families.trials import Recurrence, SumOfTrials
from precisionlab.numerics.incomplete import gamma_tail, log_gamma_tail
from precisionlab.numerics.log_densities import log_poisson_term
from precisionlab.operations.sum import summed_parameter
from precisionlab.problems.balls import ball
from precisionlab.problems.constants import Constant
from precisionlab.problems.laws.points import Point, rounded, standardised
from precisionlab.problems.support import NON_NEGATIVE
from precisionlab.problems.transforms.located import Located
from precisionlab.problems.transforms.transform import Transform, wide_ball
from precisionlab.problems.variables import Variable, variable_or_constant


class Poisson(SumOfTrials):
    """Mass rate^k exp(-rate)/k! at each whole k from 0"""

    rate = Positive(typical=(0.1, 50))

    support = NON_NEGATIVE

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

    def _factorial_moment(self, b: Backend, j: int) -> Constant:
        return self.rate**j

    def cgf(self, b: Backend, t: Number) -> Number:
        return b.real(self.rate) * b.expm1(t)

    def _derive(self) -> None:
        self.mean = self.variance = self.rate

    def sum_key(self, factor: Constant) -> Hashable:
        return Poisson, factor

    def summed(self, terms: Sequence[tuple["Poisson", int]]) -> Variable:
        return Poisson(summed_parameter(terms, lambda x: x.rate))

    def _recurrence_from(self, start: int) -> Recurrence:
        with ctx.workprec(ctx.prec + 2 * start.bit_length()):
            rate = ball(self.rate)
            return Recurrence(start, rate**start * (-rate).exp() * arb(start + 1).rgamma(), rate, None)

    def transform(self, deadline: Deadline) -> Located:
        return Located(PoissonTransform(self.rate))


@scipy_name
def poisson(mu: Constant) -> Variable:
    return Poisson(mu) if mu.sign() else variable_or_constant("mu", mu)


class PoissonTransform(Transform):
    """exp(rate (exp(-s) - 1))"""

    def __init__(self, rate: Constant) -> None:
        self.rate = wide_ball(rate)

    def value(self, s: acb, bits: int) -> acb:
        return (self.rate * (-s).expm1()).exp()
