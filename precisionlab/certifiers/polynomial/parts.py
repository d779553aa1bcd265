"""A part of a model: a weight times the image of a source under a monotone map. Maps and cuts are exact."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from flint import acb, arb, ctx

from precisionlab.certifiers.polynomial.density import Density
from precisionlab.certifiers.polynomial.sources import CellSource, PieceSource, Source
from precisionlab.problems.balls import INFINITY, Z, ball
from precisionlab.problems.constants import ONE, ZERO, Constant
from precisionlab.problems.pieces.piece import Piece

PRECISION_OF_MAPS = 4
"""As a multiple of the working precision. A pole that a map moves off the dyadic numbers is followed that closely."""


def wide_ball(x: Constant) -> arb:
    return x.ball(PRECISION_OF_MAPS * ctx.prec)


@dataclass(frozen=True)
class Linear:
    scale: Constant
    shift: Constant = ZERO

    @cached_property
    def _balls(self) -> tuple[arb, arb, arb]:
        with ctx.workprec(PRECISION_OF_MAPS * ctx.prec):
            return ball(self.scale), 1 / ball(self.scale), ball(self.shift)

    def of_end(self, end: Constant | None, side: int) -> Constant | None:
        return None if end is None else self.scale * end + self.shift

    def forward(self, x: arb) -> arb:
        return self._balls[0] * x + self._balls[2]

    def backward(self, u: Z) -> tuple[Z, Z | arb]:
        """The inverse and its derivative. Neither is finite unless the inverse is analytic on the ball."""
        _, factor, shift = self._balls
        return (u - shift) * factor, factor


@dataclass(frozen=True)
class Exponential:
    def of_end(self, end: Constant | None, side: int) -> Constant | None:
        return end.exp() if end is not None else ZERO if side < 0 else None

    def forward(self, x: arb) -> arb:
        return x.exp()

    def backward(self, u: Z) -> tuple[Z, Z | arb]:
        return u.log(analytic=True) if isinstance(u, acb) else u.log(), 1 / u


@dataclass(frozen=True)
class Logarithm:
    def of_end(self, end: Constant | None, side: int) -> Constant | None:
        return None if end is None or end.sign() == 0 else end.log()

    def forward(self, x: arb) -> arb:
        return x.log()

    def backward(self, u: Z) -> tuple[Z, Z | arb]:
        return (x := u.exp()), x


Step = Linear | Exponential | Logarithm
EXP, LOG = Exponential(), Logarithm()


def _followed(steps: tuple[Step, ...], step: Step) -> tuple[Step, ...]:
    """With what cancels taken out, so that a product of products never leaves the logarithms."""
    match steps, step:
        case (*before, Linear() as last), Linear():
            return _followed(tuple(before), Linear(step.scale * last.scale, step.scale * last.shift + step.shift))
        case _, Linear() if step.scale == 1 and step.shift == 0:
            return steps
        case ((*before, Exponential()), Logarithm()) | ((*before, Logarithm()), Exponential()):
            return tuple(before)
        case (*before, Exponential(), Linear() as last), Logarithm() if last.shift == 0:
            return _followed(tuple(before), Linear(ONE, last.scale.log()))
    return (*steps, step)


class End(NamedTuple):
    at: Constant | None
    """None is infinitely far."""
    origin: arb
    """The point of the source that is mapped to it."""


@dataclass(frozen=True, eq=False)
class Part:
    source: Source
    lower: End
    upper: End
    weight: arb
    steps: tuple[Step, ...] = ()
    is_increasing: bool = True

    @classmethod
    def of_piece(cls, piece: Piece, weight: arb) -> "Part":
        return cls(PieceSource(piece), End(piece.lower, -INFINITY), End(piece.upper, INFINITY), weight)

    @classmethod
    def of_density(cls, density: Density) -> "Part":
        return cls(CellSource(density), End(None, -INFINITY), End(None, INFINITY), arb(1))

    @property
    def plain_density(self) -> Density | None:
        """Its source, if that is neither mapped nor cut."""
        is_plain = not self.steps and self.lower.at is None and self.upper.at is None
        return self.source.density if is_plain and isinstance(self.source, CellSource) else None

    def weighted(self, weight: arb) -> "Part":
        return replace(self, weight=self.weight * weight)

    def mapped(self, *steps: Step) -> "Part":
        """A logarithm needs a part that has been cut to the positive numbers."""
        part = self
        for step in steps:
            lower, upper = (
                End(step.of_end(end.at, side), end.origin) for end, side in ((part.lower, -1), (part.upper, 1))
            )
            turns = isinstance(step, Linear) and step.scale < 0
            ends = (upper, lower) if turns else (lower, upper)
            part = Part(part.source, *ends, part.weight, _followed(part.steps, step), part.is_increasing != turns)
        return part

    def between(self, a: Constant | None, b: Constant | None) -> list["Part"]:
        """What lies between a and b, as one part or none."""
        low, high = self.lower.at, self.upper.at
        if any(x is not None and y is not None and x >= y for x, y in ((a, b), (a, high), (low, b))):
            return []
        lower = self._end(a) if a is not None and (low is None or a > low) else self.lower
        upper = self._end(b) if b is not None and (high is None or b < high) else self.upper
        return [replace(self, lower=lower, upper=upper)]

    def _end(self, at: Constant) -> End:
        with ctx.workprec(PRECISION_OF_MAPS * ctx.prec):
            return End(at, self.backward(ball(at))[0])

    def forward(self, x: arb) -> arb:
        for step in self.steps:
            x = step.forward(x)
        return x

    def backward(self, u: Z) -> tuple[Z, Z | arb]:
        """The point of the source, and the factor that turns the source's density there into the part's."""
        factor: Z | arb = self.weight if self.is_increasing else -self.weight
        for step in reversed(self.steps):
            u, derivative = step.backward(u)
            factor *= derivative
        return u, factor

    def in_order(self, a: arb, b: arb) -> tuple[arb, arb]:
        return (a, b) if self.is_increasing else (b, a)

    def mass(self) -> arb:
        return self.weight * self.source.mass(*self.in_order(self.lower.origin, self.upper.origin))
