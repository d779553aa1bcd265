"""What the piece of a whole family shares with those of the others."""

from abc import abstractmethod

from flint import acb, arb

from precisionlab.problems.pieces.piece import Piece, Point

BY_SERIES = 4
"""The cost of a mass that is a long series."""

LARGEST_SHAPE = 500
"""From here on the special functions are slower than integrating the density's formula."""

LEAST_PEAKED_SHAPE = 4


def off_axis_growth(exponent: arb, z: acb) -> arb:
    """A bound on |z|^exponent / (Re z)^exponent, for a positive exponent and real part."""
    slope = z.imag.abs_upper() / z.real.abs_lower()
    return (exponent / 2 * (slope * slope).log1p()).exp()


def nearest_to_mode(mode: arb, x: arb) -> arb:
    """The point of x at which a density with that one mode is greatest."""
    return mode.max(x.lower()).min(x.upper())


class Standard(Piece):
    """A whole law. `centre` is a point that leaves neither tail negligible."""

    centre = arb(0)

    @abstractmethod
    def _tail(self, side: int, x: arb) -> arb: ...

    def mass(self, a: Point, b: Point) -> arb:
        if a is None and b is None:
            return arb(1)
        if a is None:
            assert b is not None
            return self._tail(-1, b)
        if b is None:
            return self._tail(1, a)
        return self._tail(1, a) - self._tail(1, b) if a > self.centre else self._tail(-1, b) - self._tail(-1, a)
