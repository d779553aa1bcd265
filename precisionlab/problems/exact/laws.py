"""Finds the law with formulas that a variable has, if any."""

from collections import Counter
from functools import lru_cache
from math import prod

from precisionlab.errors import InputError
from precisionlab.problems import arithmetic
from precisionlab.problems.constants import ONE, ZERO, Constant
from precisionlab.problems.enumeration import finite_law
from precisionlab.problems.exact.closure import moved
from precisionlab.problems.exact.products import GammaProduct, GammaQuotient, NormalProduct, NormalQuotient
from precisionlab.problems.exact.rewriting import simplify
from precisionlab.problems.families import Beta, Exponential, Family, Laplace, Normal, Pareto, Uniform
from precisionlab.problems.laws.alternating import ExponentialSum, UniformSum
from precisionlab.problems.laws.finite import FiniteLaw
from precisionlab.problems.laws.images import AbsImage, AffineImage, ExpImage, LogImage, OddPowerImage, PowerImage
from precisionlab.problems.laws.law import HALF, Law
from precisionlab.problems.laws.mixtures import MixtureLaw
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
    Terms,
    Transformed,
    Variable,
)

_MOST_PARTS = 2_000
_MOST_EXPANSIONS = 64


@lru_cache(maxsize=256)
def law_of(x: Variable) -> Law | None:
    """An object with pdf, pmf, cdf, sf, ppf and so on for x. Check its `has_tails` and `has_quantiles`."""
    if x.is_user_defined:
        return None
    try:
        return _law(simplify(x))
    except InputError:  # a constant past a limit, or two that cannot be told apart
        return None


def _law(x: Variable) -> Law | None:
    if isinstance(x, Family):
        return x
    if (finite := finite_law(x)) is not None:
        return finite
    match x:
        case Transformed():
            base = law_of(x.base)
            return base and _image(x, base)
        case Mixture():
            return _mixture([law_of(part) for part in x.parts], x.weights)
        case Sum():
            return _conditioned(x) or _uniform_sum(x.terms) or _exponential_sum(x.terms) or _expanded(x)
        case Product():
            return _conditioned(x) or _product_of_two(x.terms) or _log_exponential_product(x.terms) or _expanded(x)
        case CorrelatedProduct() if x.mu_x == 0 and x.mu_y == 0:
            return AffineImage(NormalProduct(x.rho), x.sigma_x * x.sigma_y)
    return None


def affine_law(law: Law, scale: Constant, shift: Constant) -> Law:
    """scale X + shift, in a form that keeps its accuracy next to 0 if an end of the support moves there."""
    match law:
        case AffineImage():
            return affine_law(law.base, scale * law.scale, scale * law.shift + shift)
        case MixtureLaw():
            return MixtureLaw([affine_law(part, scale, shift) for part in law.parts], law.weights)
        case Beta() if shift == -scale:
            return AffineImage(Beta(law.b, law.a), -scale)
        case UniformSum() if shift == -scale * law.length:
            return AffineImage(law, -scale)
        case Family() if isinstance(image := moved(law, scale, shift), Family):
            return image
    return AffineImage(law, scale, shift)


def _image(x: Transformed, base: Law) -> Law | None:
    match x:
        case Affine():
            return affine_law(base, x.scale, x.shift)
        case Exp():
            return ExpImage(base, x.support)
        case Log():
            return LogImage(base, x.support)
        case Abs():
            return AbsImage(base, x.support)
        case Power() if base.support.is_non_negative:
            return PowerImage(base, x.exponent)
        case Power() if (x.exponent.integer or 0) % 2 == 0:
            return PowerImage(AbsImage(base, base.support.absolute()), x.exponent)
        case Power() if not base.has_atoms:
            return OddPowerImage(base, x.exponent)
    return None


def _mixture(parts: list[Law | None], weights: tuple[object, ...]) -> Law | None:
    known = [part for part in parts if part is not None]
    return MixtureLaw(known, weights) if len(known) == len(parts) else None


def _joined(kind: type[Sum | Product], terms: list[tuple[Variable, int]]) -> Variable:
    return terms[0][0] if len(terms) == 1 and terms[0][1] == 1 else kind(terms)


def _conditioned(x: Sum | Product) -> Law | None:
    """Given the finite operands, the rest is only shifted or scaled."""
    is_finite = [not term.has_density and None not in (term.support.lower, term.support.upper) for term, _ in x.terms]
    if all(is_finite) or not any(is_finite):
        return None
    finite, rest = (
        [each for each, flag in zip(x.terms, is_finite, strict=True) if flag == side] for side in (True, False)
    )
    base = law_of(_joined(type(x), rest))
    given = base and finite_law(_joined(type(x), finite))
    if base is None or not isinstance(given, FiniteLaw) or len(given.values) > _MOST_PARTS:
        return None
    if isinstance(x, Sum):
        return MixtureLaw([AffineImage(base, ONE, value) for value in given.values], given.probs)
    zero = FiniteLaw([ZERO], [ONE])
    return MixtureLaw([AffineImage(base, value) if value.sign() else zero for value in given.values], given.probs)


def _expanded(x: Sum | Product) -> Law | None:
    """Given the part that one mixture takes."""
    mixtures = [(term, copies) for term, copies in x.terms if isinstance(term, Mixture)]
    if not mixtures or prod(len(term.parts) ** min(copies, 64) for term, copies in mixtures) > _MOST_EXPANSIONS:
        return None
    chosen = mixtures[0][0]
    fewer = [(term, copies - (term == chosen)) for term, copies in x.terms]
    rest = _joined(type(x), [(term, copies) for term, copies in fewer if copies])
    combine = arithmetic.add if isinstance(x, Sum) else arithmetic.multiply
    return _mixture([law_of(combine(rest, part)) for part in chosen.parts], chosen.weights)


def _uniform_sum(terms: Terms) -> Law | None:
    widths: Counter[Constant] = Counter()
    start = ZERO
    for term, copies in terms:
        if not isinstance(term, Uniform):
            return None
        widths[term.width] += copies
        start += copies * term.a
    law = UniformSum.of(widths)
    return law and AffineImage(law, ONE, start)


def _exponential_sum(terms: Terms) -> Law | None:
    counts: Counter[Constant] = Counter()
    shift = ZERO
    for term, copies in terms:
        base, factor = (term.base, term.scale) if isinstance(term, Affine) and term.shift == 0 else (term, ONE)
        gamma = base.as_gamma() if isinstance(base, Family) else None
        if isinstance(term, Laplace):
            counts.update({term.scale: copies, -term.scale: copies})
            shift += copies * term.loc
        elif gamma is not None and (shape := gamma[0].integer):
            counts[factor * gamma[1]] += copies * shape
        else:
            return None
    law = ExponentialSum.of(counts)
    return law and AffineImage(law, ONE, shift)


def _product_of_two(terms: Terms) -> Law | None:
    if sum(copies for _, copies in terms) != 2:
        return None
    first, second = terms[0][0], terms[-1][0]
    if isinstance(first, Power):
        first, second = second, first
    is_quotient = isinstance(second, Power) and second.exponent == -1
    second = second.base if isinstance(second, Power) and is_quotient else second
    if isinstance(first, Normal) and isinstance(second, Normal):
        if is_quotient:
            return NormalQuotient(first, second)
        return AffineImage(NormalProduct(ZERO), first.sigma * second.sigma) if first.mu == second.mu == 0 else None
    gammas = [gamma for x in (first, second) if isinstance(x, Family) and (gamma := x.as_gamma())]
    if len(gammas) < 2:
        return None
    (a, top), (c, bottom) = gammas
    return (
        AffineImage(GammaQuotient(a, c), top / bottom) if is_quotient else AffineImage(GammaProduct(a, c), top * bottom)
    )


def _log_exponential_product(terms: Terms) -> Law | None:
    """Factors that are, but for a constant and a fair sign, exp(scale E) for a unit exponential E."""
    logs, factor, is_signed = [], ONE, False
    for term, copies in terms:
        base, exponent = (term.base, term.exponent) if isinstance(term, Power) else (term, ONE)
        if isinstance(base, Uniform) and (base.a == 0 or base.b == 0 or base.a == -base.b):
            end, scale = base.a if base.b == 0 else base.b, -ONE
            is_signed |= base.a == -base.b and (exponent.integer or 0) % 2 == 1
        elif isinstance(base, Beta) and base.b == 1:
            end, scale = ONE, -1 / base.a
        elif isinstance(base, Pareto):
            end, scale = base.scale, 1 / base.shape
        else:
            return None
        factor *= end ** (exponent * copies)
        logs.append(arithmetic.iid_sum(arithmetic.affine(Exponential(scale=1), scale * exponent), copies))
    total = arithmetic.total(logs)
    if (exponent_law := law_of(total)) is None:
        return None
    size = ExpImage(exponent_law, Exp(total).support)
    if is_signed:
        return MixtureLaw([AffineImage(size, factor), AffineImage(size, -factor)], [HALF, HALF])
    return AffineImage(size, factor)
