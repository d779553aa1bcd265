"""The convolution of two piecewise polynomials, level by level, with work only where both are rough.

With f_l the projection of f on the cells of level l, going one level finer adds (f_(l-1) - f_l) * g_(l-1) and
f_l * (g_(l-1) - g_l). Such a difference is a sum of details, one for each cell that is split, and a detail annihilates
polynomials. So only the jumps of the other factor count, and a jump that one polynomial nearly fits can be left out.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from operator import floordiv, mul
from typing import NamedTuple

from flint import fmpz, fmpz_poly

from precisionlab.certifiers.polynomial.cells import (
    NOTHING,
    TOLERANCE,
    Cell,
    Grade,
    continued,
    first_half,
    mirrored,
    norm,
    rounding_error,
)
from precisionlab.certifiers.polynomial.density import Approximation, Assembly, Density
from precisionlab.deadline import Deadline

_UNITS_OFF_IN_A_JUMP = 8
"""In each coefficient: a side that is halved again and again is off by under 2, and a jump has four sides at most."""
_LEFT_OUT_A_COEFFICIENT = 4 * TOLERANCE
"""The norm of a detail grows with the order, and so must what it may lose, or the noise of a model would be kept."""


@cache
def _factorials(count: int) -> list[fmpz]:
    return [fmpz(math.factorial(n)) for n in range(count)]


class Ends(NamedTuple):
    """The derivatives of a function at both ends, going inwards. Convolution multiplies these as polynomials."""

    rising: fmpz_poly
    falling: fmpz_poly

    @classmethod
    def of(cls, rising: fmpz_poly, falling: fmpz_poly) -> "Ends":
        return cls(*(fmpz_poly(list(map(mul, p.coeffs(), _factorials(len(p))))) for p in (rising, falling)))


class Detail(NamedTuple):
    k: int
    ends: Ends
    """Times the grade's denominator, which makes them exact."""
    norm: fmpz


class Pyramid:
    """The projections of a density on ever wider cells, up to a level at which two cells hold it all."""

    def __init__(self, density: Density, deadline: Deadline) -> None:
        self.grade, self.deadline = density.grade, deadline
        self.layers: dict[int, dict[int, fmpz_poly]] = defaultdict(dict)
        self.details: dict[int, dict[int, Detail]] = defaultdict(dict)
        for (level, k), p in density.cells.items():
            self.layers[level][k] = p
        self.bottom = self.top = min(self.layers)
        self.raise_to(max(self.layers))
        while len(self.layers[self.top]) > 2:
            self.raise_to(self.top + 1)

    def raise_to(self, top: int) -> None:
        grade = self.grade
        for level in range(self.top + 1, top + 1):
            below = self.layers[level - 1]
            for k in {k >> 1 for k in below}:
                self.deadline.check()
                left = continued(below.get(2 * k, NOTHING))
                jump = below.get(2 * k + 1, NOTHING) - left
                projected = grade.projected(jump)
                self.layers[level][k] = grade.joined(left, projected)
                ends = Ends.of(-projected(fmpz_poly([-1, 1])), mirrored(grade.denominator * jump - projected))
                self.details[level][k] = Detail(k, ends, grade.misfit(jump))
            self.top = level

    def all_details(self) -> list[Detail]:
        return [detail for layer in self.details.values() for detail in layer.values()]

    def rounding_bound(self) -> int:
        """On the sum of the distances of all projections from the exact ones."""
        return self.grade.order * len(self.all_details())

    def bulk_bound(self) -> fmpz:
        """On the total variation of the density at every level."""
        top = sum(map(norm, self.layers[self.top].values()), fmpz(0))
        return top + sum(detail.norm for detail in self.all_details()) + self.rounding_bound()

    def reaches(self) -> dict[int, fmpz]:
        """At each level, the norms of the details from there down, each finer level counting 1/sqrt(2) as much."""
        reaches, reach = {}, fmpz(0)
        for level in range(self.bottom + 1, self.top + 1):
            reaches[level] = reach = sum(detail.norm for detail in self.details[level].values()) + 5 * reach // 7 + 1
        return reaches


class Sides(NamedTuple):
    """The polynomials that meet at an edge, both in the distance to its right."""

    left: fmpz_poly
    right: fmpz_poly

    @classmethod
    def at(cls, layer: dict[int, fmpz_poly], k: int) -> "Sides":
        return cls(continued(layer.get(k - 1, NOTHING)), layer.get(k, NOTHING))


class Jump(NamedTuple):
    k: int
    """The edge, on the finer level."""
    sides: Sides
    polynomial: fmpz_poly
    is_final: bool
    """Whether both its neighbours on the coarser level are whole, so that no finer level changes it."""


def _jumps(g: Pyramid, level: int, edges: dict[int, Sides], coarse: int, fine: int) -> Iterator[Jump]:
    """Those of coarse × g_level + fine × g_(level - 1), at these edges and in the middle of each split cell."""
    split, below = g.details[level], g.layers[level - 1]
    for k, sides in edges.items():
        old, actual = Sides(*map(first_half, sides)), Sides.at(below, 2 * k)
        new = Sides(actual.left if k - 1 in split else old.left, actual.right if k in split else old.right)
        polynomial = coarse * (old.right - old.left) + fine * (new.right - new.left)
        yield Jump(2 * k, new, polynomial, k - 1 not in split and k not in split)
    for k in split:
        new = Sides.at(below, 2 * k + 1)
        yield Jump(2 * k + 1, new, fine * (new.right - new.left), False)


def _widened(p: fmpz_poly) -> fmpz_poly:
    """2 p(2t)"""
    return fmpz_poly([c << (j + 1) for j, c in enumerate(p.coeffs())])


@cache
def _misfit_of_rounding(grade: Grade) -> fmpz:
    powers = (fmpz_poly([0] * j + [_UNITS_OFF_IN_A_JUMP]) for j in range(grade.order))
    return sum((grade.misfit(_widened(power)) for power in powers), fmpz(0))


def left_out_bound(grade: Grade, misfit: fmpz, details: fmpz) -> fmpz:
    """On the convolution of a jump with details of that total norm."""
    return grade.times(misfit + _misfit_of_rounding(grade), details)


class _Products:
    """The sum, on each cell, of the products that rise from its left edge and of those that fall to its right one."""

    def __init__(self, grade: Grade, deadline: Deadline) -> None:
        self.grade, self.deadline, self.assembly = grade, deadline, Assembly(grade, deadline)
        self.rising: dict[Cell, fmpz_poly] = defaultdict(fmpz_poly)
        self.falling: dict[Cell, fmpz_poly] = defaultdict(fmpz_poly)

    def add(self, level: int, k: int, first: Ends, second: Ends) -> None:
        self.deadline.check()
        self.rising[level, k] += first.rising * second.rising
        self.falling[level, k + 1] += first.falling * second.falling

    def flush(self) -> None:
        """t^i/i! convolved with t^j/j! is t^(i + j + 1)/(i + j + 1)!."""
        for products in (self.rising, self.falling):
            for cell, product in products.items():
                self.deadline.check()
                p = fmpz_poly([0, *map(floordiv, product.coeffs(), _divisors(self.grade))])
                self.assembly.add(cell, p if products is self.rising else mirrored(p))
                self.assembly.error += rounding_error(product)
            products.clear()

    def add_tops(self, f: Pyramid, g: Pyramid) -> None:
        for a, p in f.layers[f.top].items():
            exact = self.grade.denominator * p
            for b, q in g.layers[g.top].items():
                self.add(f.top, a + b, Ends.of(exact, mirrored(exact)), Ends.of(q, mirrored(q)))
        self.flush()

    def add_details(self, f: Pyramid, g: Pyramid, coarse: int, fine: int) -> None:
        """At every level l, the details of f convolved with coarse × g_l + fine × g_(l-1)."""
        grade, top, reaches = self.grade, g.layers[g.top], f.reaches()
        negligible = _LEFT_OUT_A_COEFFICIENT * grade.order
        edges = {k: Sides.at(top, k) for k in {*top, *(k + 1 for k in top)}}
        for level in range(f.top, f.bottom, -1):
            jumps, edges = _jumps(g, level, edges, coarse, fine), {}
            for jump in jumps:
                self.deadline.check()
                misfit = grade.misfit(_widened(jump.polynomial))
                if jump.is_final and (error := left_out_bound(grade, misfit, reaches[level])) <= negligible:
                    self.assembly.error += error
                    continue
                edges[jump.k] = jump.sides
                ends = Ends.of(jump.polynomial, -jump.polynomial(fmpz_poly([0, -1])))
                for detail in f.details[level].values():
                    if (error := left_out_bound(grade, misfit, detail.norm)) > TOLERANCE:
                        self.add(level - 1, 2 * detail.k + jump.k, detail.ends, ends)
                        error = grade.times(fmpz(_UNITS_OFF_IN_A_JUMP * grade.order), detail.norm)
                    self.assembly.error += error
            self.flush()


@cache
def _divisors(grade: Grade) -> list[fmpz]:
    return [grade.denominator * factorial << grade.scale for factorial in _factorials(2 * grade.order)[1:]]


def convolve(first: Density, second: Density, deadline: Deadline) -> Approximation:
    """Both have the same grade."""
    grade, products = first.grade, _Products(first.grade, deadline)
    if first.cells and second.cells:
        f = Pyramid(first, deadline)
        g = f if second is first else Pyramid(second, deadline)
        f.raise_to(g.top)
        g.raise_to(f.top)
        products.add_tops(f, g)
        if f is g:
            products.add_details(f, f, coarse=1, fine=1)
        else:
            products.add_details(f, g, coarse=0, fine=1)
            products.add_details(g, f, coarse=1, fine=0)
        for one, other in ((f, g), (g, f)):
            products.assembly.error += grade.times(fmpz(one.rounding_bound()), other.bulk_bound())
    return products.assembly.finish()
