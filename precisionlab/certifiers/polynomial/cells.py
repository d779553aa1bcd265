"""Exact arithmetic on the polynomial of one cell.

The cell (level, k) is the interval [k, k + 1] × 2^level. Its polynomial p has whole coefficients, and stands for the
measure p(t) dt × 2^-scale, with t running from 0 to 1 across the cell. Masses, norms and errors are whole numbers of
that unit, 2^-scale. A coefficient that is rounded moves the measure by less than one unit.
"""

import math
from collections.abc import Sequence
from functools import cache, lru_cache

from flint import arb, fmpq, fmpq_mat, fmpq_poly, fmpz, fmpz_mat, fmpz_poly

Cell = tuple[int, int]

GUARD_BITS = 48
TOLERANCE = fmpz(2) ** GUARD_BITS
"""What one step may lose in one cell."""
NOTHING = fmpz_poly()

_BITS_A_COEFFICIENT = 2.7
_SIZES_STEP = 4
_MIRROR, _ONWARDS = fmpz_poly([1, -1]), fmpz_poly([1, 1])


def edge(level: int, k: int) -> arb:
    return arb((k, level))


def padded_size(length: int) -> int:
    """Few sizes mean few matrices."""
    step = max(_SIZES_STEP, 1 << max(length.bit_length() - _SIZES_STEP, 0))
    return max(-(-length // step), 1) * step


def mass(p: fmpz_poly) -> fmpq:
    return fmpq_poly(p).integral()(1)


def _root_above(numerator: fmpz, denominator: fmpz) -> fmpz:
    return (numerator // denominator).isqrt() + 1 if numerator else fmpz(0)


def norm(p: fmpz_poly) -> fmpz:
    """An upper bound on the L2 norm, and so on the total variation."""
    square = mass(p * p)
    return _root_above(square.p, square.q)


def mirrored(p: fmpz_poly) -> fmpz_poly:
    """p(1 - t)"""
    return p(_MIRROR)


def continued(p: fmpz_poly) -> fmpz_poly:
    """p(1 + t)"""
    return p(_ONWARDS)


def _narrowed(p: fmpz_poly) -> tuple[fmpz_poly, fmpz]:
    """p(t/2)/2, as a numerator and a denominator."""
    length = len(p)
    return fmpz_poly([c << (length - 1 - j) for j, c in enumerate(p.coeffs())]), fmpz(1) << length


def first_half(p: fmpz_poly) -> fmpz_poly:
    numerator, denominator = _narrowed(p)
    return numerator // denominator


def halves(p: fmpz_poly) -> tuple[fmpz_poly, fmpz_poly]:
    numerator, denominator = _narrowed(p)
    return numerator // denominator, continued(numerator) // denominator


def rounding_error(*rounded: fmpz_poly) -> int:
    """Of rounding every coefficient of polynomials as long as these."""
    return sum(map(len, rounded))


def _column(entries: Sequence[fmpz], size: int) -> fmpz_mat:
    return fmpz_mat(size, 1, [*entries, *[0] * (size - len(entries))])


@cache
def _legendre(degree: int) -> list[fmpz]:
    return (fmpq_poly.legendre_p(degree)(fmpq_poly([-1, 2]))).numer().coeffs()


@cache
def _from_legendre(size: int) -> fmpz_mat:
    return fmpz_mat([[*_legendre(degree), *[0] * (size - degree - 1)] for degree in range(size)]).transpose()


@cache
def _to_legendre(size: int) -> tuple[fmpz_mat, fmpz]:
    """The coefficient of P_k in t^j is 2k + 1 times the integral of their product."""
    denominator = fmpz(math.lcm(*range(1, 2 * size)))
    moments = [denominator // j for j in range(1, 2 * size)]
    integrals = _from_legendre(size).transpose() * fmpz_mat([moments[i : i + size] for i in range(size)])
    return fmpz_mat([[(2 * k + 1) * entry for entry in row] for k, row in enumerate(integrals.tolist())]), denominator


def from_legendre(coefficients: Sequence[fmpz]) -> fmpz_poly:
    """The sum of c_k P_k, with P_k Legendre's polynomial on [0, 1], where |P_k| <= 1."""
    size = padded_size(len(coefficients))
    return fmpz_poly((_from_legendre(size) * _column(coefficients, size)).entries())


def to_legendre(p: fmpz_poly) -> list[fmpz]:
    """Each coefficient to within a unit."""
    size = padded_size(len(p))
    matrix, denominator = _to_legendre(size)
    return [c // denominator for c in (matrix * _column(p.coeffs(), size)).entries()[: len(p)]]


def moduli(p: fmpz_poly) -> list[fmpz]:
    """Upper bounds on those of the Legendre coefficients."""
    return [abs(c) + 1 for c in to_legendre(p)]


def height(p: fmpz_poly) -> fmpz:
    """An upper bound on |p| in the cell."""
    return sum(moduli(p), fmpz(0))


def shortened(coefficients: list[fmpz], allowed: fmpz) -> tuple[list[fmpz], fmpz]:
    """Without the last Legendre coefficients, and a bound, about `allowed` at most, on the norm of those."""
    length, dropped, most = len(coefficients), fmpz(0), allowed * allowed
    while length and (more := dropped + coefficients[length - 1] ** 2 // (2 * length - 1) + 1) <= most:
        length, dropped = length - 1, more
    return coefficients[:length], _root_above(dropped, fmpz(1))


class Grade:
    """How fine a model is: a step loses about 2^-bits in a cell, which has `order` coefficients at most."""

    def __init__(self, bits: int) -> None:
        self.bits, self.scale = bits, bits + GUARD_BITS
        self.order = n = padded_size(int(bits / _BITS_A_COEFFICIENT) + 2)
        half = fmpq_mat([[fmpq(1, i + j + 1) for j in range(n)] for i in range(n)])
        whole = fmpq_mat([[fmpq(1 + (-1) ** (i + j), i + j + 1) for j in range(n)] for i in range(n)])
        projection = whole.solve(half)
        self._projection, self.denominator = projection.numer_denom()
        self._residual, self._residual_denominator = (half - half * projection).numer_denom()

    def real(self, units: fmpz | fmpq | int) -> arb:
        return arb(units) * edge(-self.scale, 1)

    def units(self, x: arb) -> fmpz:
        """A whole number that is at least |x|, which is finite."""
        mantissa, exponent = x.abs_upper().man_exp()
        return _floor(mantissa, exponent + self.scale) + 1

    def nearby(self, x: arb) -> tuple[fmpz, fmpz]:
        """A whole number of units, and a bound on its distance from every point of the finite ball x."""
        mantissa, exponent = x.mid().man_exp()
        return _floor(mantissa, exponent + self.scale), self.units(x.rad()) + 1

    def times(self, a: fmpz, b: fmpz) -> fmpz:
        """An upper bound on the product of two norms."""
        return (a * b >> self.scale) + 1

    def projected(self, jump: fmpz_poly) -> fmpz_poly:
        """`denominator` × the polynomial nearest in L2[-1, 1] to the function that is `jump` above 0 and 0 below."""
        return fmpz_poly((self._projection * _column(jump.coeffs(), self.order)).entries())

    def misfit(self, jump: fmpz_poly) -> fmpz:
        """sqrt(2) × the L2 distance of that polynomial, which bounds the total variation of the difference."""
        if not jump:
            return fmpz(0)
        column = _column(jump.coeffs(), self.order)
        return _root_above(2 * (column.transpose() * (self._residual * column))[0, 0], self._residual_denominator)

    def joined(self, left: fmpz_poly, projected: fmpz_poly) -> fmpz_poly:
        """The projection of two halves on their cell, from the `continued` left one and their `projected` jump."""
        return 2 * (self.denominator * left + projected)(fmpz_poly([-1, 2])) // self.denominator


def _floor(mantissa: fmpz, exponent: fmpz) -> fmpz:
    if exponent >= 0:
        return mantissa << int(exponent)
    return mantissa >> min(int(-exponent), mantissa.bit_length() + 1)


grade = lru_cache(maxsize=16)(Grade)
