"""The pieces of the value of a given rank among independent draws: their densities times powers of their tails."""

from collections.abc import Iterable, Sequence
from functools import reduce
from itertools import pairwise
from math import prod

from flint import acb, arb, ctx

from precisionlab.backends import BallBackend, as_arb, as_number
from precisionlab.deadline import Deadline
from precisionlab.problems.balls import INFINITY, ball, least
from precisionlab.problems.constants import Constant
from precisionlab.problems.laws.law import Tails
from precisionlab.problems.laws.ranked import Ranking
from precisionlab.problems.pieces.images import restricted
from precisionlab.problems.pieces.piece import Envelope, Piece, Pieces, Point

BallTails = tuple[arb, arb]


def ranked_tails(ranking: Ranking, operands: Iterable[BallTails]) -> BallTails:
    below, above = ranking.tails_from(BallBackend(ctx.prec), [Tails(*map(as_number, each)) for each in operands])
    return as_arb(below), as_arb(above)


def rise(first: BallTails, last: BallTails) -> arb:
    """Of the CDF from one point to a later one, as a difference in the smaller tail."""
    return first[1] - last[1] if last[0].mid() > first[1].mid() else last[0] - first[0]


def ranked_pieces(ranking: Ranking, operands: Sequence[Pieces], deadline: Deadline) -> Pieces:
    """One for each interval between the ends of the operands' pieces."""
    ends = {piece.end(side) for pieces in operands for _, piece in pieces for side in (-1, 1)}
    found: Pieces = []
    for lower, upper in pairwise([None, *sorted(end for end in ends if end is not None), None]):
        deadline.check()
        draws = [_Draw(pieces, lower, upper) for pieces in operands]
        if any(draw.pieces for draw in draws):
            piece = RankedPiece(ranking, draws, lower, upper)
            found += [] if piece.mass(None, None).is_zero() else [(arb(1), piece)]
    return found


class _Draw:
    """One operand on an interval in which none of its pieces ends."""

    def __init__(self, pieces: Pieces, lower: Constant | None, upper: Constant | None) -> None:
        self.pieces = restricted(pieces, lower, upper)
        before = [] if lower is None else restricted(pieces, None, lower)
        after = [] if upper is None else restricted(pieces, upper, None)
        self.beyond = {-1: _total_mass(before), 1: _total_mass(after)}

    def tail(self, side: int, x: Point) -> arb:
        """None stands for the far end of the interval."""
        return sum((weight * piece.tail(side, x) for weight, piece in self.pieces), self.beyond[side])

    def tails(self, x: Point, end: int) -> BallTails:
        """None stands for the end of the interval on that side."""
        below, above = (self.beyond[side] if x is None and side == end else self.tail(side, x) for side in (-1, 1))
        return below, above

    def density(self, x: arb) -> arb:
        return sum((weight * piece.density(x) for weight, piece in self.pieces), arb(0))

    def size(self, z: acb) -> arb:
        return sum((weight * piece.size(z) for weight, piece in self.pieces), arb(0))

    def envelope(self, side: int, x: arb, is_endless: bool) -> Envelope | None:
        each = [(weight, found) for weight, piece in self.pieces if (found := piece.envelope(side, x))]
        if len(each) < len(self.pieces):
            return None
        return _summed([found._replace(height=weight * found.height) for weight, found in each], is_endless)


def _total_mass(pieces: Pieces) -> arb:
    return sum((weight * piece.mass(None, None) for weight, piece in pieces), arb(0))


def _summed(envelopes: list[Envelope], is_endless: bool) -> Envelope:
    heights, slopes, rates = zip(*envelopes, strict=True)
    return Envelope(sum(heights, arb(0)), reduce(arb.max if is_endless else arb.min, slopes), reduce(arb.min, rates))


def continued_tail_bound(on_the_line: arb, distance: arb, size: arb) -> arb:
    """A tail is continued by integrating the density, of at most that size, from the nearest point of the piece."""
    return on_the_line.abs_upper() + distance * size


def integrated_envelope(density: Envelope, distance: arb, is_endless: bool) -> Envelope:
    """Of the mass between a point and the end, if the density has this envelope from that distance."""
    slope = density.slope + 1
    if not (slope < 0 if is_endless else slope > 0):
        return Envelope(INFINITY, arb(0))
    height = density.height * distance / abs(slope)
    if is_endless and density.rate > 0:
        return Envelope(height.max(density.height / density.rate), slope, density.rate)
    return Envelope(height, slope)


class RankedPiece(Piece):
    def __init__(self, ranking: Ranking, draws: list[_Draw], lower: Constant | None, upper: Constant | None) -> None:
        self.ranking, self.draws, self.lower, self.upper = ranking, draws, lower, upper
        self.cost = 3 + max(piece.cost for draw in draws for _, piece in draw.pieces)
        self.terms = [(i, term) for i, term in enumerate(ranking.monomials(BallBackend(ctx.prec))) if draws[i].pieces]
        self.used = {
            (j, side)
            for _, term in self.terms
            for j, exponents in enumerate(term.exponents)
            for side, exponent in zip((-1, 1), exponents, strict=True)
            if exponent
        }
        """The tails that occur, by operand and side."""

    def _factors(self, exponents: list[tuple[int, int]]) -> list[tuple[tuple[int, int], int]]:
        return [((j, side), n) for j, pair in enumerate(exponents) for side, n in zip((-1, 1), pair, strict=True) if n]

    def _polynomial(self, densities: list[arb], tails: dict[tuple[int, int], arb]) -> arb:
        total, power = arb(0), BallBackend(ctx.prec).power
        for i, (coefficient, exponents) in self.terms:
            powers = (as_arb(power(tails[key], n)) for key, n in self._factors(exponents))
            total += prod(powers, start=as_arb(coefficient) * densities[i])
        return total

    def density(self, x: arb) -> arb:
        tails = {(j, side): self.draws[j].tail(side, x) for j, side in self.used}
        return self._polynomial([draw.density(x) for draw in self.draws], tails)

    def size(self, z: acb) -> arb:
        if not z.is_finite():
            return INFINITY
        extremes = {-1: z.real.lower(), 1: z.real.upper()}
        inside = {side: self._nearest_inside(x) for side, x in extremes.items()}
        distance = z.imag.abs_upper() + least(reduce(arb.max, (abs(extremes[s] - inside[s][0]) for s in (-1, 1))))
        box = z.union(acb(inside[-1][0])).union(acb(inside[1][0]))
        sizes = [draw.size(box).abs_upper() for draw in self.draws]
        if not all(size.is_finite() for size in sizes):
            return INFINITY
        tails = {}
        for j, side in self.used:
            x, end = inside[-side]
            greatest = self.draws[j].beyond[side] if end == side else self.draws[j].tail(side, None if end else x)
            tails[j, side] = continued_tail_bound(least(greatest, arb(1)), distance, sizes[j]).abs_upper()
        return self._polynomial(sizes, tails)

    def _nearest_inside(self, x: arb) -> tuple[arb, int]:
        """x and 0; or, unless x is surely inside, an end and its side."""
        for side in (-1, 1):
            if (end := self.end(side)) is not None and not side * (ball(end) - x) > 0:
                return ball(end), side
        return x, 0

    def mass(self, a: Point, b: Point) -> arb:
        ends = ([draw.tails(x, end) for draw in self.draws] for x, end in ((a, -1), (b, 1)))
        return rise(*(ranked_tails(self.ranking, operands) for operands in ends))

    def envelope(self, side: int, x: arb) -> Envelope | None:
        end = self.end(side)
        densities = {i: self.draws[i].envelope(side, x, end is None) for i, _ in self.terms}
        known = {i: found for i, found in densities.items() if found}
        if len(known) < len(densities):
            return None
        tails = {}
        for j, own in self.used:
            draw = self.draws[j]
            tails[j, own] = Envelope(least(draw.tail(own, x if own == side else None), arb(1)), arb(0))
            if own == side and draw.pieces and draw.beyond[side].is_zero():
                falling = integrated_envelope(known[j], abs(x if end is None else x - ball(end)), end is None)
                tails[j, own] = falling if 2 * falling.height < 1 else tails[j, own]
        terms = []
        for i, (coefficient, exponents) in self.terms:
            height, slope, rate = known[i]
            for key, n in self._factors(exponents):
                factor = tails[key]
                height, slope = height * factor.height.abs_upper() ** n, slope + n * factor.slope
                rate += n * factor.rate
            terms.append(Envelope(as_arb(coefficient) * height, slope, rate))
        return _summed(terms, end is None)
