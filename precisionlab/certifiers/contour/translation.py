"""From a variable to its transform. Only the families named here are known; a subclass of one is not."""

from collections.abc import Callable
from operator import add
from typing import Any, NamedTuple

from precisionlab.certifiers.contour import elementary as closed
from precisionlab.certifiers.contour.lognormal import LogNormalTransform
from precisionlab.certifiers.contour.moments import LomaxTransform, RootOfGammaTransform
from precisionlab.certifiers.standard_form import is_known, operands, standard_form
from precisionlab.deadline import Deadline
from precisionlab.numerics.combining import in_pairs
from precisionlab.problems import families
from precisionlab.problems.constants import ONE, ZERO, Constant
from precisionlab.problems.exact import simplify
from precisionlab.problems.transforms.transform import Convolved, Mixed, Repeated, Scaled, Transform
from precisionlab.problems.variables import (
    Abs,
    Affine,
    CorrelatedProduct,
    Exp,
    Log,
    Mixture,
    Power,
    Product,
    Sum,
    Variable,
)


class Located(NamedTuple):
    """A variable as an exact shift plus one with this transform, so that no transform oscillates needlessly."""

    transform: Transform
    shift: Constant = ZERO

    def affine(self, scale: Constant, shift: Constant = ZERO) -> "Located":
        return Located(self.transform if scale == 1 else Scaled(self.transform, scale), scale * self.shift + shift)

    def whole(self) -> Transform:
        if self.shift == 0:
            return self.transform
        return Convolved([self.transform, closed.AtomsTransform([self.shift], [ONE])])


def translate(x: Variable, deadline: Deadline) -> Located | None:
    """The transform with its parameters at the current precision, or None if some part of x has none here."""
    deadline.check()
    if type(x) in _FAMILIES:
        return _FAMILIES[type(x)](x, deadline)
    if isinstance(x, Affine):
        base = translate(x.base, deadline)
        return base and base.affine(x.scale, x.shift)
    if isinstance(x, Sum | Mixture):
        return _joined(x, translate, deadline)
    if normals := _two_normals(x):
        return translate(standard_form(normals), deadline)
    if isinstance(x, Log) and (located := _log_of_size(x.base, deadline)):
        return located
    if isinstance(x, Power) and x.exponent == 2 and type(x.base) is families.Normal:
        variance = x.base.sigma * x.base.sigma
        return _gamma(ONE / 2, x.base.mu * x.base.mu / variance / 2).affine(2 * variance)
    simpler = simplify(x) if is_known(x) else x
    return None if simpler == x else translate(simpler, deadline)


def _two_normals(x: Variable) -> CorrelatedProduct | None:
    """Their product is a difference of squares."""
    if isinstance(x, Product) and sum(copies for _, copies in x.terms) == 2:
        (a, _), (b, _) = x.terms[0], x.terms[-1]
        if type(a) is families.Normal and type(b) is families.Normal:
            return CorrelatedProduct(a.mu, a.sigma, b.mu, b.sigma, 0)
    return x if type(x) is CorrelatedProduct else None


def _log_of_size(x: Variable, deadline: Deadline) -> Located | None:
    """The same for log |x|, in which a product is a sum."""
    deadline.check()
    if type(x) in _LOGS_OF_SIZE:
        return _LOGS_OF_SIZE[type(x)](x)
    match x:
        case Exp():
            return translate(x.base, deadline)
        case Abs():
            return _log_of_size(x.base, deadline)
        case Power():
            base = _log_of_size(x.base, deadline)
            return base and base.affine(x.exponent)
        case Affine() if x.shift == 0:
            base = _log_of_size(x.base, deadline)
            return base and base.affine(ONE, abs(x.scale).log())
        case Product() | Mixture():
            return _joined(x, _log_of_size, deadline)
    form = standard_form(x)
    return None if form == x else _log_of_size(form, deadline)


def _joined(
    x: Sum | Product | Mixture, of_part: Callable[[Variable, Deadline], Located | None], deadline: Deadline
) -> Located | None:
    parts = [part for each in operands(x) if (part := of_part(each, deadline))]
    if len(parts) < len(operands(x)):
        return None
    return _mixture(parts, x.weights) if isinstance(x, Mixture) else _sum(parts, [n for _, n in x.terms])


def _sum(parts: list[Located], counts: list[int]) -> Located:
    pairs = list(zip(parts, counts, strict=True))
    factors = [part.transform if n == 1 else Repeated(part.transform, n) for part, n in pairs]
    return Located(Convolved(factors), in_pairs(add, (n * part.shift for part, n in pairs)))


def _mixture(parts: list[Located], weights: tuple[Constant, ...]) -> Located:
    shift = parts[0].shift
    return Located(Mixed([part.affine(ONE, -shift).whole() for part in parts], weights), shift)


def _gamma(shape: Constant, rate: Constant = ZERO) -> Located:
    central = closed.GammaTransform(shape)
    return Located(central if rate == 0 else Convolved([central, closed.NonCentrality(rate)]))


def _gamma_like(x: Any, deadline: Deadline) -> Located:
    """(x/scale)^p is a gamma variable of shape d/p plus a Poisson count."""
    if x.p == 1:
        return _gamma(x.d, x.mixing).affine(x.scale)
    return Located(RootOfGammaTransform(x.d / x.p, x.p, x.mixing, deadline)).affine(x.scale)


def _laplace() -> Located:
    exponential = closed.GammaTransform(ONE)
    return Located(Convolved([exponential, Scaled(exponential, -ONE)]))


def _binomial(x: Any, _: Deadline) -> Located:
    return Located(Repeated(closed.AtomsTransform([ZERO, ONE], [1 - x.p, x.p]), x.trials))


def _log_gamma(shape: Constant, scale: Constant) -> Located:
    return Located(closed.MinusLogGammaTransform(shape)).affine(-ONE, scale.log())


def _log_beta(x: Any) -> Located:
    if x.b == 1:
        return _gamma(ONE).affine(-1 / x.a)
    return Located(closed.MinusLogBetaTransform(x.a, x.b)).affine(-ONE)


def _log_normal(x: Any) -> Located | None:
    """The square of a centred normal variable is a gamma variable."""
    return _log_gamma(ONE / 2, 2 * x.sigma * x.sigma).affine(ONE / 2) if x.mu == 0 else None


def _log_student(x: Any) -> Located:
    """Its square is a quotient of gamma variables."""
    return _sum([_log_gamma(ONE / 2, x.df), _log_gamma(x.df / 2, ONE).affine(-ONE)], [1, 1]).affine(ONE / 2)


def _log_uniform(x: Any) -> Located | None:
    size = -x.a if x.b == 0 else x.b if x.a in (ZERO, -x.b) else None
    return None if size is None else _gamma(ONE).affine(-ONE, size.log())


_LOGS_OF_SIZE: dict[type, Callable[[Any], Located | None]] = {
    families.Gamma: lambda x: _log_gamma(x.d, x.scale),
    families.Beta: _log_beta,
    families.Normal: _log_normal,
    families.StudentT: _log_student,
    families.Uniform: _log_uniform,
}
_FAMILIES: dict[type, Callable[[Any, Deadline], Located]] = {
    families.LogNormal: lambda x, deadline: Located(LogNormalTransform(x.sigma, deadline)).affine(x.mu.exp()),
    families.Levy: lambda x, _: Located(closed.LevyTransform()).affine(x.c),
    families.Pareto: lambda x, deadline: Located(LomaxTransform(x.shape, deadline), ONE).affine(x.scale),
    families.Gamma: _gamma_like,
    families.Exponential: _gamma_like,
    families.ChiSquared: _gamma_like,
    families.Rayleigh: _gamma_like,
    families.Nakagami: _gamma_like,
    families.Rice: _gamma_like,
    families.KappaMu: _gamma_like,
    families.Weibull: _gamma_like,
    families.GeneralizedGamma: _gamma_like,
    families.Normal: lambda x, _: Located(closed.NormalTransform()).affine(x.sigma, x.mu),
    families.Laplace: lambda x, _: _laplace().affine(x.scale, x.loc),
    families.Gumbel: lambda x, _: Located(closed.MinusLogGammaTransform(ONE)).affine(x.scale, x.loc),
    families.Uniform: lambda x, _: Located(closed.UniformTransform()).affine(x.b - x.a, x.a),
    families.Beta: lambda x, deadline: Located(closed.BetaTransform(x.a, x.b, deadline)),
    families.Poisson: lambda x, _: Located(closed.PoissonTransform(x.rate)),
    families.Binomial: _binomial,
    families.Bernoulli: _binomial,
    families.Discrete: lambda x, _: Located(closed.AtomsTransform(x.values, x.probs)),
}
