"""Which recipe builds a variable, or why none does."""

import math
from collections import Counter
from functools import lru_cache

from precisionlab.backends import get_backend
from precisionlab.errors import UnsupportedError
from precisionlab.families import Cauchy, CorrelatedProduct, Laplace, Normal, StudentT
from precisionlab.methods.gmra.basis import Basis
from precisionlab.methods.gmra.mixtures import ScaleMixture
from precisionlab.methods.gmra.planning.recipes import (
    Added,
    FromIntegral,
    Gaussian,
    Interpolated,
    Mixed,
    Multiplied,
    Recipe,
)
from precisionlab.methods.gmra.tuning.factors import compounds
from precisionlab.methods.gmra.tuning.scanning import log_of
from precisionlab.numerics.combining import repeated
from precisionlab.operations.affine import Affine, affine
from precisionlab.operations.mixture import Mixture
from precisionlab.operations.power import Power
from precisionlab.operations.product import Product
from precisionlab.operations.sum import Sum
from precisionlab.problems import Constant, Variable
from precisionlab.problems.constants import ONE, ZERO
from precisionlab.problems.node import brief
from precisionlab.problems.variables import leaves

MOST_OPERANDS = 32
MOST_GENERAL_FACTORS = 3
# The shifts and the quadrature nodes both grow with the Gaussian factor's mean over its standard deviation.
LARGEST_RATIO = 1000


def recipe_for(x: Variable) -> Recipe:
    """Raises UnsupportedError, with the reason, for a variable that gmra cannot build."""
    for leaf in leaves(x):
        if leaf.has_atoms:
            raise UnsupportedError(f"gmra needs densities, and {brief(leaf)} is discrete: use method lattice")
    return _recipe(x, ONE, ZERO)


def _recipe(x: Variable, scale: Constant, shift: Constant) -> Recipe:
    """That of scale x + shift."""
    if isinstance(x, Affine):
        return _recipe(x.base, scale * x.scale, scale * x.shift + shift)
    if isinstance(x, Normal):
        return Gaussian(scale * x.mu + shift, abs(scale) * x.sigma)
    if isinstance(x, Laplace):
        return FromIntegral(ScaleMixture.laplace(abs(scale) * x.scale), scale * x.loc + shift)
    if isinstance(x, Cauchy):
        return FromIntegral(ScaleMixture.student(ONE, abs(scale) * x.scale), scale * x.loc + shift)
    if isinstance(x, StudentT):
        return FromIntegral(ScaleMixture.student(x.df, abs(scale)), shift)
    if isinstance(x, CorrelatedProduct):
        return _correlated(x, scale, shift)
    if isinstance(x, Product):
        return _product(_operands(x), scale, shift)
    if isinstance(x, Sum):
        return _sum(x, scale, shift)
    if isinstance(x, Mixture):
        return _mixture(x, scale, shift)
    if any(compounds(x)):
        raise UnsupportedError(f"gmra takes {brief(x)} only as a factor beside a normal: use method lattice")
    if reason := _why_not_smooth(x):
        raise UnsupportedError(reason)
    return Interpolated(affine(x, scale), shift, x.text)


@lru_cache(maxsize=256)
def _why_not_smooth(x: Variable) -> str:
    doubles = get_backend("float64")
    with doubles.scope():
        try:
            Interpolated(x, ZERO, x.text).bank(Basis(doubles, doubles.real("0.2"), math.log(doubles.epsilon)))
        except UnsupportedError as error:
            return str(error)
    return ""


def _operands(x: Product) -> list[Variable]:
    _check_count(sum(copies for _, copies in x.terms), "factors")
    return [term for term, copies in x.terms for _ in range(copies)]


def _check_count(count: int, kind: str) -> None:
    if count > MOST_OPERANDS:
        raise UnsupportedError(f"gmra chains at most {MOST_OPERANDS} {kind}, not {count:,}: use method lattice")


def _as_gaussian(x: Variable) -> Gaussian | None:
    if isinstance(x, Affine) and isinstance(x.base, Normal):
        return Gaussian(x.scale * x.base.mu + x.shift, abs(x.scale) * x.base.sigma)
    return Gaussian(x.mu, x.sigma) if isinstance(x, Normal) else None


def _ratio(gaussian: Gaussian | None) -> float:
    return math.inf if gaussian is None else math.exp(min(log_of(gaussian.origin) - gaussian.log_spread, 700))


def _joined(operands: list[Variable]) -> Variable:
    return operands[0] if len(operands) == 1 else Product(Counter(operands).items())


def _product(operands: list[Variable], scale: Constant, shift: Constant) -> Recipe:
    """A normal is the Gaussian factor if it can be: by Remark 3.4, the one with the least |mean|/sigma."""
    operands = _with_one_denominator(operands)
    normals = sorted(filter(_as_gaussian, operands), key=lambda x: _ratio(_as_gaussian(x)))
    others = [x for x in operands if not _as_gaussian(x)]
    if len(others) + bool(normals) > MOST_GENERAL_FACTORS:
        raise UnsupportedError("gmra takes too long over so many factors that are not normal: use method lattice")
    if len(normals) > 1 or (normals and len(others) == 1):
        x, y = _joined([*others, *normals[1:]]), normals[0]
        _check_ratio(_ratio(_as_gaussian(y)), y)
    else:
        x, *rest = sorted(others, key=_hardness, reverse=True)
        y = _joined([*rest, *normals])
        if not normals and _hardness(rest[-1]) == math.inf:
            raise UnsupportedError(
                f"gmra needs a factor, outside any denominator, that is a mixture of Gaussians, and {brief(x)} and "
                f"{brief(rest[-1])} are not: use a normal, a centred Laplace or a smooth density, or method lattice"
            )
    inner = {part: _recipe(part, ONE, ZERO) for part in compounds(x)}
    return Multiplied(affine(x, scale), inner, _recipe(y, ONE, ZERO), shift)


def _check_ratio(ratio: float, x: Variable) -> None:
    if ratio > LARGEST_RATIO:
        raise UnsupportedError(
            f"{brief(x)} is too narrow for gmra: its mean is over {LARGEST_RATIO} deviations from 0; use method lattice"
        )


def _with_one_denominator(operands: list[Variable]) -> list[Variable]:
    """X / Y / Z as X / (Y Z), if gmra can build Y Z."""
    reciprocals = [x for x in operands if isinstance(x, Power) and x.exponent == -1]
    if len(reciprocals) < 2 or _hardness(denominator := _joined([x.base for x in reciprocals])) > 1:
        return operands
    return [Power(denominator, -ONE), *(x for x in operands if x not in reciprocals)]


def _hardness(x: Variable) -> float:
    """How ill a variable would serve as the mixture of Gaussians in a product."""
    try:
        recipe = _recipe(x, ONE, ZERO)
    except UnsupportedError:
        return math.inf
    if recipe.is_pointed and recipe.origin != 0:
        return math.inf
    return 2 if recipe.interpolates else int(recipe.is_pointed)


def _correlated(x: CorrelatedProduct, scale: Constant, shift: Constant) -> Recipe:
    first, second = sorted([(x.mu_x, x.sigma_x), (x.mu_y, x.sigma_y)], key=lambda pair: -_ratio(Gaussian(*pair)))
    slope = x.rho * second[1] / first[1]
    given_first = Gaussian(second[0] - slope * first[0], second[1] * (1 - x.rho * x.rho).sqrt())
    drift = abs(float(slope * first[1] / given_first.sigma)) * (_ratio(Gaussian(*first)) + 15)
    _check_ratio(_ratio(given_first) + drift, x)
    return Multiplied(affine(Normal(*first), scale), {}, given_first, shift, None if x.rho == 0 else slope / scale)


def _sum(x: Sum, scale: Constant, shift: Constant) -> Recipe:
    gaussians = [(each, copies) for term, copies in x.terms if (each := _as_gaussian(affine(term, scale)))]
    others = [(term, copies) for term, copies in x.terms if not _as_gaussian(term)]
    _check_count(sum(copies for _, copies in others), "terms that are not normal")
    parts = [repeated(Added, _recipe(term, scale, ZERO), copies) for term, copies in others]
    if gaussians:
        mean = sum((each.origin * copies for each, copies in gaussians), ZERO)
        parts.append(Gaussian(mean, sum((each.sigma**2 * copies for each, copies in gaussians), ZERO).sqrt()))
    # Each addition doubles the shifts, so the tree is kept shallow.
    while len(parts) > 1:
        parts = [*parts[2:], Added(*parts[:2])]
    parts[0].origin += shift
    return parts[0]


def _mixture(x: Mixture, scale: Constant, shift: Constant) -> Recipe:
    _check_count(len(x.parts), "parts of a mixture")
    parts = [_recipe(part, scale, shift) for part in x.parts]
    singular = {part.origin for part in parts if part.is_pointed}
    if len(singular) > 1:
        raise UnsupportedError(f"gmra resolves one singular point, and {brief(x)} has several: use method lattice")
    return Mixed(parts, x.weights, singular.pop() if singular else min(parts, key=lambda p: p.log_spread).origin)
