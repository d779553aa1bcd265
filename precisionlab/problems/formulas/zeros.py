"""Where a formula is zero, exactly."""

import math
from collections.abc import Callable, Iterable
from fractions import Fraction

from flint import acb, fmpq, fmpq_poly

from precisionlab.problems.constants import Constant
from precisionlab.problems.formulas.calculus import derivative
from precisionlab.problems.formulas.ends import is_odd
from precisionlab.problems.formulas.evaluation import sign, value_of
from precisionlab.problems.formulas.functions import PI, asin, asinh, cos, expm1, sin, sinh, sqrt
from precisionlab.problems.formulas.tree import (
    ONE,
    ZERO,
    Branch,
    Call,
    Formula,
    Function,
    Product,
    Rational,
    Sum,
    X,
    at,
    exp,
    formula,
    is_positive,
    log,
    log1p,
    total,
    walk,
    whole,
)

Ends = tuple[Constant | None, Constant | None]
Points = list[Formula] | None

_INVERSES: dict[Function, Callable[[Formula], Formula]] = {exp: log, log: exp, log1p: expm1, expm1: log1p, asinh: sinh}
_LEAST_VALUES = {exp: 0, expm1: -1}
_HIGHEST_DEGREE = 40
_MOST_TURNS = 32


def solutions(f: Formula, ends: Ends, level: Formula = ZERO) -> Points:
    """Some points, among which are all those between the ends where f has that value. None if they are not found."""
    if f is X or (is_positive(f) and sign(level) <= 0):
        return [level] if f is X else []
    if isinstance(f, Sum) and len(terms := [term for term in f.terms if term is not ONE]) == 1:
        return solutions(terms[0], ends, (level - f.terms.get(ONE, ZERO)) / f.terms[terms[0]])
    if isinstance(f, Product) and level is ZERO:
        return _all(solutions(base, ends) for base in f.factors)
    if isinstance(f, Product) and len(f.factors) == 1:
        ((base, power),) = f.factors.items()
        if sign(level) < 0 and not is_odd(power):
            return []
        root = (sign(level) * level) ** (1 / power)
        return _all(solutions(base, ends, each) for each in ([root] if whole(power) is None else [root, -root]))
    if isinstance(f, Call) and f.function in _INVERSES:
        if f.function in _LEAST_VALUES and sign(level - _LEAST_VALUES[f.function]) <= 0:
            return []
        return solutions(f.children[0], ends, _INVERSES[f.function](level))
    if isinstance(f, Call) and f.function in (sin, cos):
        return _of_sine(f.children[0] + (PI / 2 if f.function is cos else ZERO), ends, level)
    polynomial = _as_polynomial(f - level)
    return (
        _of_quadratic(f - level) if polynomial is None else _all(_of_irreducible(p) for p, _ in polynomial.factor()[1])
    )


def _all(lists: Iterable[Points]) -> Points:
    found = list(lists)
    return None if None in found else [point for points in found for point in points or ()]


def _has_branch(f: Formula) -> bool:
    return any(isinstance(part, Branch) and part.varies for part in walk(f))


def _of_sine(angle: Formula, ends: Ends, level: Formula) -> Points:
    if sign(level**2 - 1) > 0:
        return []
    if ends[0] is None or ends[1] is None or _has_branch(angle) or (speed := derivative(angle)).varies:
        return None
    first, last = sorted(int(value_of(at(angle, end) / PI).mid().fmpq().floor()) for end in (ends[0], ends[1]))
    if last - first > _MOST_TURNS or max(abs(first), abs(last)) > 2**32:
        return None
    return [(k * PI + (-1) ** (k % 2) * asin(level) - at(angle, 0)) / speed for k in range(first - 1, last + 3)]


def _of_quadratic(f: Formula) -> Points:
    if _has_branch(f) or (a := derivative(derivative(f)) / 2).varies:
        return None
    b, c = at(derivative(f), 0), at(f, 0)
    if a is ZERO:
        return None if b is ZERO else [-c / b]
    discriminant = b**2 - 4 * a * c
    return [] if sign(discriminant) < 0 else [(side * sqrt(discriminant) - b) / (2 * a) for side in (-1, 1)]


def _of_irreducible(p: fmpq_poly) -> Points:
    if p.degree() > 2:
        roots: list[tuple[acb, int]] = p.complex_roots()  # type: ignore[assignment]  # the stub omits the multiplicity
        return None if any(root.imag.contains(0) for root, _ in roots) else []
    return _of_quadratic(total((X**k, formula(Fraction(int(c.p), int(c.q)))) for k, c in enumerate(p.coeffs())))


def _as_polynomial(f: Formula) -> fmpq_poly | None:
    """If it is one, of a modest degree and with rational coefficients."""
    if f is X or isinstance(f, Rational):
        return fmpq_poly([fmpq(*f.value.as_integer_ratio())] if isinstance(f, Rational) else [0, 1])
    parts = [p for p in map(_as_polynomial, f.children if isinstance(f, Sum | Product) else ()) if p is not None]
    if not parts or len(parts) < len(f.children):
        return None
    if isinstance(f, Sum):
        return sum((term * c for term, c in zip(parts[::2], parts[1::2], strict=True)), fmpq_poly([]))
    powers = [(base, whole(power) or -1) for base, power in zip(parts[::2], f.children[1::2], strict=True)]
    if any(n < 0 for _, n in powers) or sum(max(base.degree(), 1) * n for base, n in powers) > _HIGHEST_DEGREE:
        return None
    return math.prod((base**n for base, n in powers), start=fmpq_poly([1]))
