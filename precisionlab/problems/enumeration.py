"""The atoms of a variable with finitely many, in exact integer arithmetic and with bounded work."""

import math
import operator
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from functools import lru_cache, reduce
from itertools import accumulate, pairwise
from typing import Any

from flint import fmpz_poly

from precisionlab.errors import InputError
from precisionlab.numerics.combining import rational_gcd, repeated
from precisionlab.problems.constants import Constant, constant
from precisionlab.problems.facts import MOST_ATOMS
from precisionlab.problems.laws.finite import FiniteLaw
from precisionlab.problems.support import Support
from precisionlab.problems.variables import Calculus, Terms, Variable

Weights = dict[Any, int]
"""Whole numbers proportional to the masses, by value: a Fraction, or an irrational Constant."""

_MOST_PAIRS = 60_000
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


def _steps(values: Sequence[Any], running: Iterable[int]) -> Weights:
    pairs = zip(values, pairwise([0, *running]), strict=True)
    return {value: after - before for value, (before, after) in pairs if after > before}


def _check_size(atoms: float, bits: float) -> None:
    if atoms > MOST_ATOMS or bits > _MOST_WEIGHT_BITS or atoms * bits > _MOST_TABLE_BITS:
        raise _NotEnumerableError


class _Enumeration(Calculus[Weights]):
    pairs_left = _MOST_PAIRS
    name = "enumeration"

    def refuse(self, what: str) -> Weights:
        raise _NotEnumerableError

    def family(self, x: Variable) -> Weights:
        if (table := x.exact_summands()) is None:
            raise _NotEnumerableError
        masses, copies = table
        one = _gathered(zip(masses, _whole_multiples(mass.rational for mass in masses.values()), strict=True))
        return one if copies == 1 else self._sum([(one, copies)])

    def affine(self, base: Variable, scale: Constant, shift: Constant) -> Weights:
        return self._mapped(base, lambda value: scale * value + shift)

    def power(self, base: Variable, exponent: Constant) -> Weights:
        return self._mapped(base, Constant.sqrt if 2 * exponent == 1 else lambda value: value**exponent)

    def exp(self, base: Variable) -> Weights:
        return self._mapped(base, Constant.exp)

    def log(self, base: Variable) -> Weights:
        return self._mapped(base, Constant.log)

    def abs(self, base: Variable) -> Weights:
        return self._mapped(base, abs)

    def mixture(self, parts: Sequence[Variable], weights: Sequence[Constant]) -> Weights:
        tables = [self.of(part) for part in parts]
        shares = (share / sum(table.values()) for share, table in zip(weights, tables, strict=True))
        factors = zip(_whole_multiples(share.rational for share in shares), tables, strict=True)
        return _gathered((value, k * weight) for k, table in factors for value, weight in table.items())

    def sum(self, terms: Terms) -> Weights:
        return self._sum([(self.of(term), copies) for term, copies in terms])

    def product(self, terms: Terms) -> Weights:
        return self._combined(operator.mul, [(self.of(term), copies) for term, copies in terms])

    def extreme(self, terms: Terms, side: int) -> Weights:
        tables = [(self.of(term), copies) for term, copies in terms]
        values = sorted({value for table, _ in tables for value in table}, reverse=side < 0)
        _check_size(len(values), sum(copies * math.log2(sum(table.values())) for table, copies in tables))
        self._spend(len(values) * len(tables))
        columns = [[total**copies for total in accumulate(table.get(x, 0) for x in values)] for table, copies in tables]
        return _steps(values, map(math.prod, zip(*columns, strict=True)))

    def order_statistic(self, base: Variable, n: int, k: int) -> Weights:
        table = self.of(base)
        values, total = sorted(table), sum(table.values())
        self._spend(len(values) * (n + 1 - k))
        _check_size(len(values) * (n + 1 - k), n * math.log2(total))
        ways = [(j, math.comb(n, j)) for j in range(k, n + 1)]
        running = accumulate(table[value] for value in values)
        return _steps(values, (sum(c * up_to**j * (total - up_to) ** (n - j) for j, c in ways) for up_to in running))

    def truncated(self, base: Variable, limits: Support) -> Weights:
        if not (kept := {x: weight for x, weight in self.of(base).items() if not limits.excludes(constant(x))}):
            raise _NotEnumerableError
        return kept

    def compound(self, base: Variable, count: Variable) -> Weights:
        one, counts = self.of(base), self.of(count)
        total, most = sum(one.values()), int(max(counts))
        _check_size(len(counts), most * math.log2(total))
        sums = ((int(n), weight, self._sum([(one, int(n))]) if n else {Fraction(0): 1}) for n, weight in counts.items())
        return _gathered((x, weight * total ** (most - n) * w) for n, weight, table in sums for x, w in table.items())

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
        step = rational_gcd(gaps) or Fraction(1)
        degree = sum(copies * (max(weights) - min(weights)) for weights, copies in terms) / step
        if degree > MOST_ATOMS:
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

        return reduce(pair, (repeated(pair, weights, copies) for weights, copies in terms))
