"""The generalised inverse Gaussian distribution, and the normal variables whose variance it is."""

from precisionlab.families.by_formula import DensityFamily
from precisionlab.families.declaration import AnyReal, Positive, scipy_name
from precisionlab.families.scipy_stats.kinds import require, scipy_family
from precisionlab.problems.constants import PI, Constant
from precisionlab.problems.formulas import Formula, bessel_k, log, log_gamma, sqrt
from precisionlab.problems.laws.law import HALF
from precisionlab.problems.support import NON_NEGATIVE, WHOLE_LINE
from precisionlab.problems.variables import Variable


@scipy_family
class Geninvgauss(DensityFamily):
    p = AnyReal(typical=(-3, 3))
    b = Positive(typical=(0.2, 10))

    support = NON_NEGATIVE

    def log_density(self, x: Formula) -> Formula:
        return (self.p - 1) * log(x) - self.b * (x + 1 / x) / 2 - log(2 * bessel_k(self.p, self.b))


@scipy_family
class Genhyperbolic(DensityFamily):
    p = AnyReal(typical=(-3, 3))
    a = Positive(typical=(1, 10))
    b = AnyReal(typical=(-0.9, 0.9))

    support, has_regular_density = WHOLE_LINE, True

    def _derive(self) -> None:
        is_inside = abs(self.b) < self.a or (self.p < 0 and abs(self.b) <= self.a)
        require(is_inside, "abs(b) must be below a, or equal to it for a negative p", self.b, self.a)

    def log_density(self, x: Formula) -> Formula:
        gap, order, radius = (self.a**2 - self.b**2).sqrt(), self.p - HALF, sqrt(1 + x**2)
        if gap.sign():
            factor = self.p * log(gap) - log(bessel_k(self.p, gap))
        else:
            factor = (self.p + 1) * log(2) - log_gamma(-self.p)
        return (
            factor - log(2 * PI) / 2 + order * log(radius / self.a) + self.b * x + log(bessel_k(order, self.a * radius))
        )


@scipy_name
def norminvgauss(a: Constant, b: Constant) -> Variable:
    require(abs(b) < a, "abs(b) must be below a", b, a)
    return Genhyperbolic(-HALF, a, b)
