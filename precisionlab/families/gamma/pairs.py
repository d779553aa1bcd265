"""The product and the quotient of two gamma variables."""

from math import inf

from precisionlab.backends import Backend, Number
from precisionlab.numerics.guard_bits import rounded_once
from precisionlab.numerics.incomplete import beta_tail
from precisionlab.numerics.log_densities import log_binomial_term
from precisionlab.problems.constants import ZERO, Constant
from precisionlab.problems.laws.law import ContinuousLaw
from precisionlab.problems.laws.points import Point, like, logarithm, rounded
from precisionlab.problems.support import NON_NEGATIVE


class GammaProduct(ContinuousLaw):
    """Of two unit gammas: 2 x^((a+c)/2 - 1) K_(a-c)(2 sqrt x) / (Γ(a) Γ(c))."""

    support, has_tails = NON_NEGATIVE, False

    def __init__(self, a: Constant, c: Constant) -> None:
        self.a, self.c = a, c

    def _pdf(self, b: Backend, x: Point) -> Number:
        def density(b: Backend, x: Point) -> Number:
            root = 2 * b.sqrt(x)
            exponent = b.real((self.a + self.c) / 2 - 1) * b.log(x) - root - b.log_gamma(self.a) - b.log_gamma(self.c)
            return 2 * b.exp(exponent) * b.bessel_k_scaled(abs(self.a - self.c), root)

        # The log-gammas cancel, and K of a high order overflows.
        return rounded_once(b, density, x)

    def has_pdf_at(self, x: Constant) -> bool:
        return x.sign() != 0


class GammaQuotient(ContinuousLaw):
    """Of two unit gammas: x/(1 + x) is Beta(a, c)."""

    support = NON_NEGATIVE

    def __init__(self, a: Constant, c: Constant) -> None:
        self.a, self.c = a, c

    def inner_landmarks(self) -> list[Constant]:
        return self.near_median()

    def _beta_arguments(self, b: Backend, x: Point) -> tuple[Number, ...]:
        excess = (like(b, x, self.c) * x - like(b, x, self.a)) / (1 + x)
        return tuple(rounded(b, value) for value in (self.a, self.c, x / (1 + x), 1 / (1 + x), excess))

    def _logpdf(self, b: Backend, x: Point) -> Number:
        factor = b.real((self.a * self.c / (self.a + self.c)).log())
        return log_binomial_term(b, *self._beta_arguments(b, x)) + factor - rounded(b, logarithm(b, x))

    def pdf_at_end(self, b: Backend, upper: bool) -> Number:
        return b.real(ZERO if self.a > 1 else inf if self.a < 1 else self.c)

    def _tail(self, b: Backend, x: Point, upper: bool) -> Number:
        a, c, share, rest, excess = self._beta_arguments(b, x)
        return beta_tail(b, c, a, rest, share, -excess) if upper else beta_tail(b, a, c, share, rest, excess)
