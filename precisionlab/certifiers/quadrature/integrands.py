"""The integrals for one piece (a moment) and for a pair of pieces (a sum or product), run outwards from each end."""

from collections.abc import Iterator
from dataclasses import dataclass
from math import inf

from flint import acb, arb

from precisionlab.errors import UnableError
from precisionlab.problems.balls import INFINITY, Z, ball, least
from precisionlab.problems.constants import ONE, ZERO, Constant
from precisionlab.problems.pieces.adaptive import well_apart
from precisionlab.problems.pieces.piece import Exponent, Piece, Point
from precisionlab.problems.support import End

_CLOSEST_WITHOUT_A_BOUND = 2.0**-1000


@dataclass(frozen=True)
class Run:
    """x = origin + step × w covers the part of an interval next to one end.

    A finite end is at w = 0, and w runs to 1. An infinite end is at w = ∞.
    """

    side: int
    end: End
    origin: Constant
    step: Constant


def runs(lower: End, upper: End) -> list[Run]:
    if isinstance(lower, Constant) and isinstance(upper, Constant):
        return [Run(-1, lower, lower, (upper - lower) / 2), Run(1, upper, upper, (lower - upper) / 2)]
    for side, end in ((-1, lower), (1, upper)):
        if isinstance(end, Constant):
            step = -side * (ONE if end.sign() == 0 else abs(end))
            return [Run(side, end, end, step), Run(-side, -side * inf, end + step, step)]
    return [Run(side, side * inf, ZERO, side * ONE) for side in (-1, 1)]


def end_of(piece: Piece, side: int) -> End:
    return side * inf if (end := piece.end(side)) is None else end


def compare(x: End, y: End) -> int:
    if isinstance(x, Constant) and isinstance(y, Constant):
        return (x - y).sign()
    first, second = (end if isinstance(end, float) else 0.0 for end in (x, y))
    return (first > second) - (first < second)


class AlongRun:
    """What the integrands share: the piece whose density they integrate, on one run."""

    def __init__(self, weight: arb, piece: Piece, run: Run) -> None:
        self.weight, self.piece, self.run = weight, piece, run
        self.origin, self.step = ball(run.origin), ball(run.step)
        self.factor = weight * abs(self.step)
        self.length = arb(1) if isinstance(run.end, Constant) else INFINITY
        self.at_own_end = compare(run.end, end_of(piece, run.side)) == 0

    def x(self, w: Z) -> Z:
        return self.origin + self.step * w

    def is_end(self, w: arb) -> bool:
        return w.is_zero() if self.length.is_finite() else not w.is_finite()

    def ascending(self, start: arb, stop: arb) -> tuple[arb, arb]:
        return (start, stop) if self.step > 0 else (stop, start)

    def x_range(self, start: arb, stop: arb) -> list[Point]:
        return [None if self.at_own_end and self.is_end(w) else self.x(w) for w in self.ascending(start, stop)]

    def resolves(self, start: arb, stop: arb) -> bool:
        return well_apart(self.x(start), self.x(stop))


class MomentIntegrand(AlongRun):
    """x^k f(x), on the positive numbers."""

    def __init__(self, weight: arb, piece: Piece, run: Run, k: int) -> None:
        super().__init__(weight, piece, run)
        self.k, self.power = k, Exponent(ONE * k)

    def value(self, w: arb) -> arb:
        return self.factor * self.piece.density(x := self.x(w)) * self.power.of(x)

    def size(self, w: acb) -> arb:
        return abs(self.factor) * self.piece.size(x := self.x(w)) * self.power.size(x)

    def rough(self, start: arb, stop: arb) -> arb:
        a, b = self.x_range(start, stop)
        return self.weight * self.piece.bounds(a, b, self.k)[1].union(0)


@dataclass(frozen=True)
class Level:
    """The curve x + y = t, or x y = t with all three positive. Along it y falls as x rises."""

    t: Constant
    is_product: bool

    def partner(self, x: End) -> End:
        if not self.is_product:
            return self.t - x if isinstance(x, Constant) else -x
        return ZERO if isinstance(x, float) else inf if x.sign() == 0 else self.t / x


class PairIntegrand(AlongRun):
    """f(x) G(y) along a level curve. A subclass gives G, which comes from the other piece."""

    def __init__(self, weight: arb, piece: Piece, other: Piece, level: Level, run: Run) -> None:
        super().__init__(weight, piece, run)
        self.other, self.is_product, self.t = other, level.is_product, ball(level.t)
        other_end = end_of(other, -run.side)
        self.at_other_end = compare(run.end, level.partner(other_end)) == 0
        # Measured from the other piece's own end, y keeps its relative accuracy next to it.
        self.y_origin = ball(
            other_end if self.at_other_end and isinstance(other_end, Constant) else level.t - run.origin
        )

    def y(self, w: Z) -> Z:
        if not self.is_product:
            return self.y_origin - self.step * w
        return self.t / self.x(w)

    def y_range(self, start: arb, stop: arb) -> list[Point]:
        return [None if self.at_other_end and self.is_end(w) else self.y(w) for w in self.ascending(start, stop)[::-1]]

    def resolves(self, start: arb, stop: arb) -> bool:
        if self.is_product and self.x(start).is_zero():
            return True
        x_apart, y_apart = super().resolves(start, stop), well_apart(self.y(start), self.y(stop))
        # Next to an end of one piece alone, the other is smooth, and its variable may stand still.
        if self.at_own_end != self.at_other_end and start.is_zero():
            return x_apart if self.at_own_end else y_apart
        return x_apart and y_apart


class DensityIntegrand(PairIntegrand):
    """G is the other density g(y) for a sum, and y g(y) / t for a product."""

    def value(self, w: arb) -> arb:
        x = self.x(w)
        value = self.factor * self.piece.density(x) * self.other.density(self.y(w))
        return value / x if self.is_product else value

    def size(self, w: acb) -> arb:
        x, y = self.x(w), self.y(w)
        size = self.factor * self.piece.size(x) * self.other.size(y) if y.is_finite() else INFINITY
        return size / x.abs_lower() if self.is_product else size

    def rough(self, start: arb, stop: arb) -> arb:
        """The mass of either piece times the peak of the other."""
        ranges = (self.piece, self.x_range(start, stop)), (self.other, self.y_range(start, stop))
        (x_peak, x_mass), (y_peak, y_mass) = (piece.bounds(a, b) for piece, (a, b) in ranges)
        if self.is_product:
            x_peak, y_peak = (piece.bounds(a, b, 1)[0] / self.t for piece, (a, b) in ranges)
        bound = least(x_mass * y_peak, y_mass * x_peak)
        if start.is_zero() and self.at_own_end and self.at_other_end and self.length == 1 and not self.is_product:
            bound = least(bound, self.common_end_bound(stop))
        if not bound.is_finite() and (mean_value := self._mean_value(*ranges)).is_finite():
            return self.weight * mean_value
        return self.weight * bound.union(0)

    def _mean_value(self, *ranges: tuple[Piece, list[Point]]) -> arb:
        """The mass of one piece up to its end times the range of the other density, for an end that no power bounds."""
        for (ending, edges), (smooth, (a, b)) in (ranges, ranges[::-1]):
            if None in edges and a is not None and b is not None:
                span = a.union(b)
                return ending.mass(*edges) * smooth.density(span) * (span / self.t if self.is_product else 1)
        return INFINITY

    def common_end_bound(self, stop: arb) -> arb:
        """Where both densities are unbounded at the same end of a sum: the integral of the two envelopes."""
        first, second = (
            self.piece.envelope(self.run.side, self.x(stop)),
            self.other.envelope(-self.run.side, self.y(stop)),
        )
        if first is None or second is None or not (order := first.slope + second.slope + 1) > 0:
            if stop < _CLOSEST_WITHOUT_A_BOUND:
                raise UnableError("both densities are too singular there; the value may be infinite")
            return INFINITY
        return first.height * second.height * abs(self.step) * stop / order


class TailIntegrand(PairIntegrand):
    """G(y) is the mass of the other piece on one side of y."""

    def __init__(self, weight: arb, piece: Piece, other: Piece, level: Level, run: Run, side: int) -> None:
        super().__init__(weight, piece, other, level, run)
        self.side = side

    def value(self, w: arb) -> arb:
        return self.factor * self.piece.density(self.x(w)) * self.other.tail(self.side, self.y(w))

    def size(self, w: acb) -> arb:
        y, centre = self.y(w), self.y(w.real.mid())
        if not y.is_finite() or not (slope := self.other.size(y)).is_finite():
            return INFINITY
        return self.factor * self.piece.size(self.x(w)) * self.tail_size(centre, y, slope)

    def tail_size(self, centre: arb, y: acb, slope: arb) -> arb:
        """G is continued by integrating the density from a real point of the ball, which is convex."""
        return self.other.tail(self.side, centre).abs_upper() + (y - centre).abs_upper() * slope

    def rough(self, start: arb, stop: arb) -> arb:
        """The mass of the panel times the range of G, which is monotone."""
        a, b = self.x_range(start, stop)
        outer, inner = self.y_range(start, stop)[:: -self.side]
        greatest = least(self.other.tail(self.side, inner), arb(1))
        rough = (least(self.piece.bounds(a, b)[1], arb(1)) * greatest).union(0)
        lowest = arb(0) if outer is None else self.other.tail(self.side, outer)
        if 2 * lowest > greatest:
            two_sided = self.piece.mass(a, b) * lowest.union(greatest)
            rough = two_sided if two_sided.is_finite() and two_sided.rad() < rough.rad() else rough
        return self.weight * rough


def overlap(piece: Piece, other: Piece, level: Level) -> Iterator[Run]:
    """The runs over the x for which both x and its partner lie in their pieces."""
    ends = []
    for side in (-1, 1):
        own, partner = end_of(piece, side), level.partner(end_of(other, -side))
        ends.append(partner if compare(own, partner) == side else own)
    if compare(*ends) < 0:
        yield from runs(*ends)


def mass_outside(piece: Piece, other: Piece, level: Level, side: int) -> arb:
    """The part of a tail from the x that put the result on that side of t whatever the other piece gives."""
    edge = level.partner(end_of(other, -side))
    if compare(end_of(piece, side), edge) != side:
        return arb(0)
    inside = ball(edge) if isinstance(edge, Constant) and compare(edge, end_of(piece, -side)) == side else None
    return piece.tail(side, inside) * other.mass(None, None)
