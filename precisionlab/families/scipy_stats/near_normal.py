"""The SciPy families that are made from the normal distribution."""

from precisionlab.families.by_formula import DensityFamily
from precisionlab.families.declaration import AnyReal, Positive
from precisionlab.families.scipy_stats.kinds import ByScore, log_of, require, scipy_family
from precisionlab.problems.constants import ONE, PI, ZERO, Constant
from precisionlab.problems.formulas import (
    Formula,
    asinh,
    exp,
    expm1,
    formula,
    log,
    log1p,
    log_normal_cdf,
    log_normal_pdf,
    normal_cdf,
    sqrt,
    where_positive,
)
from precisionlab.problems.support import NON_NEGATIVE, WHOLE_LINE, Support


@scipy_family
class Johnsonsb(ByScore):
    a = AnyReal(typical=(-3, 3))
    b = Positive(typical=(0.5, 4))
    support = Support(ZERO, ONE)

    def score(self, x: Formula) -> Formula:
        return self.a + self.b * (log(x) - log1p(-x))


@scipy_family
class Johnsonsu(ByScore):
    a = AnyReal(typical=(-3, 3))
    b = Positive(typical=(0.5, 4))
    support = WHOLE_LINE

    def score(self, x: Formula) -> Formula:
        return self.a + self.b * asinh(x)


@scipy_family
class Fatiguelife(ByScore):
    c = Positive(typical=(0.1, 10))
    support, median = NON_NEGATIVE, ONE

    def score(self, x: Formula) -> Formula:
        return (sqrt(x) - 1 / sqrt(x)) / self.c


@scipy_family
class Alpha(DensityFamily):
    a = Positive(typical=(0.3, 6))
    support = NON_NEGATIVE

    def log_density(self, x: Formula) -> Formula:
        return log_normal_pdf(self.a - 1 / x) - 2 * log(x) - log_normal_cdf(self.a)

    def cdf_formula(self, x: Formula) -> Formula:
        return normal_cdf(self.a - 1 / x) / normal_cdf(self.a)


@scipy_family
class Powernorm(ByScore):
    c = Positive(typical=(0.2, 10))
    support = WHOLE_LINE

    def score(self, x: Formula) -> Formula:
        return x

    def log_density(self, x: Formula) -> Formula:
        return super().log_density(x) + log(self.c) + (self.c - 1) * log_normal_cdf(-self.score(x))

    def cdf_formula(self, x: Formula) -> Formula:
        return -expm1(self.c * log_of(super().sf_formula(x), super().cdf_formula(x)))

    def sf_formula(self, x: Formula) -> Formula:
        return exp(self.c * log(super().sf_formula(x)))


@scipy_family
class Powerlognorm(Powernorm):
    c = Positive(typical=(0.2, 10))
    s = Positive(typical=(0.2, 2))
    support = NON_NEGATIVE

    def score(self, x: Formula) -> Formula:
        return log(x) / self.s


@scipy_family
class Recipinvgauss(DensityFamily):
    mu = Positive(typical=(0.1, 10))
    support = NON_NEGATIVE

    def log_density(self, x: Formula) -> Formula:
        return log_normal_pdf((x - 1 / self.mu) / sqrt(x)) - log(x) / 2

    def _mirrored(self, x: Formula) -> Formula:
        return exp(2 / self.mu) * normal_cdf(-(x + 1 / self.mu) / sqrt(x))

    def cdf_formula(self, x: Formula) -> Formula:
        return normal_cdf((x - 1 / self.mu) / sqrt(x)) - self._mirrored(x)

    def sf_formula(self, x: Formula) -> Formula:
        return normal_cdf((1 / self.mu - x) / sqrt(x)) + self._mirrored(x)


def _delayed(z: Formula, rate: Constant) -> Formula:
    """P(Z <= z < Z + E), for a standard normal Z and an exponential E. Times the rate, it is the density of Z + E."""
    return exp(rate**2 / 2 - rate * z) * normal_cdf(z - rate)


@scipy_family
class Exponnorm(DensityFamily):
    K = Positive(typical=(0.2, 10))
    support = WHOLE_LINE

    def log_density(self, x: Formula) -> Formula:
        return log(_delayed(x, 1 / self.K) / self.K)

    def cdf_formula(self, x: Formula) -> Formula:
        return normal_cdf(x) - _delayed(x, 1 / self.K)

    def sf_formula(self, x: Formula) -> Formula:
        return normal_cdf(-x) + _delayed(x, 1 / self.K)

    def cgf_formula(self, t: Formula) -> Formula:
        return t**2 / 2 - log1p(-self.K * t)


@scipy_family
class DparetoLognorm(DensityFamily):
    u = AnyReal(typical=(-2, 2))
    s = Positive(typical=(0.2, 2))
    a = Positive(typical=(0.5, 5))
    b = Positive(typical=(0.5, 5))
    support = NON_NEGATIVE

    def _parts(self, x: Formula) -> tuple[Formula, Formula, Formula]:
        z, total = (log(x) - self.u) / self.s, self.a + self.b
        return z, _delayed(z, self.a * self.s) / total, _delayed(-z, self.b * self.s) / total

    def log_density(self, x: Formula) -> Formula:
        _, up, down = self._parts(x)
        return log(self.a * self.b) + log(up + down) - log(x)

    def cdf_formula(self, x: Formula) -> Formula:
        z, up, down = self._parts(x)
        return normal_cdf(z) - self.b * up + self.a * down

    def sf_formula(self, x: Formula) -> Formula:
        z, up, down = self._parts(x)
        return normal_cdf(-z) + self.b * up - self.a * down


@scipy_family
class Crystalball(DensityFamily):
    beta = Positive(typical=(0.3, 3))
    m = AnyReal(typical=(1.5, 8))
    support = WHOLE_LINE

    def _derive(self) -> None:
        require(self.m > 1, "m must be above 1", self.m)

    def _power_tail(self, x: Formula) -> tuple[Formula, Formula]:
        """Left of -beta: the logarithm of the density, and its integral, before they are normalised."""
        beta, m = self.beta, self.m
        base = log1p(-beta * (x + beta) / m)
        return -(beta**2) / 2 - m * base, m / (beta * (m - 1)) * exp(-(beta**2) / 2 - (m - 1) * base)

    @property
    def _whole(self) -> Formula:
        return self._power_tail(formula(-self.beta))[1] + sqrt(2 * PI) * normal_cdf(self.beta)

    def log_density(self, x: Formula) -> Formula:
        return where_positive(x + self.beta, -(x**2) / 2, self._power_tail(x)[0]) - log(self._whole)

    def cdf_formula(self, x: Formula) -> Formula:
        left, right = self._power_tail(x)[1], sqrt(2 * PI) * normal_cdf(-x)
        return where_positive(x + self.beta, self._whole - right, left) / self._whole

    def sf_formula(self, x: Formula) -> Formula:
        left, right = self._power_tail(x)[1], sqrt(2 * PI) * normal_cdf(-x)
        return where_positive(x + self.beta, right, self._whole - left) / self._whole
