"""What a part of a model is an image of: an analytic piece, or a piecewise polynomial.

Both are a row of patches, on each of which the density is analytic. An infinite ball stands for a source's own end.
"""

from bisect import bisect_left, bisect_right
from functools import cached_property
from itertools import accumulate
from typing import Protocol

from flint import acb, arb, arb_poly, ctx, fmpq, fmpz, fmpz_poly

from precisionlab.certifiers.polynomial.cells import NOTHING, Cell, Grade, edge, mass, moduli
from precisionlab.certifiers.polynomial.density import Density
from precisionlab.problems.balls import INFINITY, ball
from precisionlab.problems.pieces.piece import Piece, Point

_CANCELLED_BITS_A_COEFFICIENT = 3


def cancelled_bits(grade: Grade) -> int:
    """What the value of a cell's polynomial loses, since its coefficients can be far larger than it is."""
    return _CANCELLED_BITS_A_COEFFICIENT * grade.order


class Patch(Protocol):
    def density(self, x: arb) -> arb: ...

    def size(self, z: acb) -> arb:
        """A bound on the modulus of the density's continuation; not finite unless that is analytic on the ball."""


class PieceSource:
    spare_bits = 0

    def __init__(self, piece: Piece) -> None:
        self.piece = piece

    def patches(self, a: arb, b: arb) -> tuple[list[Patch], list[arb]]:
        return [self.piece], []

    def mass(self, a: arb, b: arb) -> arb:
        return self.piece.mass(*(None if x.is_exact() and not x.is_finite() else x for x in (a, b)))

    def variation_bound(self, a: arb, b: arb) -> arb:
        start, stop = self._inside(a), self._inside(b)
        return self.piece.bounds(start, stop)[1]

    def _inside(self, x: arb) -> Point:
        lower, upper = self.piece.lower, self.piece.upper
        is_inside = x.is_finite() and (lower is None or x > ball(lower)) and (upper is None or x < ball(upper))
        return x if is_inside else None


class CellPatch:
    """It holds exact numbers only, and so serves any working precision."""

    def __init__(self, grade: Grade, cell: Cell, p: fmpz_poly) -> None:
        self.grade, self.p, sizes = grade, p, moduli(p)
        self.height = sum(sizes, fmpz(0))
        with ctx.workprec(self.height.bit_length() + cancelled_bits(grade)):
            self.polynomial, self.moduli = arb_poly(p), arb_poly(sizes)
        self.start, self.per_width = edge(*cell), edge(-cell[0], 1)
        self.factor = edge(-cell[0] - grade.scale, 1)

    def density(self, x: arb) -> arb:
        return self.polynomial((x - self.start) * self.per_width) * self.factor

    def size(self, z: acb) -> arb:
        """|P_k| <= ρ^k on the ellipse |t| + |t - 1| = (ρ + 1/ρ)/2, and that sum is greatest at a corner of a box."""
        t = (z - self.start) * self.per_width
        corners = [acb(x, t.imag.abs_upper()) for x in (t.real.lower(), t.real.upper())]
        axis = max((abs(corner) + abs(corner - 1)).abs_upper() for corner in corners)
        return (
            self.moduli(axis + (axis * axis - 1).nonnegative_part().sqrt()) * self.factor if t.is_finite() else INFINITY
        )

    def mass_below(self, x: arb) -> arb:
        """For an exact x in the cell."""
        return self.polynomial.integral()((x - self.start) * self.per_width) * edge(-self.grade.scale, 1)


class CellSource:
    """Patch i lies between the edges i - 1 and i. The first, the last and those in gaps are zero."""

    def __init__(self, density: Density) -> None:
        self.density, self.grade = density, density.grade
        self.spare_bits = cancelled_bits(self.grade)

    @cached_property
    def _row(self) -> tuple[list[arb], list[CellPatch]]:
        zero = CellPatch(self.grade, (0, 0), NOTHING)
        edges: list[arb] = []
        patches: list[CellPatch] = []
        for level, k in sorted(self.density.cells, key=lambda cell: edge(*cell)):
            if not edges or edges[-1] < edge(level, k):
                edges.append(edge(level, k))
                patches.append(zero)
            edges.append(edge(level, k + 1))
            patches.append(CellPatch(self.grade, (level, k), self.density.cells[level, k]))
        return edges, [*patches, zero]

    @cached_property
    def _heights_before(self) -> list[fmpz]:
        return list(accumulate((patch.height for patch in self._row[1]), initial=fmpz(0)))

    @cached_property
    def _masses_before(self) -> list[arb]:
        with ctx.workprec(self.grade.scale):
            return [
                self.grade.real(each) for each in accumulate((mass(patch.p) for patch in self._row[1]), initial=fmpq(0))
            ]

    def _span(self, a: arb, b: arb) -> tuple[arb, arb, int, int]:
        """Exact ends round the balls, and the first and the last patch between them."""
        low, high = (x.lower() if x.is_finite() else -INFINITY for x in (a, -b))
        first = bisect_right(self._row[0], low)
        return low, -high, first, max(first, bisect_left(self._row[0], -high))

    def patches(self, a: arb, b: arb) -> tuple[list[Patch], list[arb]]:
        """Those that may meet the interval, and the edges between them."""
        *_, first, last = self._span(a, b)
        return list(self._row[1][first : last + 1]), self._row[0][first:last]

    def variation_bound(self, a: arb, b: arb) -> arb:
        (edges, patches), (low, high, first, last) = self._row, self._span(a, b)
        total = self.grade.real(max(self._heights_before[last] - self._heights_before[first + 1], fmpz(0)))
        for i in {first, last}:
            if patches[i].p:
                overlap = min(high, edges[i]) - max(low, edges[i - 1])
                total += abs(overlap) * patches[i].height * patches[i].factor
        return total

    def mass(self, a: arb, b: arb) -> arb:
        return self._mass_below(b) - self._mass_below(a)

    def _mass_below(self, x: arb) -> arb:
        if not (x.is_finite() or x > 0 or x < 0):
            return arb("nan")
        i = bisect_right(self._row[0], x.mid())
        total = self._masses_before[i]
        if (patch := self._row[1][i]).p:
            with ctx.workprec(self.grade.scale + self.spare_bits):
                total += patch.mass_below(x.mid())
        return total if x.is_exact() else total + arb(0, self.variation_bound(x, x))


Source = PieceSource | CellSource
