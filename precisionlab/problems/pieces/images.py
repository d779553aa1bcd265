"""Pieces made from other pieces: a part of one, and its image under a monotone map."""

from abc import abstractmethod

from flint import acb, arb

from precisionlab.problems.balls import INFINITY, Z, ball
from precisionlab.problems.constants import ONE, ZERO, Constant
from precisionlab.problems.pieces.piece import Envelope, Exponent, Piece, Pieces, Point, decaying
from precisionlab.problems.support import Support


class Restricted(Piece):
    """What lies of a piece between two cuts inside it. None leaves the piece's own end."""

    def __init__(self, base: Piece, lower: Constant | None, upper: Constant | None) -> None:
        self.base, self.cost = base, base.cost
        self.lower, self.upper = base.lower if lower is None else lower, base.upper if upper is None else upper
        self.cuts = {side: None if cut is None else ball(cut) for side, cut in ((-1, lower), (1, upper))}

    def density(self, x: arb) -> arb:
        return self.base.density(x)

    def size(self, z: acb) -> arb:
        return self.base.size(z)

    def mass(self, a: Point, b: Point) -> arb:
        return self.base.mass(self.cuts[-1] if a is None else a, self.cuts[1] if b is None else b)

    def envelope(self, side: int, x: arb) -> Envelope | None:
        cut = self.cuts[side]
        return self.base.envelope(side, x) if cut is None else Envelope(self.size(acb(x.union(cut))), arb(0))


def restricted(pieces: Pieces, lower: Constant | None, upper: Constant | None) -> Pieces:
    """What lies of them between two limits."""
    found: Pieces = []
    for weight, piece in pieces:
        common = Support(piece.lower, piece.upper).within(Support(lower, upper))
        if common and (common.lower is None or common.upper is None or common.lower < common.upper):
            cuts = [None if end == piece.end(side) else end for side, end in ((-1, common.lower), (1, common.upper))]
            found.append((weight, piece if cuts == [None, None] else Restricted(piece, *cuts)))
    return found


class Image(Piece):
    """The law of u = g(x) for a monotone g, with the density f(inverse(u)) × stretch(u)."""

    def __init__(self, base: Piece, direction: int) -> None:
        self.base, self.direction, self.cost = base, direction, base.cost
        self.lower, self.upper = (self._image_of_end(side * direction) for side in (-1, 1))

    @abstractmethod
    def _image_of_end(self, side: int) -> Constant | None: ...

    @abstractmethod
    def inverse(self, u: Z) -> Z:
        """NaN where it is not analytic."""

    @abstractmethod
    def stretch(self, u: Z) -> Z | arb:
        """The inverse's derivative, with the sign that makes it positive on the piece."""

    @abstractmethod
    def _outer_envelope(self, side: int, u: arb, envelope: Envelope) -> Envelope | None:
        """From the base's envelope, at an end where the map is not regular."""

    def _is_regular(self, side: int) -> bool:
        return self.end(side) is not None and self.base.end(side * self.direction) is not None

    def density(self, x: arb) -> arb:
        return self.base.density(self.inverse(x)) * self.stretch(x)

    def size(self, z: acb) -> arb:
        x = self.inverse(z)
        return self.base.size(x) * self.stretch(z).abs_upper() if x.is_finite() else INFINITY

    def mass(self, a: Point, b: Point) -> arb:
        ends = [None if u is None else self.inverse(u) for u in (a, b)]
        if not all(x is None or x.is_finite() for x in ends):
            return arb(0).union(1)
        return self.base.mass(*ends[:: self.direction])

    def envelope(self, side: int, x: arb) -> Envelope | None:
        point = self.inverse(x)
        envelope = self.base.envelope(side * self.direction, point) if point.is_finite() else None
        if envelope is None:
            return None
        if (end := self.end(side)) is None or not self._is_regular(side):
            return self._outer_envelope(side, x, envelope)
        # Distances to the end are those of the base, over some value of the stretch.
        stretch = self.stretch(x.union(ball(end)))
        distortion = (stretch.abs_upper() / stretch.abs_lower()) ** abs(envelope.slope)
        return Envelope(envelope.height * stretch.abs_upper() * distortion, envelope.slope)


class AffineImage(Image):
    def __init__(self, base: Piece, scale: Constant, shift: Constant = ZERO) -> None:
        self.scale, self.shift = scale, shift
        self._factor, self._shift, self._stretch = ball(1 / scale), ball(shift), abs(ball(1 / scale))
        super().__init__(base, scale.sign())

    def _image_of_end(self, side: int) -> Constant | None:
        return None if (end := self.base.end(side)) is None else self.scale * end + self.shift

    def inverse(self, u: Z) -> Z:
        return (u - self._shift) * self._factor

    def stretch(self, u: Z) -> Z | arb:
        return self._stretch

    def _outer_envelope(self, side: int, u: arb, envelope: Envelope) -> Envelope | None:
        height, rate = envelope.height * self._stretch, envelope.rate * self._stretch
        if rate > 0:
            return decaying(height, rate, side, u)
        # x/x0 = 1 + c (u/u0 - 1) >= (u/u0)^min(c, 1), with c = u0 / (u0 - shift).
        return Envelope(height, envelope.slope * (u / (u - self._shift)).min(1)) if side * u > 0 else None


class PowerImage(Image):
    """Of a piece on the positive numbers."""

    def __init__(self, base: Piece, exponent: Constant) -> None:
        self.exponent, self._root, self._derivative = exponent, Exponent(1 / exponent), Exponent(1 / exponent - 1)
        super().__init__(base, exponent.sign())

    def _image_of_end(self, side: int) -> Constant | None:
        end = self.base.end(side)
        if end is None or end.sign() == 0:
            return None if side * self.direction > 0 else ZERO
        return end**self.exponent

    def _is_regular(self, side: int) -> bool:
        return super()._is_regular(side) and (end := self.end(side)) is not None and end.sign() != 0

    def inverse(self, u: Z) -> Z:
        return self._root.of(u)

    def stretch(self, u: Z) -> Z | arb:
        return abs(self._root.ball) * self._derivative.of(u)

    def _outer_envelope(self, side: int, u: arb, envelope: Envelope) -> Envelope | None:
        slope = self._root.ball * (envelope.slope + 1) - 1
        return Envelope(envelope.height * self.stretch(u), slope) if side < 0 or slope <= 0 else None


class ExpImage(Image):
    def __init__(self, base: Piece) -> None:
        super().__init__(base, 1)

    def _image_of_end(self, side: int) -> Constant | None:
        end = self.base.end(side)
        return end.exp() if end is not None else ZERO if side < 0 else None

    def inverse(self, u: Z) -> Z:
        return u.log(analytic=True) if isinstance(u, acb) else u.log()

    def stretch(self, u: Z) -> Z | arb:
        return 1 / u

    def _outer_envelope(self, side: int, u: arb, envelope: Envelope) -> Envelope:
        return Envelope(envelope.height / u, -1 - side * envelope.rate)


class LogImage(Image):
    def __init__(self, base: Piece) -> None:
        super().__init__(base, 1)

    def _image_of_end(self, side: int) -> Constant | None:
        end = self.base.end(side)
        return None if end is None or end.sign() == 0 else end.log()

    def inverse(self, u: Z) -> Z:
        return u.exp()

    stretch = inverse

    def _outer_envelope(self, side: int, u: arb, envelope: Envelope) -> Envelope | None:
        return decaying(envelope.height * u.exp(), -side * (envelope.slope + 1), side, u)


def magnitudes(pieces: Pieces) -> list[tuple[arb, int, Piece]]:
    """From the pieces of X to those of |X|, each with its weight and the sign that X has on it."""
    return [
        (weight, sign, part if sign > 0 else AffineImage(part, -ONE))
        for piece in pieces
        for sign in (-1, 1)
        for weight, part in restricted([piece], *(ZERO, None)[::sign])
    ]
