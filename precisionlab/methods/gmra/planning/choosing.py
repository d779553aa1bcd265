"""Which recipe builds a variable, or why none does."""

import math
from collections.abc import Sequence
from functools import lru_cache, reduce
from operator import mul

from precisionlab.backends import get_backend
from precisionlab.errors import UnsupportedError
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
from precisionlab.methods.gmra.tuning.scanning import as_normal, log_of
from precisionlab.numerics.combining import repeated
from precisionlab.problems import Constant, Variable
from precisionlab.problems.constants import ONE, ZERO
from precisionlab.problems.node import brief
from precisionlab.problems.sharing import shared
from precisionlab.problems.variables import Calculus, Terms, leaves

MOST_OPERANDS = 32
MOST_STEPS = 256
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
    if isinstance(found := _recipe_or_reason(x, scale, shift), str):
        raise UnsupportedError(found)
    return found


@shared
def _recipe_or_reason(x: Variable, scale: Constant, shift: Constant) -> Recipe | str:
    """A product tries each factor in several roles, so refusals are remembered too."""
    try:
        recipe = _from_facts(x, scale, shift) or x.build(_Chooser(x, scale, shift))
        _check_count(recipe.steps, "steps", MOST_STEPS)
    except UnsupportedError as error:
        return str(error)
    return recipe


def _from_facts(x: Variable, scale: Constant, shift: Constant) -> Recipe | None:
    if not x.is_known:
        return None
    if normal := x.as_normal():
        return Gaussian(scale * normal[0] + shift, abs(scale) * normal[1])
    if law := x.as_random_variance():
        return FromIntegral(ScaleMixture(law.shape, law.power, abs(scale) * law.unit), scale * law.centre + shift)
    pair = x.as_correlated_normals()
    return pair and _correlated(x, *pair, scale, shift)


class _Chooser(Calculus[Recipe]):
    """For one variable, scaled and shifted."""

    name = "gmra"

    def __init__(self, x: Variable, scale: Constant, shift: Constant) -> None:
        self.x, self.scale, self.shift = x, scale, shift

    def of(self, x: Variable) -> Recipe:
        return _recipe(x, self.scale, self.shift)

    def affine(self, base: Variable, scale: Constant, shift: Constant) -> Recipe:
        return _recipe(base, self.scale * scale, self.scale * shift + self.shift)

    def product(self, terms: Terms) -> Recipe:
        _check_count(sum(copies for _, copies in terms), "factors")
        return _product([term for term, copies in terms for _ in range(copies)], self.scale, self.shift)

    def sum(self, terms: Terms) -> Recipe:
        return _sum(terms, self.scale, self.shift)

    def mixture(self, parts: Sequence[Variable], weights: Sequence[Constant]) -> Recipe:
        _check_count(len(parts), "parts of a mixture")
        built = [self.of(part) for part in parts]
        singular = {part.origin for part in built if part.is_pointed}
        if len(singular) > 1:
            raise UnsupportedError(
                f"gmra resolves one singular point, and {brief(self.x)} has several: use method lattice"
            )
        return Mixed(built, weights, singular.pop() if singular else min(built, key=lambda p: p.log_spread).origin)

    def _interpolated(self, *_: object) -> Recipe:
        x = self.x
        if compounds(x):
            raise UnsupportedError(f"gmra takes {brief(x)} only as a factor beside a normal: use method lattice")
        if reason := _why_not_smooth(x):
            raise UnsupportedError(reason)
        return Interpolated(x * self.scale, self.shift, x.text)

    family = power = exp = log = abs = _interpolated  # type: ignore[assignment]


@lru_cache(maxsize=256)
def _why_not_smooth(x: Variable) -> str:
    doubles = get_backend("float64")
    with doubles.scope():
        try:
            Interpolated(x, ZERO, x.text).bank(Basis(doubles, doubles.real("0.2"), math.log(doubles.epsilon)))
        except UnsupportedError as error:
            return str(error)
    return ""


def _check_count(count: int, kind: str, most: int = MOST_OPERANDS) -> None:
    if count > most:
        raise UnsupportedError(f"gmra chains at most {most} {kind}, not {count:,}: use method lattice")


def _as_gaussian(x: Variable) -> Gaussian | None:
    normal = as_normal(x)
    return normal and Gaussian(*normal)


def _ratio(gaussian: Gaussian | None) -> float:
    return math.inf if gaussian is None else math.exp(min(log_of(gaussian.origin) - gaussian.log_spread, 700))


def _joined(operands: list[Variable]) -> Variable:
    return reduce(mul, operands)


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
    return Multiplied(x * scale, inner, _recipe(y, ONE, ZERO), shift)


def _check_ratio(ratio: float, x: Variable) -> None:
    if ratio > LARGEST_RATIO:
        raise UnsupportedError(
            f"{brief(x)} is too narrow for gmra: its mean is over {LARGEST_RATIO} deviations from 0; use method lattice"
        )


def _with_one_denominator(operands: list[Variable]) -> list[Variable]:
    """X / Y / Z as X / (Y Z), if gmra can build Y Z."""
    reciprocals = [x for x in operands if x.as_power()[1] == -1]
    if len(reciprocals) < 2 or _hardness(denominator := _joined([x.as_power()[0] for x in reciprocals])) > 1:
        return operands
    return [denominator**-1, *(x for x in operands if x not in reciprocals)]


def _hardness(x: Variable) -> float:
    """How ill a variable would serve as the mixture of Gaussians in a product."""
    try:
        recipe = _recipe(x, ONE, ZERO)
    except UnsupportedError:
        return math.inf
    if recipe.is_pointed and recipe.origin != 0:
        return math.inf
    return 2 if recipe.interpolates else int(recipe.is_pointed)


def _correlated(x: Variable, one: Variable, other: Variable, rho: Constant, scale: Constant, shift: Constant) -> Recipe:
    f, y = sorted([one, other], key=lambda each: -_ratio(_as_gaussian(each)))
    first, second = _as_gaussian(f), _as_gaussian(y)
    assert first is not None and second is not None
    slope = rho * second.sigma / first.sigma
    given_first = Gaussian(second.origin - slope * first.origin, second.sigma * (1 - rho * rho).sqrt())
    drift = abs(float(slope * first.sigma / given_first.sigma)) * (_ratio(first) + 15)
    _check_ratio(_ratio(given_first) + drift, x)
    return Multiplied(f * scale, {}, given_first, shift, None if rho == 0 else slope / scale)


def _sum(terms: Terms, scale: Constant, shift: Constant) -> Recipe:
    gaussians = [(each, copies) for term, copies in terms if (each := _as_gaussian(term * scale))]
    others = [(term, copies) for term, copies in terms if not _as_gaussian(term)]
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
