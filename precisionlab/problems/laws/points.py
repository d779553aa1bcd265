"""Where a formula is evaluated: at a backend's numbers, or at an exact constant.

A constant stays exact for as long as it can, so that it is compared with an edge by proof and its distance
from a location does not cancel.
"""

from collections.abc import Callable
from typing import cast

from precisionlab.backends import Backend, Number
from precisionlab.errors import InputError, UnableError
from precisionlab.problems.constants import ONE, Constant
from precisionlab.problems.support import End

Point = Constant | Number | int
"""A Constant, or one of a backend's numbers or an array of them."""
Piece = Callable[[Point], Point | float]
"""A formula for part of the line. What it gives exactly is rounded."""


def rounded(b: Backend, x: Point | float) -> Number:
    return b.real(x) if isinstance(x, Constant | int | float) and not b.owns(x) else cast(Number, x)


def like(b: Backend, x: Point, value: Constant) -> Point:
    """The constant, in the form that combines with x."""
    return value if isinstance(x, Constant) else b.real(value)


def standardised(b: Backend, x: Point, location: Constant, scale: Constant = ONE) -> Point:
    shifted = x if location == 0 else x - like(b, x, location)
    if scale == 1:
        return shifted
    return shifted / scale if isinstance(shifted, Constant) else shifted / b.real(scale)


def logarithm(b: Backend, x: Point) -> Point:
    return x.log() if isinstance(x, Constant) else b.log(x)


def above(b: Backend, x: Point, edge: Constant, beyond: Piece, otherwise: Piece) -> Number:
    """`beyond(x)` where x > edge and `otherwise(x)` elsewhere; on a ball that straddles the edge, both."""
    return _by_sign(b, standardised(b, x, edge), x, beyond, otherwise)


def below(b: Backend, x: Point, edge: Constant, beyond: Piece, otherwise: Piece) -> Number:
    """`beyond(x)` where x < edge and `otherwise(x)` elsewhere."""
    return _by_sign(b, -standardised(b, x, edge), x, beyond, otherwise)


def choose(b: Backend, test: Number, x: Point, positive: Piece, otherwise: Piece) -> Number:
    """Between two formulas that are both valid at x, by the sign of a test's midpoint."""
    if isinstance(x, Constant):
        return rounded(b, (positive if b.mid(test) > 0 else otherwise)(x))
    return b.branch(b.mid(test), positive, otherwise, x)


def _by_sign(b: Backend, test: Point, x: Point, positive: Piece, otherwise: Piece) -> Number:
    if isinstance(test, Constant):
        try:
            chosen = positive if test.sign() > 0 else otherwise
        except InputError as tie:  # two spellings of one value
            either = b.branch(b.widen(0, b.real(test)), positive, otherwise, b.real(x))
            if not b.is_finite(either):
                raise UnableError(str(tie)) from None
            return either
        return rounded(b, chosen(x))
    return b.branch(test, positive, otherwise, x)


def is_at(x: Constant, end: End | None) -> bool:
    """By value. Raises InputError if that cannot be decided."""
    return isinstance(end, Constant) and (x - end).sign() == 0
