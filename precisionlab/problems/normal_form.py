"""The normal form of a constant: a sum of rational multiples of products of powers of atoms.

Every rule here is an identity, so a form with no terms is zero. The converse need not hold: see `ties`.
"""

import math
from collections.abc import Iterable, Iterator
from enum import Enum, auto
from fractions import Fraction
from functools import lru_cache
from typing import Protocol, TypeAlias
from weakref import WeakValueDictionary

import gmpy2
from flint import arb, ctx, fmpq, fmpz

from precisionlab.numerics.combining import in_pairs

_MOST_PRODUCTS = 1024
_MOST_COEFFICIENT_BITS = 2**18
_SMALL_PRIMES = [n for n in range(2, 1000) if gmpy2.is_prime(n)]


class TooLargeError(Exception):
    """The form would take too long to write out."""


class Evaluable(Protocol):
    def ball(self, bits: int) -> arb: ...


class Kind(Enum):
    PRIME = auto()
    """A prime, or a factor too large to split. Its whole powers belong to the coefficient."""
    PI = auto()
    EXP = auto()
    LOG = auto()
    """Of one positive atom."""
    GAMMA = auto()
    BRACKET = auto()
    """A positive form that is kept whole, under a root or as a divisor."""
    OPAQUE = auto()
    """A number of which only the name is known."""


class Atom:
    """Make one with `atom`. Equal atoms are one object, so that deep ones compare at once."""

    def __init__(self, kind: Kind, argument: "Form", number: Evaluable | None) -> None:
        self.kind, self.argument, self.number = kind, argument, number
        inside = argument.atoms()
        self.depth: int = 1 + max((each.depth for each in inside), default=0)
        self.is_algebraic: bool = kind in (Kind.PRIME, Kind.BRACKET) and all(each.is_algebraic for each in inside)
        is_log_above_one = kind is Kind.LOG and inside[0].kind in (Kind.PRIME, Kind.PI)
        self.is_positive: bool = kind not in (Kind.LOG, Kind.OPAQUE) or is_log_above_one


Monomial: TypeAlias = frozenset[tuple[Atom, Fraction]]
"""Atoms with their exponents. Only a positive atom has a fractional one."""

_ATOMS: WeakValueDictionary[tuple[Kind, "Form", str], Atom] = WeakValueDictionary()


class Form:
    def __init__(self, terms: Iterable[tuple[Monomial, Fraction]] = ()) -> None:
        gathered: dict[Monomial, Fraction] = {}
        for monomial, coefficient in terms:
            gathered[monomial] = gathered[monomial] + coefficient if monomial in gathered else coefficient
        self.terms = {monomial: coefficient for monomial, coefficient in gathered.items() if coefficient}

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Form) and self.terms == other.terms

    def __hash__(self) -> int:
        return hash(frozenset(self.terms.items()))

    def __iter__(self) -> Iterator[tuple[Monomial, Fraction]]:
        return iter(self.terms.items())

    def __len__(self) -> int:
        return len(self.terms)

    def atoms(self) -> list[Atom]:
        return list(dict.fromkeys(each for monomial in self.terms for each, _ in monomial))

    @property
    def constant_term(self) -> Fraction:
        return self.terms.get(frozenset(), Fraction(0))

    def __add__(self, other: "Form") -> "Form":
        return Form([*self, *other])

    def __neg__(self) -> "Form":
        return self.scaled(Fraction(-1))

    def __sub__(self, other: "Form") -> "Form":
        return self + -other

    def __mul__(self, other: "Form") -> "Form":
        if min(len(self), len(other)) > 1 and len(self) * len(other) > _MOST_PRODUCTS:
            raise TooLargeError
        return total(term(c * d, [*first, *second]) for first, c in self for second, d in other)

    def scaled(self, factor: Fraction) -> "Form":
        return Form((monomial, factor * coefficient) for monomial, coefficient in self)

    def times(self, powers: Iterable[tuple[Atom, Fraction]]) -> "Form":
        """Brackets in the factor cancel before any is multiplied out."""
        factor = list(powers)
        return total(term(coefficient, [*monomial, *factor]) for monomial, coefficient in self)

    def power(self, exponent: Fraction) -> "Form":
        """Of a positive form."""
        return term(Fraction(1), [(each, k * exponent) for each, k in self._positive_factors()])

    def log(self) -> "Form":
        """Of a positive form."""
        return total(_log_of_atom(each).scaled(k) for each, k in self._positive_factors())

    def exp(self) -> "Form":
        return term(Fraction(1), [factor for monomial, k in self for factor in _exp_of_term(monomial, k)])

    def _positive_factors(self) -> list[tuple[Atom, Fraction]]:
        """A positive form as a product of powers of positive atoms."""
        coefficients = self.terms.values()
        top, bottom = math.gcd(*(c.numerator for c in coefficients)), math.lcm(*(c.denominator for c in coefficients))
        common = [(each, k) for each, k in self.common_factor() if each.is_positive]
        if len(self) > 1:
            common = [(each, k) for each, k in common if not each.is_algebraic and each.kind is not Kind.BRACKET]
        rest = self.scaled(Fraction(bottom, top)).times((each, -k) for each, k in common)
        bracket = [] if rest == rational(1) else [(atom(Kind.BRACKET, rest), Fraction(1))]
        return [*_primes(top), *((prime, -k) for prime, k in _primes(bottom)), *common, *bracket]

    def common_factor(self) -> list[tuple[Atom, Fraction]]:
        """Each atom with its least exponent in any term, which is 0 in a term without it."""
        exponents: dict[Atom, list[Fraction]] = {}
        for monomial in self.terms:
            for each, k in monomial:
                exponents.setdefault(each, []).append(k)
        least = ((each, min(ks if len(ks) == len(self) else [*ks, Fraction(0)])) for each, ks in exponents.items())
        return [(each, k) for each, k in least if k]

    def ball(self, known: dict[Atom, arb] | None = None) -> arb:
        """At the working precision."""
        known = {} if known is None else known
        for each in self.atoms():
            if each not in known:
                known[each] = _ball_of_atom(each, known)
        products = (
            math.prod((known[each] ** _ball(k) for each, k in monomial), start=_ball(c)) for monomial, c in self
        )
        return sum(products, arb(0))


def atom(kind: Kind, argument: Form) -> Atom:
    return _ATOMS.setdefault((kind, argument, ""), Atom(kind, argument, None))


def single(kind: Kind, argument: Form) -> Form:
    """The form that is one atom."""
    return term(Fraction(1), [(atom(kind, argument), Fraction(1))])


def opaque(name: str, number: Evaluable) -> Form:
    unknown = _ATOMS.setdefault((Kind.OPAQUE, Form(), name), Atom(Kind.OPAQUE, Form(), number))
    return term(Fraction(1), [(unknown, Fraction(1))])


def rational(x: Fraction | int) -> Form:
    return Form([(frozenset(), Fraction(x))])


def total(forms: Iterable[Form]) -> Form:
    return Form(each for form in forms for each in form)


def term(coefficient: Fraction, powers: Iterable[tuple[Atom, Fraction]]) -> Form:
    """The product, with whole powers of primes and modest ones of brackets multiplied out."""
    exponents: dict[Atom, Fraction] = {}
    for each, k in powers:
        exponents[each] = exponents[each] + k if each in exponents else k
    brackets: list[Form] = []
    for each, k in exponents.items():
        whole, inside = math.floor(k), each.argument
        if each.kind is Kind.PRIME and abs(whole) * _bits(inside.constant_term) <= _MOST_COEFFICIENT_BITS:
            coefficient *= inside.constant_term**whole
            exponents[each] -= whole
        elif each.kind is Kind.BRACKET and (whole == 1 or 1 < whole <= 64 // len(inside)):
            brackets += [inside] * whole
            exponents[each] -= whole
    if _bits(coefficient) > 2 * _MOST_COEFFICIENT_BITS:
        raise TooLargeError
    rest = Form([(frozenset((each, k) for each, k in exponents.items() if k), coefficient)])
    return in_pairs(Form.__mul__, [rest, *brackets])


def _bits(x: Fraction) -> int:
    return max(x.numerator.bit_length(), x.denominator.bit_length())


def _log_of_atom(x: Atom) -> Form:
    return x.argument if x.kind is Kind.EXP else single(Kind.LOG, Form([(frozenset({(x, Fraction(1))}), Fraction(1))]))


def _exp_of_term(monomial: Monomial, coefficient: Fraction) -> list[tuple[Atom, Fraction]]:
    match list(monomial):
        case [(only, 1)] if only.kind is Kind.LOG:
            return [(only.argument.atoms()[0], coefficient)]
    return [(atom(Kind.EXP, Form([(monomial, Fraction(1))])), coefficient)]


@lru_cache(maxsize=1024)
def _primes(n: int) -> tuple[tuple[Atom, Fraction], ...]:
    """Factors whose product is n. Beyond 64 bits, only the small primes are split off."""
    factors, rest = [], n
    for prime in _SMALL_PRIMES if n >> 64 else ():
        rest, k = gmpy2.remove(rest, prime)
        factors.append((prime, k))
    factors += [(rest, 1)] if rest >> 64 else [(int(prime), power) for prime, power in fmpz(int(rest)).factor()]
    return tuple((atom(Kind.PRIME, rational(int(prime))), Fraction(int(k))) for prime, k in factors if k)


def _ball(x: Fraction) -> arb:
    return arb(fmpq(x.numerator, x.denominator))


def _ball_of_atom(x: Atom, known: dict[Atom, arb]) -> arb:
    if x.number is not None:
        return x.number.ball(ctx.prec)
    inside = x.argument.ball(known)
    if x.kind in (Kind.PRIME, Kind.BRACKET):
        return inside
    if x.kind is Kind.PI:
        return arb.pi()
    return {Kind.EXP: arb.exp, Kind.LOG: arb.log, Kind.GAMMA: arb.gamma}[x.kind](inside)
