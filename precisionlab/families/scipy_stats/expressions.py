"""The SciPy distributions that are expressions in our families."""

from math import inf

from precisionlab.families import (
    Beta,
    BetaBinomial,
    ChiSquared,
    Exponential,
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
from precisionlab.operations import exp, log, truncate
from precisionlab.problems.constants import ONE, ZERO, Constant
from precisionlab.problems.parameters import count, non_negative, positive
from precisionlab.problems.support import End
from precisionlab.problems.variables import Variable, variable_or_constant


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


@scipy_name
def truncnorm(a: End, b: End) -> Variable:
    return _truncated(Normal(0, 1), a, b)


@scipy_name
def truncexpon(b: End) -> Variable:
    require(_is_below(ZERO, b), "b must be positive", b)
    return truncate(Exponential(scale=1), 0, b)


@scipy_name
def truncweibull_min(c: Constant, a: Constant, b: End) -> Variable:
    return _truncated(Weibull(positive("c", c), 1), non_negative("a", a), b)


def _truncated(x: Variable, a: End, b: End) -> Variable:
    require(_is_below(a, b), "a and b must have a < b", a, b)
    return truncate(x, a, b)


def _is_below(a: End, b: End) -> bool:
    return a < b if isinstance(a, Constant) and isinstance(b, Constant) else a != inf and b != -inf


@scipy_name
def nhypergeom(M: Constant, n: Constant, r: Constant) -> Variable:
    total, marked, failures = (count(name, value, least=0) for name, value in (("M", M), ("n", n), ("r", r)))
    require(marked + failures <= total, f"n and r must add up to at most M = {M}", n, r)
    return BetaBinomial(n, r, M - n - r + 1) if failures else variable_or_constant("r", r)
