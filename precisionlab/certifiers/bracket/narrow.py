"""The probability of a narrow interval, as an average over one operand's density, so that nothing cancels."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product

import numpy as np
from flint import arb

from precisionlab.certifiers.bracket.readings import Range
from precisionlab.certifiers.bracket.staircase import Cells, rounding_factor
from precisionlab.deadline import Deadline
from precisionlab.operations.kinds import Combination
from precisionlab.problems import Constant, Variable
from precisionlab.problems.balls import INFINITY, ball, least
from precisionlab.problems.pieces.piece import Piece, Pieces, Point


@dataclass(frozen=True)
class Kernel:
    """g(r) = P(a < r + Y <= b), or P(a < rY <= b), for the operand Y."""

    operand: Variable
    is_sum: bool
    a: Constant
    b: Constant

    def average(self, cells: Cells, groups: int, deadline: Deadline) -> Range:
        """E[g(R)] for an R in these cells, which are joined into at most that many groups."""
        stride = -(-len(cells.masses) // groups)
        starts = np.arange(0, len(cells.masses), stride)
        lows, highs = np.minimum.reduceat(cells.low, starts), np.maximum.reduceat(cells.high, starts)
        pieces, interval = self.operand.pieces(deadline), _Interval(ball(self.a), ball(self.b), ball(self.b - self.a))
        on_cell = interval.after_adding if self.is_sum else interval.after_multiplying
        least_total, most_total = arb(0), arb(0)
        for low, high, mass in zip(lows, highs, np.add.reduceat(cells.masses, starts), strict=True):
            deadline.check()
            at_least, at_most = on_cell(pieces, arb(float(low)), arb(float(high)))
            least_total, most_total = least_total + at_least * float(mass), most_total + at_most * float(mass)
        factor = rounding_factor(stride + 1)
        return (least_total * factor).lower().max(0), least(most_total * factor, arb(1))


def kernels(x: Variable, a: Constant, b: Constant) -> Iterator[tuple[Variable, Kernel]]:
    """Each way to write P(a < X <= b) as E[g(R)], with its R."""
    x = x.standard_form()
    core, scale, shift = x.as_affine()
    if core != x and not x.has_atoms:
        yield from kernels(core, *sorted((end - shift) / scale for end in (a, b)))
    if isinstance(x, Combination) and (x.as_sum() or x.as_product()):
        for operand in (term for term in x.children if term.has_pieces):
            yield x.without(operand), Kernel(operand, x.as_sum() is not None, a, b)


@dataclass(frozen=True)
class _Interval:
    """Each method bounds g(r) for all r from `low` to `high`, which are exact and may be infinite."""

    a: arb
    b: arb
    length: arb

    def after_adding(self, pieces: Pieces, low: arb, high: arb) -> Range:
        start = (self.a - high).lower() if high.is_finite() else -INFINITY
        stop = (self.b - low).upper() if low.is_finite() else INFINITY
        return _chance(pieces, start, stop, self.length, self.length)

    def after_multiplying(self, pieces: Pieces, low: arb, high: arb) -> Range:
        small, large = sorted([abs(low), abs(high)])
        if low > 0 or high < 0:
            corners = [t / r if r.is_finite() else arb(0) for t, r in product((self.a, self.b), (low, high))]
            start, stop = min(y.lower() for y in corners), max(y.upper() for y in corners)
            shortest = self.length / large if large.is_finite() else arb(0)
            return _chance(pieces, start, stop, shortest, self.length / small)
        if not (self.a > 0 or self.b < 0) or not large.is_finite():
            return arb(0), arb(1)
        if large.is_zero():
            return arb(0), arb(0)
        # The sign of r is unknown, but |rY| can only reach the interval if |Y| is at least this.
        reach = (self.a.abs_lower().min(self.b.abs_lower()) / large).lower()
        tails = (_chance(pieces, *ends, arb(0), INFINITY)[1] for ends in ((-INFINITY, -reach), (reach, INFINITY)))
        return arb(0), least(sum(tails, arb(0)), arb(1))


def _chance(pieces: Pieces, start: arb, stop: arb, shortest: arb, longest: arb) -> Range:
    """That Y is in an interval that lies between start and stop, and whose length is between the other two."""
    at_least, at_most = arb(0), arb(0)
    for weight, piece in pieces:
        lower, upper = (side * INFINITY if (end := piece.end(side)) is None else ball(end) for side in (-1, 1))
        if stop <= lower or start >= upper:
            continue
        first, last = (y if lower < y < upper else None for y in (start, stop))
        peak, integral = piece.bounds(first, last)
        at_least += weight * shortest * _least_density(piece, first, last)
        at_most += weight * least(longest * peak, integral, arb(1))
    return at_least.lower(), at_most.upper()


def _least_density(piece: Piece, first: Point, last: Point) -> arb:
    density = arb(0) if first is None or last is None else piece.density(first.union(last))
    return density.lower() if density > 0 else arb(0)
