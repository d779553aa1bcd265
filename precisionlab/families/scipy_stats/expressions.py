"""The SciPy distributions that are expressions in our families."""

from precisionlab.families import (
    Beta,
    ChiSquared,
    Gamma,
    GeneralizedGamma,
    Levy,
    LogNormal,
    Normal,
    Pareto,
    Uniform,
    Weibull,
)
from precisionlab.families.declaration import scipy_name
from precisionlab.families.scipy_stats.kinds import require
from precisionlab.operations import exp, log
from precisionlab.problems.constants import ONE, Constant
from precisionlab.problems.parameters import non_negative, positive
from precisionlab.problems.variables import Variable


@scipy_name
def arcsine() -> Variable:
    return Beta(ONE / 2, ONE / 2)


@scipy_name
def powerlaw(a: Constant) -> Variable:
    return Beta(positive("a", a), 1)


@scipy_name
def rdist(c: Constant) -> Variable:
    return 2 * Beta(positive("c", c) / 2, c / 2) - 1


@scipy_name
def semicircular() -> Variable:
    return rdist(3 * ONE)


@scipy_name
def betaprime(a: Constant, b: Constant) -> Variable:
    return Gamma(positive("a", a), scale=1) / Gamma(positive("b", b), scale=1)


@scipy_name
def lomax(c: Constant) -> Variable:
    return Pareto(positive("c", c), 1) - 1


@scipy_name
def halfgennorm(beta: Constant, *, scale: Constant) -> Variable:
    return GeneralizedGamma(1, positive("beta", beta), scale)


@scipy_name
def loggamma(c: Constant) -> Variable:
    return log(Gamma(positive("c", c), scale=1))


@scipy_name
def moyal() -> Variable:
    return -log(ChiSquared(1))


@scipy_name
def pearson3(skew: Constant) -> Variable:
    return skew / 2 * Gamma(4 / skew**2, scale=1) - 2 / skew if skew.sign() else Normal(0, 1)


@scipy_name
def weibull_max(c: Constant, *, scale: Constant) -> Variable:
    return -Weibull(positive("c", c), scale)


@scipy_name
def levy_l(*, scale: Constant) -> Variable:
    return -Levy(scale)


@scipy_name
def gibrat(*, scale: Constant) -> Variable:
    return LogNormal(scale.log(), 1)


@scipy_name
def loguniform(a: Constant, b: Constant) -> Variable:
    require(0 < a < b, "a and b must have 0 < a < b", a, b)
    return exp(Uniform(a.log(), b.log()))


@scipy_name
def reciprocal(a: Constant, b: Constant) -> Variable:
    return loguniform(a, b)


@scipy_name
def foldnorm(c: Constant) -> Variable:
    return abs(Normal(non_negative("c", c), 1))
