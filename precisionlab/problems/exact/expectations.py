"""Moments and transforms of any expression, by independence."""

from collections.abc import Callable
from fractions import Fraction
from functools import reduce
from math import comb, prod
from typing import Any

from precisionlab.backends import Backend, Number
from precisionlab.errors import InputError
from precisionlab.numerics.combining import repeated
from precisionlab.numerics.guard_bits import rounded_once
from precisionlab.problems.constants import ONE, ZERO, Constant
from precisionlab.problems.enumeration import finite_law
from precisionlab.problems.families import Family, GammaLike, Normal
from precisionlab.problems.laws.raw_moments import in_one_kind, moment_of_sum
from precisionlab.problems.node import brief
from precisionlab.problems.variables import Abs, Affine, CorrelatedProduct, Exp, Mixture, Power, Product, Sum, Variable

ClosedForm = Callable[[Backend], Any]

_HIGHEST_ORDER = 500
_MOST_PRODUCTS = 400_000
_MOST_EXACT_COPIES = 1_000


def moment_formula(x: Variable, k: int) -> ClosedForm | None:
    """For a moment that does not exist, a function that raises InputError."""
    exact = _moment(x, k)
    if exact is None:
        return None

    def evaluate(b: Backend) -> Number:
        value = in_one_kind(b, [exact(b)])[0]
        if isinstance(value, int | Fraction) or isinstance(x, Family):
            return b.real(value)
        return rounded_once(b, lambda wide: wide.real(exact(wide)))

    return evaluate


def _moment(x: Variable, k: int) -> ClosedForm | None:
    """The function gives an int, a Fraction, a Constant or one of the backend's numbers."""
    if k == 0:
        return lambda b: 1
    if k > _HIGHEST_ORDER:
        return None
    match x:
        case Family():
            return lambda b: x.exact_moment(b, k)
        case Affine() if x.shift == 0:
            return _combined([_moment(x.base, k)], lambda b, m: prod(in_one_kind(b, [x.scale**k, m[0]])))
        case Affine():
            scaled = [_moment(Affine(x.base, x.scale, ZERO), j) for j in range(k + 1)]
            return _combined(scaled, lambda b, m: moment_of_sum(b, m, [x.shift**j for j in range(k + 1)], k))
        case Sum() if k * k * sum(2 * copies.bit_length() for _, copies in x.terms) * x.depth <= _MOST_PRODUCTS:
            each = [_moment(term, j) for term, _ in x.terms for j in range(k + 1)]
            return _combined(each, lambda b, m: _of_sum(b, m, [copies for _, copies in x.terms], k))
        case Product():
            each = [_moment(term, k) for term, _ in x.terms]
            return _combined(each, lambda b, m: _of_product(b, m, [copies for _, copies in x.terms]))
        case Mixture():
            return _combined([_moment(part, k) for part in x.parts], lambda b, m: _weighted(b, x.weights, m))
        case Power() if (order := (x.exponent * k).integer) is not None and order > 0:
            return _moment(x.base, order)
        case Power() if isinstance(base := x.base, GammaLike):
            return lambda b: base.power_moment(b, x.exponent * k)
        case Abs() if k % 2 == 0:
            return _moment(x.base, k)
        case Exp():
            return _transform(x.base, -ONE * k, ZERO)
        case CorrelatedProduct() if k <= 50:
            return lambda b: _of_correlated_product(b, x, k)
    finite = finite_law(x)
    return None if finite is None else lambda b: finite._moment(b, k)


def _combined(parts: list[ClosedForm | None], combine: Callable[[Backend, list[Any]], Any]) -> ClosedForm | None:
    known = [part for part in parts if part is not None]
    return None if len(known) < len(parts) else lambda b: combine(b, [part(b) for part in known])


def _weighted(b: Backend, weights: tuple[Constant, ...], values: list[Any]) -> Any:
    both = in_one_kind(b, [*weights, *values])
    return sum(both[i] * both[i + len(weights)] for i in range(len(weights)))


def _of_sum(b: Backend, moments: list[Any], copies: list[int], k: int) -> Any:
    def add(first: list[Any], second: list[Any]) -> list[Any]:
        return [moment_of_sum(b, first, second, j) for j in range(k + 1)]

    terms = (repeated(add, moments[i * (k + 1) : (i + 1) * (k + 1)], n) for i, n in enumerate(copies))
    return reduce(add, terms)[k]


def _of_product(b: Backend, moments: list[Any], copies: list[int]) -> Any:
    values = in_one_kind(b, moments)
    if isinstance(values[0], int | Fraction) and sum(copies) <= _MOST_EXACT_COPIES:
        return prod(value**n for value, n in zip(values, copies, strict=True))
    return prod(b.power(value, n) for value, n in zip(values, copies, strict=True))


def _of_correlated_product(b: Backend, x: CorrelatedProduct, k: int) -> Any:
    """Mehler's expansion: E[f(X) g(Y)] = Σ cov^j E[f^(j)(X)] E[g^(j)(Y)] / j!."""
    first, second, covariance = Normal(x.mu_x, x.sigma_x), Normal(x.mu_y, x.sigma_y), x.rho * x.sigma_x * x.sigma_y
    counts = (comb(k, j) * prod(range(k - j + 1, k + 1)) * covariance**j for j in range(k + 1))
    pairs = [prod(in_one_kind(b, [first.exact_moment(b, k - j), second.exact_moment(b, k - j)])) for j in range(k + 1)]
    return _weighted(b, tuple(counts), pairs)


def transform_formula(x: Variable, s_real: Constant, s_imag: Constant, is_complex: bool) -> ClosedForm | None:
    """E[exp(-sX)]. At a real s where it is infinite, a function that raises InputError."""
    exact = _transform(x, s_real, s_imag)
    if exact is None:
        return None

    def evaluate(b: Backend) -> Number:
        # Phases and high powers magnify rounding.
        value = exact(b) if isinstance(x, Family) and s_imag == 0 else rounded_once(b, exact)
        return b.complex(b.re(value), b.im(value)) if is_complex else value

    return evaluate


def _transform(x: Variable, s_real: Constant, s_imag: Constant) -> ClosedForm | None:
    def s(b: Backend) -> Number:
        return b.real(s_real) if s_imag == 0 else b.complex(b.real(s_real), b.real(s_imag))

    if s_real == 0 and s_imag == 0:
        return lambda b: b.real(1)
    match x:
        case Family():
            return _of_family(x, s, -s_real, s_imag == 0)
        case Affine():
            base = _transform(x.base, s_real * x.scale, s_imag * x.scale)
            return _combined([base], lambda b, m: m[0] * b.exp(s(b) * b.real(-x.shift)))
        case Sum():
            each = [_transform(term, s_real, s_imag) for term, _ in x.terms]
            return _combined(each, lambda b, m: _of_product(b, m, [copies for _, copies in x.terms]))
        case Mixture():
            each = [_transform(part, s_real, s_imag) for part in x.parts]
            return _combined(each, lambda b, m: _weighted(b, x.weights, m))
    finite = finite_law(x)
    return None if finite is None else lambda b: finite.laplace_transform(b, s(b))


def _of_family(x: Family, s: ClosedForm, t: Constant, is_real: bool) -> ClosedForm | None:
    def refuse(b: Backend) -> Number:
        raise InputError(f"E[exp(tX)] is infinite for X = {brief(x)} at t = {brief(t)}")

    domain = x.cgf_domain
    converges = t.sign() == 0 or not (domain.excludes(t) or t in domain.ends)
    if is_real and not converges:
        return refuse
    if x.has_laplace_transform and (converges or x.support.is_non_negative):
        return lambda b: x.laplace_transform(b, s(b))
    return None
