"""A piece of a law: a density that is analytic on an open interval, with bounds near both ends."""

from abc import ABC, abstractmethod
from typing import NamedTuple, TypeAlias

from flint import acb, arb

from precisionlab.problems.balls import INFINITY, Ball, Z, ball, least
from precisionlab.problems.constants import Constant

Point: TypeAlias = arb | None
"""A ball round a point inside a piece. None stands for the piece's own end on that side."""


class Envelope(NamedTuple):
    """f(x) <= height × (d/d0)^slope between a point x0 and one end of the piece.

    d is the distance from x to a finite end, and |x| for an infinite one; d0 is that of x0. Towards an infinite
    end the slope is never positive, and f(x) <= height × exp(-rate |x - x0|) holds too.
    """

    height: arb
    slope: arb
    rate: arb = arb(0)


def decaying(height: arb, rate: arb, side: int, x: arb) -> Envelope | None:
    """Exponential decay implies a power, since |x| - |x0| >= |x0| log|x/x0|."""
    return Envelope(height, -rate * abs(x), rate) if rate > 0 and side * x > 0 else None


class Exponent:
    """A real power, and its continuation: entire or meromorphic if whole, otherwise the principal branch."""

    def __init__(self, exponent: Constant) -> None:
        self.whole, self.ball = exponent.integer, ball(exponent)

    def of(self, z: Z) -> Z:
        """NaN unless the power is analytic on all of the ball."""
        if self.whole is None:
            return (self.ball * (z.log(analytic=True) if isinstance(z, acb) else z.log())).exp()
        if self.whole in (0, 1, 2):
            return type(z)(1) if self.whole == 0 else z if self.whole == 1 else z * z
        return (1 / z) ** -self.whole if self.whole < 0 else z**self.whole

    def size(self, z: Ball) -> arb:
        """A bound on the modulus, |z|^exponent, which is far tighter than that of the power of a wide ball."""
        if self.whole is not None and self.whole >= 0:
            return z.abs_upper() ** self.whole
        if self.whole is None and not z.real > 0:
            return INFINITY
        return (z.abs_lower() ** self.ball).max(z.abs_upper() ** self.ball)


class Piece(ABC):
    """It holds balls, and so serves the working precision at which it was made. A side is -1 or 1."""

    lower: Constant | None = None
    upper: Constant | None = None
    cost = 0
    """Ranks how slow `mass` is."""

    @abstractmethod
    def density(self, x: arb) -> arb: ...

    @abstractmethod
    def size(self, z: acb) -> arb:
        """A bound on the modulus of the density's continuation; not finite unless that is analytic on the ball."""

    @abstractmethod
    def mass(self, a: Point, b: Point) -> arb:
        """The integral of the density from a to b."""

    @abstractmethod
    def envelope(self, side: int, x: arb) -> Envelope | None:
        """None if there is none from this point."""

    def end(self, side: int) -> Constant | None:
        return self.lower if side < 0 else self.upper

    def tail(self, side: int, x: Point) -> arb:
        return self.mass(None, x) if side < 0 else self.mass(x, None)

    def bounds(self, a: Point, b: Point, k: int = 0) -> tuple[arb, arb]:
        """Upper bounds on the supremum and on the integral of |x|^k f(x) between a and b."""
        peaks: list[arb] = []
        integrals: list[arb] = []
        for side, inner in ((-1, b), (1, a)):
            if inner is not None and (envelope := self.envelope(side, inner)):
                peak, integral = envelope_bounds(envelope, self.end(side), inner, k)
                peaks.append(peak)
                integrals.append(integral)
        if a is not None and b is not None:
            span = a.union(b)
            peaks.append(self.size(acb(span)) * _greatest_power(span, k))
            integrals.append(least(*peaks) * (b - a))
        return least(*peaks), least(*integrals)


Pieces = list[tuple[arb, Piece]]
"""A density as a sum of pieces with these weights. The pieces may overlap."""


def envelope_bounds(envelope: Envelope, end: Constant | None, x: arb, k: int) -> tuple[arb, arb]:
    """The supremum and the integral of |x|^k × the envelope, from x to the end."""
    height, slope, _ = envelope
    if end is None or end.sign() == 0:
        distance = abs(x)
        height, slope = height * distance**k, slope + k
    else:
        distance = abs(x - ball(end))
        height *= _greatest_power(x.union(ball(end)), k)
    falls, integrable = (slope <= 0, slope < -1) if end is None else (slope >= 0, slope > -1)
    return height if falls else INFINITY, height * distance / abs(slope + 1) if integrable else INFINITY


def _greatest_power(x: arb, k: int) -> arb:
    return (x.abs_upper() if k >= 0 else x.abs_lower()) ** k
