"""The mass of a piece by integration, for parameters at which the incomplete gamma and beta functions stall."""

from dataclasses import dataclass

from flint import acb, arb

from precisionlab.deadline import Aim
from precisionlab.errors import UnableError
from precisionlab.problems.balls import INFINITY, ball
from precisionlab.problems.pieces.adaptive import integrate, well_apart
from precisionlab.problems.pieces.piece import Piece, Point

_MOST_PANELS = 1500


@dataclass
class _Density:
    """At x = origin + step × w. `open_at` is the w, if any, at which the piece ends."""

    piece: Piece
    origin: arb
    step: arb
    length: arb
    open_at: arb | None

    def value(self, w: arb) -> arb:
        return abs(self.step) * self.piece.density(self.origin + self.step * w)

    def size(self, w: acb) -> arb:
        return abs(self.step) * self.piece.size(self.origin + self.step * w)

    def rough(self, start: arb, stop: arb) -> arb:
        ends = [
            None if self.open_at is not None and w == self.open_at else self.origin + self.step * w
            for w in (start, stop)
        ]
        a, b = ends if self.step > 0 else ends[::-1]
        return self.piece.bounds(a, b)[1].union(0)

    def resolves(self, start: arb, stop: arb) -> bool:
        return well_apart(self.origin + self.step * start, self.origin + self.step * stop)


def integrated_mass(piece: Piece, a: Point, b: Point, aim: Aim) -> arb:
    """At most one of a and b is an end. The work is limited, and [0, 1] is the answer if it does not suffice."""
    side, inner, outer = (-1, b, a) if a is None else (1, a, b)
    assert inner is not None
    if outer is not None:
        density = _Density(piece, inner, outer - inner, arb(1), None)
    elif (end := piece.end(side)) is None:
        density = _Density(piece, inner, arb(side), INFINITY, INFINITY)
    else:
        density = _Density(piece, ball(end), inner - ball(end), arb(1), arb(0))
    try:
        if density.step * (side if outer is not None or not density.length.is_finite() else -side) > 0:
            return integrate([density], arb(0), aim, _MOST_PANELS)
    except UnableError:
        pass
    return arb(0).union(1)
