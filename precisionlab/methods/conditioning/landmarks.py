"""Where a continuous law is not smooth, and where its mass lies. An integral is cut at both."""

from collections.abc import Callable, Iterable

from precisionlab.backends import get_backend
from precisionlab.families import Uniform
from precisionlab.families.base import ContinuousFamily
from precisionlab.families.gamma.pairs import GammaQuotient
from precisionlab.families.normal_pairs import NormalProduct
from precisionlab.problems.constants import ZERO, Constant, constant
from precisionlab.problems.laws.alternating import ExponentialSum, UniformSum
from precisionlab.problems.laws.images import (
    AbsImage,
    AffineImage,
    ExpImage,
    Image,
    LogImage,
    OddPowerImage,
    PowerImage,
)
from precisionlab.problems.laws.law import HALF, Law
from precisionlab.problems.laws.mixtures import MixtureLaw


def landmarks(law: Law) -> set[Constant] | None:
    """None for a law with atoms, or one whose landmarks are not known."""
    inside = None if law.has_atoms else _inside(law)
    return None if inside is None else {*inside, *(end for end in law.support.ends if isinstance(end, Constant))}


def _inside(law: Law) -> Iterable[Constant] | None:
    match law:
        case Uniform():
            return []
        case UniformSum():
            return law.knots
        case NormalProduct():
            return [ZERO]
        case ExponentialSum():
            return [ZERO, *_centre(law)]
        case ContinuousFamily() | GammaQuotient():
            return _centre(law)
        case MixtureLaw():
            parts = [landmarks(part) for part in law.parts]
            return None if None in parts else [x for part in parts for x in part or ()]
        case Image():
            points = landmarks(law.base)
            return None if points is None else _mapped(law, points)
    return None


def _centre(law: Law) -> list[Constant]:
    """The median, which is also the kink of a Laplace law. Where it is not exact, a double near it will do."""
    if law.median is not None:
        return [law.median]
    b = get_backend("float64")
    with b.scope():
        median = law.ppf(b, HALF)
        return [constant(float(median))] if b.is_finite(median) else []


def _mapped(law: Image, points: set[Constant]) -> list[Constant] | None:
    def away_from_zero(function: Callable[[Constant], Constant]) -> list[Constant]:
        return [ZERO, *(function(x) for x in points if x != ZERO)]

    match law:
        case AffineImage():
            return [law.scale * x + law.shift for x in points]
        case ExpImage():
            return [x.exp() for x in points]
        case LogImage():
            return away_from_zero(Constant.log)
        case AbsImage():
            return away_from_zero(abs)
        case PowerImage() | OddPowerImage():
            return away_from_zero(lambda x: x**law.exponent)
    return None
