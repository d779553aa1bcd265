"""Every known family as a function of a few standard ones, for the certifiers that walk an expression."""

from collections.abc import Callable
from typing import Any

from precisionlab.certifiers.base import Request
from precisionlab.errors import InputError, UnableError
from precisionlab.problems import Problem, families
from precisionlab.problems.arithmetic import affine, exp, log, power
from precisionlab.problems.balls import Ball
from precisionlab.problems.constants import ONE, Constant
from precisionlab.problems.exact import simplify
from precisionlab.problems.quantities import Quantity
from precisionlab.problems.variables import CorrelatedProduct, Mixture, Product, Sum, Transformed, Variable

DISCRETE = (families.Bernoulli, families.Binomial, families.Poisson, families.Discrete)


def _gamma(shape: Constant = ONE) -> Variable:
    return families.Gamma(shape, scale=1)


def _normal(mu: Constant, sigma: Constant) -> Variable:
    return affine(families.Normal(0, 1), sigma, mu)


def _power_of_gamma(x: Any) -> Variable:
    return affine(power(_gamma(x.gamma_shape), 1 / x.p), x.scale)


def _chi_squared(df: Constant, ncp: Constant) -> Variable:
    return affine(_gamma(df / 2), 2 * ONE) if ncp.sign() == 0 else families.ChiSquared(df, ncp)


def _kappa_mu(kappa: Constant, mu: Constant, omega: Constant) -> Variable:
    return affine(power(_chi_squared(2 * mu, 2 * kappa * mu), ONE / 2), (omega / (2 * mu * (1 + kappa))).sqrt())


def _difference_of_squares(x: CorrelatedProduct) -> Variable:
    """4AB = (A + B)² - (A - B)², and A + B is independent of A - B when their variances are equal."""
    a, b, scale = x.mu_x / x.sigma_x, x.mu_y / x.sigma_y, x.sigma_x * x.sigma_y / 4
    plus, minus = (power(families.Normal(a + sign * b, (2 + 2 * sign * x.rho).sqrt()), 2) for sign in (1, -1))
    return affine(plus - minus, scale)


# By exact type: a subclass may have any density.
_FORMS: dict[type, Callable[[Any], Variable]] = {
    families.Normal: lambda x: _normal(x.mu, x.sigma),
    families.LogNormal: lambda x: exp(_normal(x.mu, x.sigma)),
    families.Levy: lambda x: affine(power(_gamma(ONE / 2), -1), x.c / 2),
    families.ChiSquared: lambda x: _chi_squared(x.df, x.ncp),
    families.Gamma: _power_of_gamma,
    families.Exponential: _power_of_gamma,
    families.Rayleigh: _power_of_gamma,
    families.Nakagami: _power_of_gamma,
    families.Weibull: _power_of_gamma,
    families.GeneralizedGamma: _power_of_gamma,
    families.Rice: lambda x: _kappa_mu(x.K, ONE, x.omega),
    families.KappaMu: lambda x: _kappa_mu(x.kappa, x.mu, x.omega),
    families.Pareto: lambda x: affine(exp(affine(_gamma(), 1 / x.shape)), x.scale),
    families.Uniform: lambda x: affine(families.Beta(1, 1), x.b - x.a, x.a),
    families.Cauchy: lambda x: affine(families.StudentT(1), x.scale, x.loc),
    families.Laplace: lambda x: affine(Mixture([_gamma(), -_gamma()], [ONE / 2] * 2), x.scale, x.loc),
    families.Gumbel: lambda x: affine(log(_gamma()), -x.scale, x.loc),
    families.Beta: lambda x: x,
    families.StudentT: lambda x: x,
    CorrelatedProduct: _difference_of_squares,
}


def standard_form(x: Variable) -> Variable:
    """A continuous family in terms of Normal(0, 1), Gamma(a, scale=1), Beta, StudentT and non-central ChiSquared.

    Those, and anything that is not a continuous family or a CorrelatedProduct, come back as they are.
    """
    return _FORMS[type(x)](x) if type(x) in _FORMS else x


def operands(x: Variable) -> tuple[Variable, ...]:
    if isinstance(x, Sum | Product):
        return tuple(term for term, _ in x.terms)
    if isinstance(x, Mixture):
        return x.parts
    return (x.base,) if isinstance(x, Transformed) else ()


def is_known(x: Variable) -> bool:
    """Whether every family in the expression is one whose law these certifiers know."""
    return all(map(is_known, inner)) if (inner := operands(x)) else type(x) in _FORMS or type(x) in DISCRETE


def known_variable(problem: Problem, *kinds: type) -> Variable | None:
    """The simplified variable of a problem of one of these kinds, if all its families are known."""
    if isinstance(problem, Quantity) and isinstance(problem, kinds) and is_known(problem.variable):
        return simplify(problem.variable)
    return None


def exactly(enclose: Callable[[Any, Request], Ball]) -> Callable[[Problem, Request], Ball]:
    """Gives up where exact arithmetic does, on a tie between constants that it cannot decide or at a limit.

    It gives up too if the simpler problems lead back to the one in hand.
    """
    in_hand: set[Problem] = set()

    def guarded(problem: Problem, request: Request) -> Ball:
        if problem in in_hand:
            raise UnableError("the problem reduces to itself")
        in_hand.add(problem)
        try:
            return enclose(problem, request)
        except InputError as error:
            raise UnableError(str(error)) from None
        finally:
            in_hand.discard(problem)

    return guarded
