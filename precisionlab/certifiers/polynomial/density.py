"""A signed measure that is one polynomial on each of some dyadic cells, and how one is put together."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from flint import arb, fmpq, fmpq_poly, fmpz, fmpz_poly

from precisionlab.certifiers.polynomial.cells import (
    NOTHING,
    TOLERANCE,
    Cell,
    Grade,
    continued,
    from_legendre,
    halves,
    norm,
    rounding_error,
    shortened,
    to_legendre,
)
from precisionlab.deadline import Deadline

_TRIMMED = TOLERANCE // 4
"""Less than a merger may lose, so that what trimming leaves behind does not prevent one."""
_UNEVENNESS = 2**12


@dataclass(frozen=True, eq=False)
class Density:
    grade: Grade
    cells: Mapping[Cell, fmpz_poly]
    """They do not overlap, and none is zero."""


class Approximation(NamedTuple):
    density: Density
    error: arb
    """A bound on its total variation distance from the measure that was asked for."""


def _ancestors(cells: list[Cell], top: int) -> set[Cell]:
    found: set[Cell] = set()
    for level, k in cells:
        while level < top and (level + 1, k >> 1) not in found:
            level, k = level + 1, k >> 1
            found.add((level, k))
    return found


class Assembly:
    """A sum of polynomials of any degree on cells that may overlap, with the error so far in units."""

    def __init__(self, grade: Grade, deadline: Deadline) -> None:
        self.grade, self.deadline, self.error = grade, deadline, fmpz(0)
        self._added: dict[Cell, fmpz_poly] = {}

    def add(self, cell: Cell, p: fmpz_poly) -> None:
        self._added[cell] = self._added.get(cell, NOTHING) + p

    def finish(self) -> Approximation:
        cells = self._merged(self._leaves()) if self._added else {}
        return Approximation(Density(self.grade, cells), self.grade.real(self.error))

    def _trimmed(self, p: fmpz_poly) -> fmpz_poly | None:
        """None if it needs more coefficients than a cell has."""
        kept, dropped = shortened(to_legendre(p), _TRIMMED)
        if len(kept) > self.grade.order:
            return None
        self.error += dropped + rounding_error(p)
        return from_legendre(kept)

    def _leaves(self) -> dict[int, dict[int, fmpz_poly]]:
        """Hands each polynomial down to the finest cells under it, and splits those until their degree is low."""
        top = max(level for level, _ in self._added)
        above_others = _ancestors(list(self._added), top)
        leaves: dict[int, dict[int, fmpz_poly]] = defaultdict(dict)
        stack = [(*cell, NOTHING) for cell in {*self._added, *above_others} if cell[0] == top]
        while stack:
            self.deadline.check()
            level, k, inherited = stack.pop()
            p = inherited + self._added.get((level, k), NOTHING)
            if (level, k) in above_others or (leaf := self._trimmed(p) if p else p) is None:
                self.error += rounding_error(p, p)
                stack += [(level - 1, 2 * k + i, half) for i, half in enumerate(halves(p))]
            elif leaf:
                leaves[level][k] = leaf
        return leaves

    def _merged(self, leaves: dict[int, dict[int, fmpz_poly]]) -> dict[Cell, fmpz_poly]:
        """Joins two halves wherever one polynomial fits them both."""
        cells: dict[Cell, fmpz_poly] = {}
        level, divided = min(leaves, default=0), set[int]()
        while leaves:
            layer, divided = leaves.pop(level, {}), {k >> 1 for k in divided}
            for k in {k >> 1 for k in layer}:
                self.deadline.check()
                if k in divided or (whole := self._whole(*(layer.get(2 * k + i, NOTHING) for i in (0, 1)))) is None:
                    divided.add(k)
                    cells |= {(level, half): layer[half] for half in (2 * k, 2 * k + 1) if half in layer}
                elif whole:
                    leaves[level + 1][k] = whole
            level += 1
        return cells

    def _whole(self, left: fmpz_poly, right: fmpz_poly) -> fmpz_poly | None:
        jump = right - (left := continued(left))
        if (misfit := self.grade.misfit(jump)) > TOLERANCE:
            return None
        self.error += misfit + self.grade.order
        return self._trimmed(self.grade.joined(left, self.grade.projected(jump)))


def evened(density: Density, deadline: Deadline) -> Approximation:
    """On cells so narrow that each polynomial is nowhere far above its values at the ends, or else is noise."""
    cells, waiting, error = {}, list(density.cells.items()), 0
    while waiting:
        deadline.check()
        (level, k), p = waiting.pop()
        if norm(p) <= _UNEVENNESS * max(min(abs(p(0)), abs(p(1))), TOLERANCE):
            cells[level, k] = p
        else:
            error += rounding_error(p, p)
            waiting += [((level - 1, 2 * k + i), half) for i, half in enumerate(halves(p)) if half]
    return Approximation(Density(density.grade, cells), density.grade.real(error))


class Alignment:
    """Two densities on the same cells, from left to right. Each has moved by `error` at most."""

    def __init__(self, f: Density, g: Density, deadline: Deadline) -> None:
        self.rounded = 0
        self.cells = list(self._walk(f, g, deadline))
        self.error = f.grade.real(self.rounded)

    def _walk(self, f: Density, g: Density, deadline: Deadline) -> Iterator[tuple[Cell, fmpz_poly, fmpz_poly]]:
        cells = [*f.cells, *g.cells]
        top = max((level for level, _ in cells), default=0)
        above_others = _ancestors(cells, top)
        roots = sorted({cell for cell in (*cells, *above_others) if cell[0] == top}, reverse=True)
        stack = [(root, NOTHING, NOTHING) for root in roots]
        while stack:
            deadline.check()
            cell, p, q = stack.pop()
            p, q = f.cells.get(cell, p), g.cells.get(cell, q)
            if cell in above_others:
                self.rounded += rounding_error(p, p, q, q)
                ps, qs = halves(p), halves(q)
                stack += [((cell[0] - 1, 2 * cell[1] + i), ps[i], qs[i]) for i in (1, 0)]
            else:
                yield cell, p, q


def times_cdf(aligned: Alignment, grade: Grade, deadline: Deadline) -> Approximation:
    """The first density times the integral of the second up to each point."""
    assembly, below = Assembly(grade, deadline), fmpq(0)
    for cell, p, q in aligned.cells:
        deadline.check()
        cdf = fmpq_poly(q).integral() + below
        below, product = cdf(1), p * cdf.numer()
        assembly.add(cell, product // (cdf.denom() << grade.scale))
        assembly.error += rounding_error(product)
    return assembly.finish()
