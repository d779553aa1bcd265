"""The atoms of a variable with finitely many, in exact integer arithmetic and with bounded work."""

import math
import operator
from collections.abc import Callable, Iterable
from fractions import Fraction
from functools import lru_cache
from typing import Any

from flint import fmpz_poly

from precisionlab.errors import InputError
from precisionlab.numerics.combining import repeated
from precisionlab.problems.constants import Constant, constant
from precisionlab.problems.families import Binomial, Discrete
from precisionlab.problems.laws.finite import FiniteLaw
from precisionlab.problems.variables import Abs, Affine, Exp, Log, Mixture, Power, Product, Sum, Variable

Weights = dict[Any, int]
"""Whole numbers proportional to the masses, by value: a Fraction, or an irrational Constant."""

_MOST_PAIRS = 60_000
_MOST_ATOMS = 20_000
_MOST_WEIGHT_BITS = 2**15
_MOST_TABLE_BITS = 2**25


class _NotEnumerableError(Exception):
    pass


@lru_cache(maxsize=64)
def finite_law(x: Variable) -> FiniteLaw | None:
    """None unless x has a modest number of atoms, with rational masses and values that can be told apart."""
    if x.has_density:
        return None
    try:
        weights = _Enumeration().of(x)
        values, total = sorted(weights), sum(weights.values())
        return FiniteLaw([constant(value) for value in values], [Fraction(weights[value], total) for value in values])
    except (_NotEnumerableError, InputError):
        return None


def _plain(value: Any) -> Any:
    return value.rational if isinstance(value, Constant) and value.rational is not None else value


def _gathered(pairs: Iterable[tuple[Any, int]]) -> Weights:
    weights: Weights = {}
    for value, weight in pairs:
        value = _plain(value)
        weights[value] = weights.get(value, 0) + weight
    return weights


def _whole_multiples(masses: Iterable[Any]) -> list[int]:
    fractions = list(masses)
    if None in fractions:
        raise _NotEnumerableError
    denominator = math.lcm(*(mass.denominator for mass in fractions))
    return [int(mass * denominator) for mass in fractions]


def _check_size(atoms: float, bits: float) -> None:
    if atoms > _MOST_ATOMS or bits > _MOST_WEIGHT_BITS or atoms * bits > _MOST_TABLE_BITS:
        raise _NotEnumerableError


class _Enumeration:
    def __init__(self) -> None:
        self.pairs_left = _MOST_PAIRS

    def of(self, x: Variable) -> Weights:
        match x:
            case Discrete():
                return _gathered(zip(x.values, _whole_multiples(p.rational for p in x.probs), strict=True))
            case Binomial() if x.trials:
                trial = zip((0, 1), _whole_multiples([(1 - x.p).rational, x.p.rational]), strict=True)
                return self._sum([({Fraction(value): weight for value, weight in trial if weight}, x.trials)])
            case Binomial():
                return {Fraction(0): 1}
            case Affine():
                return self._mapped(x.base, lambda value: x.scale * value + x.shift)
            case Power() if 2 * x.exponent == 1:
                return self._mapped(x.base, Constant.sqrt)
            case Power():
                return self._mapped(x.base, lambda value: value**x.exponent)
            case Exp() | Log():
                return self._mapped(x.base, Constant.exp if isinstance(x, Exp) else Constant.log)
            case Abs():
                return self._mapped(x.base, abs)
            case Mixture():
                parts = [self.of(part) for part in x.parts]
                shares = (share / sum(part.values()) for share, part in zip(x.weights, parts, strict=True))
                factors = zip(_whole_multiples(share.rational for share in shares), parts, strict=True)
                return _gathered((value, k * weight) for k, part in factors for value, weight in part.items())
            case Sum():
                return self._sum([(self.of(term), copies) for term, copies in x.terms])
            case Product():
                return self._combined(operator.mul, [(self.of(term), copies) for term, copies in x.terms])
        raise _NotEnumerableError

    def _spend(self, pairs: int) -> None:
        self.pairs_left -= pairs
        if self.pairs_left < 0:
            raise _NotEnumerableError

    def _mapped(self, x: Variable, function: Callable[..., Any]) -> Weights:
        weights = self.of(x)
        self._spend(3 * len(weights))
        return _gathered((function(constant(value)), weight) for value, weight in weights.items())

    def _sum(self, terms: list[tuple[Weights, int]]) -> Weights:
        """On a common lattice, a product of integer polynomials."""
        if not all(isinstance(value, Fraction) for weights, _ in terms for value in weights):
            return self._combined(operator.add, terms)
        firsts = [min(weights) for weights, _ in terms]
        gaps = [value - first for (weights, _), first in zip(terms, firsts, strict=True) for value in weights]
        step = Fraction(math.gcd(*(gap.numerator for gap in gaps)) or 1, math.lcm(*(gap.denominator for gap in gaps)))
        degree = sum(copies * (max(weights) - min(weights)) for weights, copies in terms) / step
        if degree > _MOST_ATOMS:
            return self._combined(operator.add, terms)
        _check_size(int(degree), sum(copies * math.log2(sum(weights.values())) for weights, copies in terms))
        self._spend(int(degree))
        polynomials = []
        for (weights, copies), first in zip(terms, firsts, strict=True):
            polynomial = fmpz_poly()
            for value, weight in weights.items():
                polynomial[int((value - first) / step)] = weight
            polynomials.append(polynomial**copies)
        while len(polynomials) > 1:
            polynomials = [*polynomials[2:], polynomials[0] * polynomials[1]]
        start = sum(first * copies for first, (_, copies) in zip(firsts, terms, strict=True))
        return {start + k * step: int(weight) for k, weight in enumerate(polynomials[0].coeffs()) if weight}

    def _combined(self, operation: Callable[[Any, Any], Any], terms: list[tuple[Weights, int]]) -> Weights:
        def pair(first: Weights, second: Weights) -> Weights:
            is_rational = all(isinstance(value, Fraction) for value in (*first, *second))
            self._spend(len(first) * len(second) * (1 if is_rational else 30))
            weights = _gathered((operation(x, y), p * q) for x, p in first.items() for y, q in second.items())
            sizes = (max(map(abs, value.as_integer_ratio())) for value in weights if isinstance(value, Fraction))
            _check_size(len(weights), max([sum(weights.values()), *sizes]).bit_length())
            return weights

        result = None
        for weights, copies in terms:
            power = repeated(pair, weights, copies)
            result = power if result is None else pair(result, power)
        assert result is not None
        return result
