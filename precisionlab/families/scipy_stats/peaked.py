"""The SciPy families that fall away from a peak, most of them in both directions."""

from precisionlab.families.by_formula import DensityFamily
from precisionlab.families.declaration import Correlation, NonNegative, Positive, scipy_name
from precisionlab.families.scipy_stats.kinds import Symmetric, angle, scipy_family
from precisionlab.problems.constants import ONE, PI, ZERO
from precisionlab.problems.formulas import (
    Formula,
    asinh,
    atan,
    cosh,
    exp,
    expm1,
    formula,
    log,
    log1p,
    log_beta,
    log_gamma,
    sqrt,
    where_positive,
)
from precisionlab.problems.support import NON_NEGATIVE, WHOLE_LINE
from precisionlab.problems.variables import Variable


@scipy_family
class Gennorm(Symmetric):
    beta = Positive(typical=(0.5, 5))
    support = WHOLE_LINE

    def log_density(self, x: Formula) -> Formula:
        return log(self.beta / 2) - log_gamma(1 / self.beta) - abs(x) ** self.beta


@scipy_family
class Dgamma(Symmetric):
    a = Positive(typical=(0.5, 10))
    support = WHOLE_LINE

    def log_density(self, x: Formula) -> Formula:
        return (self.a - 1) * log(abs(x)) - abs(x) - log_gamma(self.a) - log(2)


@scipy_family
class Dweibull(Symmetric):
    c = Positive(typical=(0.5, 5))
    support = WHOLE_LINE

    def log_density(self, x: Formula) -> Formula:
        return log(self.c / 2) + (self.c - 1) * log(abs(x)) - abs(x) ** self.c

    def cdf_formula(self, x: Formula) -> Formula:
        beyond = exp(-(abs(x) ** self.c)) / 2
        return where_positive(x, 1 - beyond, beyond)


@scipy_family
class Hypsecant(Symmetric):
    support = WHOLE_LINE

    def log_density(self, x: Formula) -> Formula:
        return -log(PI * cosh(x))

    def cdf_formula(self, x: Formula) -> Formula:
        return 2 / PI * atan(exp(x))


@scipy_family
class LaplaceAsymmetric(DensityFamily):
    kappa = Positive(typical=(0.2, 5))
    support = WHOLE_LINE

    def log_density(self, x: Formula) -> Formula:
        return where_positive(x, -x * self.kappa, x / self.kappa) - log(self.kappa + 1 / self.kappa)

    def cdf_formula(self, x: Formula) -> Formula:
        k = self.kappa
        return where_positive(x, k**2 - expm1(-x * k), k**2 * exp(x / k)) / (1 + k**2)

    def sf_formula(self, x: Formula) -> Formula:
        k = self.kappa
        return where_positive(x, exp(-x * k), 1 - k**2 * expm1(x / k)) / (1 + k**2)

    def cgf_formula(self, t: Formula) -> Formula:
        return -log1p(-t / self.kappa) - log1p(t * self.kappa)


@scipy_family
class Skewcauchy(DensityFamily):
    a = Correlation(typical=(-0.9, 0.9))
    support = WHOLE_LINE

    def log_density(self, x: Formula) -> Formula:
        return -log(PI) - log1p(where_positive(x, x / (1 + self.a), x / (1 - self.a)) ** 2)

    def _below(self, x: Formula, side: int) -> Formula:
        left, right = 1 - side * self.a, 1 + side * self.a
        return where_positive(x, left / 2 + right / PI * atan(x / right), left / PI * angle(formula(left), -x))

    def cdf_formula(self, x: Formula) -> Formula:
        return self._below(x, 1)

    def sf_formula(self, x: Formula) -> Formula:
        return self._below(-x, -1)


@scipy_family
class Foldcauchy(DensityFamily):
    c = NonNegative(typical=(0.1, 10))
    support = NON_NEGATIVE

    def log_density(self, x: Formula) -> Formula:
        return log(1 / (1 + (x - self.c) ** 2) + 1 / (1 + (x + self.c) ** 2)) - log(PI)

    def cdf_formula(self, x: Formula) -> Formula:
        return angle(2 * x, 1 + self.c**2 - x**2) / PI

    def sf_formula(self, x: Formula) -> Formula:
        return angle(2 * x, x**2 - self.c**2 - 1) / PI


@scipy_name
def halfcauchy() -> Variable:
    return Foldcauchy(ZERO)


@scipy_family
class Loglaplace(DensityFamily):
    c = Positive(typical=(0.5, 10))
    support, median = NON_NEGATIVE, ONE

    def log_density(self, x: Formula) -> Formula:
        return log(self.c / 2) + where_positive(x - 1, -self.c - 1, self.c - 1) * log(x)

    def cdf_formula(self, x: Formula) -> Formula:
        return where_positive(x - 1, 2 - x**-self.c, x**self.c) / 2

    def sf_formula(self, x: Formula) -> Formula:
        return self.cdf_formula(1 / x)


@scipy_family
class JfSkewT(DensityFamily):
    a = Positive(typical=(0.5, 10))
    b = Positive(typical=(0.5, 10))
    support = WHOLE_LINE

    def log_density(self, x: Formula) -> Formula:
        a, b, total = self.a, self.b, self.a + self.b
        scale = (total - 1) * log(2) + log_beta(a, b) + log(total) / 2
        return (a - b) * asinh(x / sqrt(total)) - (total + 1) / 2 * log1p(x**2 / total) - scale


@scipy_family
class RelBreitwigner(DensityFamily):
    rho = Positive(typical=(0.3, 40))
    support = NON_NEGATIVE

    def log_density(self, x: Formula) -> Formula:
        rho, ratio = self.rho, 1 + 1 / self.rho**2
        return log(2 / PI * sqrt(2 * ratio / (1 + sqrt(ratio)))) - log1p(((x - rho) * (x + rho) / rho) ** 2)
