"""The SciPy families on a finite interval."""

from precisionlab.families.by_formula import DensityFamily
from precisionlab.families.declaration import AnyReal, Positive, Probability, scipy_name
from precisionlab.families.scipy_stats.kinds import Symmetric, angle, require, scipy_family
from precisionlab.problems.constants import ONE, PI, ZERO, Constant
from precisionlab.problems.formulas import Formula, cos, expm1, log, log1p, sin, where_positive
from precisionlab.problems.parameters import probability
from precisionlab.problems.support import Support
from precisionlab.problems.variables import Variable

_UNIT = Support(ZERO, ONE)


@scipy_family
class Anglit(Symmetric):
    support = Support(-PI / 4, PI / 4)

    def log_density(self, x: Formula) -> Formula:
        return log(cos(2 * x))

    def cdf_formula(self, x: Formula) -> Formula:
        return sin(x + PI / 4) ** 2


@scipy_family
class Cosine(Symmetric):
    support = Support(-PI, PI)

    def log_density(self, x: Formula) -> Formula:
        return 2 * log(cos(x / 2)) - log(PI)

    def cdf_formula(self, x: Formula) -> Formula:
        return (PI + x + sin(x)) / (2 * PI)


@scipy_family
class Wrapcauchy(Symmetric):
    c = AnyReal(typical=(0.05, 0.95))
    support, median = Support(ZERO, 2 * PI), PI

    def _derive(self) -> None:
        require(0 < self.c < 1, "c must be strictly between 0 and 1", self.c)

    def log_density(self, x: Formula) -> Formula:
        return log((1 - self.c**2) / (2 * PI)) - log((1 - self.c) ** 2 + 4 * self.c * sin(x / 2) ** 2)

    def cdf_formula(self, x: Formula) -> Formula:
        return angle((1 + self.c) * sin(x / 2), (1 - self.c) * cos(x / 2)) / PI


@scipy_family
class Argus(DensityFamily):
    chi = Positive(typical=(0.2, 6))
    support, is_normalised = _UNIT, False

    def log_density(self, x: Formula) -> Formula:
        return log(x) + (log1p(-x) + log1p(x)) / 2 - self.chi**2 * (1 - x**2) / 2


@scipy_family
class Bradford(DensityFamily):
    c = Positive(typical=(0.1, 20))
    support = _UNIT

    def log_density(self, x: Formula) -> Formula:
        return log(self.c / log1p(self.c)) - log1p(self.c * x)

    def cdf_formula(self, x: Formula) -> Formula:
        return log1p(self.c * x) / log1p(self.c)

    def sf_formula(self, x: Formula) -> Formula:
        return log1p(self.c * (1 - x) / (1 + self.c * x)) / log1p(self.c)


@scipy_family
class Gausshyper(DensityFamily):
    a = Positive(typical=(0.5, 10))
    b = Positive(typical=(0.5, 10))
    c = AnyReal(typical=(-3, 3))
    z = AnyReal(typical=(-0.9, 5))
    support, is_normalised = _UNIT, False

    def _derive(self) -> None:
        require(self.z > -1, "z must be above -1", self.z)

    def log_density(self, x: Formula) -> Formula:
        return (self.a - 1) * log(x) + (self.b - 1) * log1p(-x) - self.c * log1p(self.z * x)


@scipy_family
class Trapezoid(DensityFamily):
    c = Probability(typical=(0.05, 0.5))
    d = Probability(typical=(0.5, 0.95))
    support = _UNIT

    def _derive(self) -> None:
        require(self.c <= self.d, "c and d must have c <= d", self.c, self.d)

    def log_density(self, x: Formula) -> Formula:
        c, d = self.c, self.d
        top = where_positive(x - d, (1 - x) / (1 - d), 1) if d < 1 else 1
        return log(2 / (1 + d - c)) + log(where_positive(c - x, x / c, top) if c > 0 else top)

    def cdf_formula(self, x: Formula) -> Formula:
        return _trapezoid_below(x, self.c, self.d)

    def sf_formula(self, x: Formula) -> Formula:
        return _trapezoid_below(1 - x, 1 - self.d, 1 - self.c)


def _trapezoid_below(x: Formula, c: Constant, d: Constant) -> Formula:
    later = 2 * x - c - (where_positive(x - d, (x - d) ** 2 / (1 - d), 0) if d < 1 else 0)
    return (where_positive(c - x, x**2 / c, later) if c > 0 else later) / (1 + d - c)


@scipy_name
def triang(c: Constant) -> Variable:
    return Trapezoid(probability("c", c), c)


@scipy_family
class Truncpareto(DensityFamily):
    b = AnyReal(typical=(-3, 3))
    c = AnyReal(typical=(1.5, 100))

    def _derive(self) -> None:
        require(self.b.sign() != 0, "b must be positive or negative", self.b)
        require(self.c > 1, "c must be above 1", self.c)

    @property
    def support(self) -> Support:
        return Support(ONE, self.c)

    def log_density(self, x: Formula) -> Formula:
        return log(self.b / (1 - self.c**-self.b)) - (self.b + 1) * log(x)

    def cdf_formula(self, x: Formula) -> Formula:
        return expm1(-self.b * log(x)) / (self.c**-self.b - 1)

    def sf_formula(self, x: Formula) -> Formula:
        return expm1(-self.b * log(x / self.c)) / (self.c**self.b - 1)
