"""Functions of one simplified variable: a family where the family is closed under them, else the expression."""

from precisionlab.problems import arithmetic
from precisionlab.problems.constants import ONE, ZERO, Constant
from precisionlab.problems.families import (
    Cauchy,
    ChiSquared,
    Discrete,
    Exponential,
    Gamma,
    GammaLike,
    GeneralizedGamma,
    Gumbel,
    KappaMu,
    Laplace,
    Levy,
    LogNormal,
    Nakagami,
    Normal,
    Pareto,
    Uniform,
)
from precisionlab.problems.laws.law import HALF
from precisionlab.problems.variables import Abs, Affine, Exp, Power, Variable


def scaled_gamma(shape: Constant, scale: Constant, mixing: Constant) -> Variable:
    if mixing == 0:
        return Gamma(shape, scale=scale)
    return arithmetic.affine(ChiSquared(2 * shape, 2 * mixing), scale / 2)


def _gamma_like(shape: Constant, p: Constant, scale: Constant, mixing: Constant) -> Variable | None:
    """scale Gamma(shape + Poisson(mixing))^(1/p), if some family is that."""
    if p == 1:
        return scaled_gamma(shape, scale, mixing)
    if p == 2:
        omega = scale**2 * (shape + mixing)
        return Nakagami(shape, omega) if mixing == 0 else KappaMu(mixing / shape, shape, omega)
    return GeneralizedGamma(shape * p, p, scale) if mixing == 0 else None


def moved(x: Variable, scale: Constant, shift: Constant = ZERO) -> Variable:
    """scale x + shift"""
    if scale == 1 and shift == 0:
        return x
    match x:
        case Affine():
            return moved(x.base, scale * x.scale, scale * x.shift + shift)
        case Normal() | Cauchy() | Laplace():
            return type(x)(scale * x.loc + shift, abs(scale) * x.scale)
        case Gumbel() if scale > 0:
            return Gumbel(scale * x.loc + shift, scale * x.scale)
        case Uniform():
            return Uniform(*[scale * x.a + shift, scale * x.b + shift][:: scale.sign()])
        case Discrete():
            return Discrete([scale * value + shift for value in x.values], x.probs)
    stretched = None if abs(scale) == 1 else _stretched(x, abs(scale))
    return arithmetic.affine(stretched or x, ONE * scale.sign() if stretched else scale, shift)


def _stretched(x: Variable, factor: Constant) -> Variable | None:
    match x:
        case LogNormal():
            return LogNormal(x.mu + factor.log(), x.sigma)
        case Levy():
            return Levy(factor * x.c)
        case Pareto():
            return Pareto(x.shape, factor * x.scale)
        case GammaLike() if x.p != 1 or x.mixing == 0:
            return _gamma_like(x.gamma_shape, x.p, factor * x.scale, x.mixing)
    return None


def raised(x: Variable, exponent: Constant) -> Variable:
    if exponent == 1:
        return x
    is_even = exponent.integer is not None and exponent.integer % 2 == 0
    family: Variable | None = None
    match x:
        case LogNormal():
            family = LogNormal(exponent * x.mu, abs(exponent) * x.sigma)
        case Normal() if is_even:
            family = raised(scaled_gamma(HALF, 2 * x.sigma**2, x.mu**2 / x.sigma**2 / 2), exponent / 2)
        case Abs() if is_even:
            family = raised(x.base, exponent)
        case Affine() if x.shift == 0 and (x.scale > 0 or exponent.integer is not None):
            family = moved(raised(x.base, exponent), x.scale**exponent)
        case Power() if x.base.support.is_non_negative:
            family = raised(x.base, x.exponent * exponent)
        case Cauchy() if exponent == -1:
            norm = x.loc**2 + x.scale**2
            family = Cauchy(x.loc / norm, x.scale / norm)
        case Pareto() if exponent > 0:
            family = Pareto(x.shape / exponent, x.scale**exponent)
        case Levy() if exponent < 0:
            family = raised(Gamma(HALF, scale=2 / x.c), -exponent)
        case GammaLike() if exponent > 0:
            family = _gamma_like(x.gamma_shape, x.p / exponent, x.scale**exponent, x.mixing)
        case GammaLike() if x.gamma_shape == HALF and x.mixing == 0 and exponent == -x.p:
            family = Levy(2 * x.scale**exponent)
    return family or Power(x, exponent)


def exponential(x: Variable) -> Variable:
    if isinstance(x, Normal):
        return LogNormal(x.mu, x.sigma)
    if isinstance(x, GammaLike) and (gamma := x.as_gamma()) and gamma[0] == 1:
        return Pareto(1 / gamma[1], 1)
    return arithmetic.exp(x)


def logarithm(x: Variable) -> Variable:
    if isinstance(x, LogNormal):
        return Normal(x.mu, x.sigma)
    if isinstance(x, Pareto):
        return moved(Exponential(rate=x.shape), ONE, x.scale.log())
    return x.base if isinstance(x, Exp) else arithmetic.log(x)


def absolute(x: Variable) -> Variable:
    if isinstance(x, Normal) and x.mu == 0:
        return Nakagami(HALF, x.sigma**2)
    if isinstance(x, Laplace) and x.loc == 0:
        return Exponential(scale=x.scale)
    return moved(x, -ONE) if x.support.is_non_positive else abs(x)
