"""Rewrites a variable into a simpler one with the same distribution."""

import operator
from collections.abc import Callable
from functools import lru_cache, reduce
from typing import Any

from precisionlab.errors import InputError
from precisionlab.numerics.combining import in_pairs
from precisionlab.problems import arithmetic
from precisionlab.problems.constants import ONE, ZERO, Constant
from precisionlab.problems.exact.closure import absolute, exponential, logarithm, moved, raised, scaled_gamma
from precisionlab.problems.families import Binomial, Cauchy, GammaLike, Levy, LogNormal, Normal, Poisson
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

Counted = list[tuple[Any, int]]


@lru_cache(maxsize=1024)
def simplify(x: Variable) -> Variable:
    """An equal law, as one family where a rule gives one. What cannot be merged is simplified part by part."""
    try:
        return _rewritten(x)
    except InputError:  # a parameter past a limit, or one whose sign cannot be decided
        return x


def _rewritten(x: Variable) -> Variable:
    match x:
        case Affine():
            return moved(simplify(x.base), x.scale, x.shift)
        case Power():
            return raised(simplify(x.base), x.exponent)
        case Exp():
            return exponential(simplify(x.base))
        case Log():
            return logarithm(simplify(x.base))
        case Abs():
            return absolute(simplify(x.base))
        case Mixture():
            parts = [simplify(part) for part in x.parts]
            return parts[0] if len(set(parts)) == 1 else Mixture(parts, x.weights)
        case Sum():
            return _sum([(simplify(term), copies) for term, copies in x.terms])
        case Product():
            return _product([(simplify(term), copies) for term, copies in x.terms])
        case CorrelatedProduct() if x.rho == 0:
            return Normal(x.mu_x, x.sigma_x) * Normal(x.mu_y, x.sigma_y)
    return x


def _parameter(terms: Counted, of: Callable[[Any], Constant]) -> Constant:
    return in_pairs(operator.add, [copies * of(term) for term, copies in terms])


def _merged_normals(terms: Counted) -> Variable:
    return Normal(_parameter(terms, lambda x: x.mu), _parameter(terms, lambda x: x.sigma**2).sqrt())


def _merged_levys(terms: Counted) -> Variable:
    unit = terms[0][0].c
    return Levy(unit * _parameter(terms, lambda x: (x.c / unit).sqrt()) ** 2)


def _merged_gammas(terms: Counted) -> Variable:
    return scaled_gamma(_parameter(terms, lambda x: x.d), terms[0][0].scale, _parameter(terms, lambda x: x.mixing))


_SUM_RULES: dict[type, Callable[[Counted], Variable]] = {
    Normal: _merged_normals,
    Levy: _merged_levys,
    GammaLike: _merged_gammas,
    Cauchy: lambda terms: Cauchy(_parameter(terms, lambda x: x.loc), _parameter(terms, lambda x: x.scale)),
    Poisson: lambda terms: Poisson(_parameter(terms, lambda x: x.rate)),
    Binomial: lambda terms: Binomial(_parameter(terms, lambda x: x.n), terms[0][0].p),
}


def _sum_key(x: Variable, factor: Constant) -> tuple[Any, ...] | None:
    """Multiples of families add up to one when their keys are equal. The key starts with the rule's class."""
    if isinstance(x, GammaLike):
        return (GammaLike, factor * x.scale) if x.p == 1 else None
    kind = next((kind for kind in _SUM_RULES if isinstance(x, kind)), None)
    return None if kind is None else (kind, factor, x.p if isinstance(x, Binomial) else None)


def _sum(terms: Counted) -> Variable:
    groups: dict[Any, list[tuple[Variable, Constant, int]]] = {}
    shifts = [ZERO]
    for term, copies in terms:
        base, factor, shift = (term.base, term.scale, term.shift) if isinstance(term, Affine) else (term, ONE, ZERO)
        shifts.append(shift * copies)
        groups.setdefault(_sum_key(base, factor) or (None, base, factor), []).append((base, factor, copies))
    parts = []
    for key, members in groups.items():
        (first, factor, _), copies = members[0], sum(copies for _, _, copies in members)
        if key[0] is None or copies == 1:
            parts.append(arithmetic.iid_sum(arithmetic.affine(first, factor), copies))
        else:
            parts.append(moved(_SUM_RULES[key[0]]([(base, copies) for base, _, copies in members]), factor))
    return moved(arithmetic.total(parts), ONE, in_pairs(operator.add, shifts))


def _product(terms: Counted) -> Variable:
    logs = [(logarithm(term), copies) for term, copies in terms if isinstance(term, LogNormal)]
    if sum(copies for _, copies in logs) > 1:
        terms = [
            (exponential(_merged_normals(logs)), 1),
            *(each for each in terms if not isinstance(each[0], LogNormal)),
        ]
    if len(terms) == 2 and terms[0][1] == terms[1][1] == 1:
        for (top, _), (bottom, _) in (terms, terms[::-1]):
            if _is_centred(top) and isinstance(bottom, Power) and bottom.exponent == -1 and _is_centred(bottom.base):
                return Cauchy(0, top.sigma / bottom.base.sigma)  # type: ignore[attr-defined]
    return reduce(arithmetic.multiply, (arithmetic.iid_product(term, copies) for term, copies in terms))


def _is_centred(x: Variable) -> bool:
    return isinstance(x, Normal) and x.mu == 0
