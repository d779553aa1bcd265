"""The SciPy families on the whole numbers."""

from itertools import accumulate
from operator import mul

from flint import fmpz

from precisionlab.backends import Backend, Number
from precisionlab.families.by_formula import MassFamily
from precisionlab.families.declaration import AnyReal, NonNegative, Positive, Whole, scipy_name
from precisionlab.families.scipy_stats.kinds import require, scipy_family
from precisionlab.problems import parameters
from precisionlab.problems.constants import ONE, ZERO, Constant, Real
from precisionlab.problems.facts import MOST_ATOMS
from precisionlab.problems.formulas import (
    Formula,
    exp,
    expm1,
    formula,
    log,
    log1p,
    log_beta,
    log_binomial,
    tanh,
    where_positive,
    zeta,
)
from precisionlab.problems.laws.points import Point
from precisionlab.problems.laws.steps import floor_of
from precisionlab.problems.support import NON_NEGATIVE, WHOLE_LINE, Support
from precisionlab.problems.variables import Variable

_FROM_ONE = Support(ONE, None)
_MOST_TERMS = 40


class Integer(Whole):
    """Of any sign and size."""

    def read(self, label: str, value: Real) -> Constant:
        require((x := parameters.real(label, value)).integer is not None, f"{label} must be a whole number", x)
        return x


@scipy_family
class Randint(MassFamily):
    low = Integer(typical=(1, 5))
    high = Integer(typical=(6, 30))

    def _derive(self) -> None:
        require(self.low < self.high, "low and high must have low < high", self.low, self.high)

    @property
    def support(self) -> Support:
        return Support(self.low, self.high - 1)

    def log_mass(self, k: Formula) -> Formula:
        return -log(self.high - self.low)

    def cdf_formula(self, k: Formula) -> Formula:
        return (k + 1 - self.low) / (self.high - self.low)

    def sf_formula(self, k: Formula) -> Formula:
        return (self.high - 1 - k) / (self.high - self.low)

    def quantile(self, b: Backend, p: Point, upper: bool) -> Number:
        """An exact level is often a value of the cdf, and no ball can decide that tie."""
        if not isinstance(p, Constant):
            return super().quantile(b, p, upper)
        count = -floor_of((p - 1 if upper else -p) * (self.high - self.low))
        return b.real(self.low + max(count - 1, ZERO))

    def exact_atoms(self) -> dict[Constant, Constant] | None:
        if (size := self.high - self.low) > MOST_ATOMS:
            return None
        return {self.low + k: 1 / size for k in range(size.integer or 0)}


@scipy_family
class Planck(MassFamily):
    lambda_ = Positive(typical=(0.1, 3))
    support = NON_NEGATIVE

    def log_mass(self, k: Formula) -> Formula:
        return log(-expm1(-self.lambda_)) - self.lambda_ * k

    def cdf_formula(self, k: Formula) -> Formula:
        return -expm1(-self.lambda_ * (k + 1))

    def sf_formula(self, k: Formula) -> Formula:
        return exp(-self.lambda_ * (k + 1))

    def cgf_formula(self, t: Formula) -> Formula:
        return -log1p(-expm1(t) / expm1(self.lambda_))


@scipy_family
class Boltzmann(MassFamily):
    lambda_ = Positive(typical=(0.1, 3))
    N = Integer(typical=(2, 30))

    def _derive(self) -> None:
        require(self.N > 0, "N must be positive", self.N)

    @property
    def support(self) -> Support:
        return Support(ZERO, self.N - 1)

    def log_mass(self, k: Formula) -> Formula:
        return log(expm1(-self.lambda_) / expm1(-self.lambda_ * self.N)) - self.lambda_ * k

    def cdf_formula(self, k: Formula) -> Formula:
        return expm1(-self.lambda_ * (k + 1)) / expm1(-self.lambda_ * self.N)

    def sf_formula(self, k: Formula) -> Formula:
        return exp(-self.lambda_ * (k + 1)) * self.cdf_formula(self.N - 2 - k)


@scipy_family
class Dlaplace(MassFamily):
    a = Positive(typical=(0.2, 3))
    support, median = WHOLE_LINE, ZERO

    def log_mass(self, k: Formula) -> Formula:
        return log(tanh(self.a / 2)) - self.a * abs(k)

    def sf_formula(self, k: Formula) -> Formula:
        beyond = 1 / (exp(self.a) + 1)
        return where_positive(2 * k + 1, beyond * exp(-self.a * k), 1 - beyond * exp(self.a * (k + 1)))

    def cdf_formula(self, k: Formula) -> Formula:
        return self.sf_formula(-1 - k)


@scipy_family
class Logser(MassFamily):
    p = AnyReal(typical=(0.05, 0.9))
    support = _FROM_ONE

    def _derive(self) -> None:
        require(0 < self.p < 1, "p must be strictly between 0 and 1", self.p)

    def log_mass(self, k: Formula) -> Formula:
        return k * log(self.p) - log(k) - log(-log1p(-self.p))


@scipy_family
class Zipf(MassFamily):
    a = AnyReal(typical=(2, 12))
    support = _FROM_ONE

    def _derive(self) -> None:
        require(self.a > 1, "a must be above 1", self.a)

    def log_mass(self, k: Formula) -> Formula:
        return -self.a * log(k) - log(zeta(self.a))

    def sf_formula(self, k: Formula) -> Formula:
        return zeta(self.a, k + 1) / zeta(self.a)


@scipy_family
class Zipfian(MassFamily):
    a = NonNegative(typical=(0.2, 3))
    n = Integer(typical=(2, 100))
    is_normalised = False

    def _derive(self) -> None:
        require(self.n > 0, "n must be positive", self.n)

    @property
    def support(self) -> Support:
        return Support(ONE, self.n)

    def log_mass(self, k: Formula) -> Formula:
        return -self.a * log(k)


@scipy_family
class Betanbinom(MassFamily):
    n = Whole(typical=(1, 10))
    a = Positive(typical=(2, 12))
    b = Positive(typical=(0.5, 5))

    @property
    def support(self) -> Support:
        return Support(ZERO, None if self.n > 0 else ZERO)

    def log_mass(self, k: Formula) -> Formula:
        return log_binomial(self.n + k - 1, k) + log_beta(self.a + self.n, self.b + k) - log_beta(self.a, self.b)

    def sf_formula(self, k: Formula) -> Formula | None:
        """Fewer than n successes in n + k trials."""
        n, a, b = self.n.integer or 0, self.a, self.b
        if n > _MOST_TERMS:
            return None
        logs = (log_binomial(n + k, j) + log_beta(a + j, b + n + k - j) - log_beta(a, b) for j in range(n))
        return sum(map(exp, logs), formula(0))

    def _moment(self, b: Backend, k: int) -> Point:
        if k > _MOST_TERMS or self.n == 0:
            return super()._moment(b, k)
        factorial_moments = accumulate(((self.n + j) * (self.b + j) / (self.a - 1 - j) for j in range(k)), mul)
        return sum((int(fmpz.stirling_s2(k, j)) * each for j, each in enumerate(factorial_moments, 1)), ZERO)


@scipy_name
def yulesimon(alpha: Constant) -> Variable:
    return Betanbinom(1, parameters.positive("alpha", alpha), 1) + 1
