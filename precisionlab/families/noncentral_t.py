"""The non-central t distribution. It has a class of its own, so that it inherits no fact of the central one."""

from functools import lru_cache, partial
from math import comb, prod

from flint import arb, ctx

from precisionlab.backends import Backend, Number
from precisionlab.families.by_formula import DensityFamily
from precisionlab.families.by_points import monotone, tail_by_points
from precisionlab.families.declaration import AnyReal, Positive
from precisionlab.problems.balls import ball
from precisionlab.problems.constants import ONE, PI, ZERO, Constant
from precisionlab.problems.formulas import Formula, X, exp, log, log_gamma, normal_cdf, sqrt
from precisionlab.problems.formulas.integrals import integral
from precisionlab.problems.formulas.panels import Watch
from precisionlab.problems.formulas.special import of_laplace_transform
from precisionlab.problems.formulas.tree import Function
from precisionlab.problems.formulas.values import evaluate
from precisionlab.problems.laws.law import ContinuousLaw
from precisionlab.problems.laws.points import Point
from precisionlab.problems.support import WHOLE_LINE

_MOST_CANCELLED_BITS = 3000


def _hermite_at(order: Constant, z: Constant) -> arb:
    """The even and the odd terms of its Taylor series are Kummer functions, which cancel for a positive z."""
    size = abs(ball(z))
    lost = 1.5 * (size * size / 2 + 2 * size * ball(order + 1).sqrt())
    if not lost < _MOST_CANCELLED_BITS:
        return integral(exp(order * log(X) - X**2 / 2 - z * X), ZERO, None).total(lambda: None)
    with ctx.workprec(ctx.prec + 32 + (int(float(lost)) if z > 0 else 0)):
        at, half = ball(z), (ball(order) + 1) / 2
        even = half.gamma() * (at * at / 2).hypgeom_1f1(half, 0.5)
        odd = (half + 0.5).gamma() * (at * at / 2).hypgeom_1f1(half + 0.5, 1.5)
        return 2 ** (half - 1) * (even - arb(2).sqrt() * at * odd)


@lru_cache(maxsize=256)
def hermite(order: Constant) -> Function:
    """∫ u^order exp(-u²/2 - zu) du over the positive u. It is the Laplace transform of a positive measure."""
    real = partial(monotone, partial(_hermite_at, order))
    return Function(f"hermite_{order}", real, lambda z: -hermite(order + 1)(z), of_laplace_transform(real))


class NoncentralT(DensityFamily):
    """What `StudentT(df, ncp)` gives for an ncp other than 0."""

    df = Positive(typical=(0.5, 30))
    ncp = AnyReal(typical=(-5, 5), default=0)

    support, has_regular_density = WHOLE_LINE, True

    def _callee(self) -> str:
        return "StudentT"

    def log_density(self, x: Formula) -> Formula:
        half, stretch = self.df / 2, 1 + x**2 / self.df
        factor = (1 - half) * log(2) - log_gamma(half) - log(2 * PI * self.df) / 2 - self.ncp**2 / 2
        return factor - (half + 0.5) * log(stretch) + log(hermite(self.df)(-self.ncp * x / sqrt(self.df * stretch)))

    def _tail(self, b: Backend, x: Point, upper: bool) -> Number:
        return tail_by_points(b, self._given_denominator, x, upper)

    _log_tail = ContinuousLaw._log_tail

    def _given_denominator(self, side: int, watch: Watch, x: Constant) -> arb:
        """The mean of a normal tail over the denominator s."""
        half = self.df / 2
        log_weight = log(2) + half * log(half) - log_gamma(half) + (self.df - 1) * log(X) - half * X**2
        return integral(exp(log_weight) * normal_cdf(side * (self.ncp - x * X)), ZERO, None).total(watch)

    def _moment(self, b: Backend, k: int) -> Point:
        terms = (comb(k, j) * prod(range(1, j, 2)) * self.ncp ** (k - j) for j in range(0, k + 1, 2))
        above, half = sum(terms, ZERO), self.df / 2
        return evaluate(b, above * exp(log(half) * k / 2 + log_gamma(half - ONE * k / 2) - log_gamma(half)), ONE)
