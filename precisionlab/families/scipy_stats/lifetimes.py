"""The SciPy families of lifetimes and extreme values, each of which is known by one of its tails."""

from precisionlab.families.by_formula import DensityFamily
from precisionlab.families.declaration import AnyReal, Positive, scipy_name
from precisionlab.families.scipy_stats.kinds import ByTail, log_of, scipy_family
from precisionlab.problems.constants import ONE, ZERO, Constant
from precisionlab.problems.formulas import Formula, exp, expm1, log, log1p
from precisionlab.problems.parameters import positive
from precisionlab.problems.support import NON_NEGATIVE, WHOLE_LINE, Support
from precisionlab.problems.variables import Variable


def _log_decay(x: Formula, k: Constant) -> Formula:
    """The logarithm of (1 - kx)^(1/k), which is exp(-x) at k = 0."""
    return log1p(-k * x) / k if k.sign() else -x


def _domain_of_decay(k: Constant) -> Support:
    return Support(1 / k if k < 0 else None, 1 / k if k > 0 else None)


@scipy_family
class Burr(ByTail):
    c = Positive(typical=(0.5, 10))
    d = Positive(typical=(0.3, 5))
    support, side = NON_NEGATIVE, -1

    def log_tail_formula(self, x: Formula) -> Formula:
        return -self.d * log1p(x**-self.c)


@scipy_name
def fisk(c: Constant) -> Variable:
    return Burr(positive("c", c), 1)


@scipy_name
def mielke(k: Constant, s: Constant) -> Variable:
    return Burr(positive("s", s), positive("k", k) / s)


@scipy_name
def kappa3(a: Constant) -> Variable:
    return Burr(positive("a", a), 1 / a) * a ** (1 / a)


@scipy_family
class Burr12(ByTail):
    c = Positive(typical=(0.5, 10))
    d = Positive(typical=(0.3, 5))
    support = NON_NEGATIVE

    def log_tail_formula(self, x: Formula) -> Formula:
        return -self.d * log1p(x**self.c)


@scipy_family
class Invweibull(ByTail):
    c = Positive(typical=(0.5, 10))
    support, side = NON_NEGATIVE, -1

    def log_tail_formula(self, x: Formula) -> Formula:
        return -(x**-self.c)


@scipy_family
class Gompertz(ByTail):
    c = Positive(typical=(0.1, 10))
    support = NON_NEGATIVE

    def log_tail_formula(self, x: Formula) -> Formula:
        return -self.c * expm1(x)


@scipy_family
class Exponpow(ByTail):
    b = Positive(typical=(0.3, 5))
    support = NON_NEGATIVE

    def log_tail_formula(self, x: Formula) -> Formula:
        return -expm1(x**self.b)


@scipy_family
class Genexpon(ByTail):
    a = Positive(typical=(0.1, 10))
    b = Positive(typical=(0.1, 10))
    c = Positive(typical=(0.1, 10))
    support = NON_NEGATIVE

    def log_tail_formula(self, x: Formula) -> Formula:
        return -(self.a + self.b) * x - self.b * expm1(-self.c * x) / self.c


@scipy_family
class Exponweib(ByTail):
    a = Positive(typical=(0.3, 5))
    c = Positive(typical=(0.3, 5))
    support, side = NON_NEGATIVE, -1

    def log_tail_formula(self, x: Formula) -> Formula:
        return self.a * log(-expm1(-(x**self.c)))

    def sf_formula(self, x: Formula) -> Formula:
        return -expm1(self.a * log_of(-expm1(-(x**self.c)), exp(-(x**self.c))))


@scipy_family
class Genlogistic(ByTail):
    c = Positive(typical=(0.2, 5))
    support, side = WHOLE_LINE, -1

    def log_tail_formula(self, x: Formula) -> Formula:
        return -self.c * log1p(exp(-x))


@scipy_family
class Genpareto(ByTail):
    c = AnyReal(typical=(-1.5, 1.5))

    @property
    def support(self) -> Support:
        return Support(ZERO, _domain_of_decay(-self.c).upper)

    def log_tail_formula(self, x: Formula) -> Formula:
        return _log_decay(x, -self.c)


@scipy_family
class Genextreme(ByTail):
    c = AnyReal(typical=(-1.5, 1.5))
    side = -1

    @property
    def support(self) -> Support:
        return _domain_of_decay(self.c)

    def log_tail_formula(self, x: Formula) -> Formula:
        return -exp(_log_decay(x, self.c))


@scipy_family
class Kappa4(ByTail):
    h = AnyReal(typical=(-1.5, 1.5))
    k = AnyReal(typical=(-1.5, 1.5))
    side = -1

    @property
    def support(self) -> Support:
        h, k, domain = self.h, self.k, _domain_of_decay(self.k)
        return Support((1 - h**-k) / k if k.sign() else h.log(), domain.upper) if h > 0 else domain

    def log_tail_formula(self, x: Formula) -> Formula:
        return _log_decay(exp(_log_decay(x, self.k)), self.h)


class _HalfLogistic(DensityFamily):
    """P(X > x) = 2t/(1 + t), where t = (1 - cx)^(1/c)."""

    c: Constant

    @property
    def support(self) -> Support:
        return Support(ZERO, _domain_of_decay(self.c).upper)

    def log_density(self, x: Formula) -> Formula:
        return log(2) + (ONE - self.c) * _log_decay(x, self.c) - 2 * log1p(exp(_log_decay(x, self.c)))

    def cdf_formula(self, x: Formula) -> Formula:
        return -expm1(_log_decay(x, self.c)) / (1 + exp(_log_decay(x, self.c)))

    def sf_formula(self, x: Formula) -> Formula:
        return 2 / (1 + exp(-_log_decay(x, self.c)))


@scipy_family
class Halflogistic(_HalfLogistic):
    c = ZERO


@scipy_family
class Genhalflogistic(_HalfLogistic):
    c = Positive(typical=(0.1, 3))
