"""A law whose values are proofs, for a formula that is written in terms of laws."""

from collections.abc import Callable, Hashable
from functools import partial

from flint import arb

from precisionlab.backends import Backend, Number, as_arb, as_number
from precisionlab.certifiers.base import Request
from precisionlab.certifiers.reductions.events import chance
from precisionlab.problems import Constant, Variable
from precisionlab.problems.intervals import Interval
from precisionlab.problems.laws.law import Law, Tails
from precisionlab.problems.laws.points import Point
from precisionlab.problems.quantities import Pdf
from precisionlab.problems.support import WHOLE_LINE, Support

_ROUNDING_BITS = 32
"""The part of a backend's precision that is only there to absorb rounding."""
_SHORTFALL_BITS = 8


class ProvedLaw(Law):
    """At exact points, and on ball backends, to about whose precision each value is proved."""

    support: Support = WHOLE_LINE

    def __init__(self, x: Variable, request: Request, sides: Callable[[Variable, Constant, Request], set[int]]) -> None:
        self.x, self.request, self._sides = x, request, sides
        self.support, self.has_atoms, self.has_density = x.support, x.has_atoms, x.has_density
        self._proved: dict[Hashable, tuple[int, arb]] = {}

    def _proof(self, b: Backend, question: Hashable, prove: Callable[[int], arb]) -> Number:
        """One that fell short is not asked for again with more bits."""
        self.request.deadline.check()
        bits = max(b.bits - _ROUNDING_BITS, 1)
        asked, value = self._proved.get(question, (0, arb(0)))
        if asked == 0 or (asked < bits and value.rel_accuracy_bits() >= asked - _SHORTFALL_BITS):
            self._proved[question] = bits, prove(bits)
        return as_number(self._proved[question][1])

    def _chance(self, b: Backend, interval: Interval) -> Number:
        return self._proof(b, interval, partial(chance, self.x, interval, self.request))

    def cdf(self, b: Backend, x: Point) -> Number:
        return self._chance(b, Interval(None, _exact(x)))

    def sf(self, b: Backend, x: Point) -> Number:
        return self._chance(b, Interval(_exact(x), None))

    def left_tail(self, b: Backend, x: Point, upper: bool) -> Number:
        return self._chance(b, Interval(_exact(x), None, True) if upper else Interval(None, _exact(x), False, False))

    def tails(self, b: Backend, x: Point, left: bool = False) -> Tails:
        """One proof serves for both, unless the upper tail is small."""
        tail = self.left_tail if left and self.has_atoms else self.tail
        below = tail(b, x, False)
        return Tails(below, 1 - below if 16 * below < 15 else tail(b, x, True))

    def between(self, b: Backend, low: Constant, high: Constant, left: bool = False) -> Number:
        return self._chance(b, Interval(low, high, left, not left))

    def pmf(self, b: Backend, x: Point) -> Number:
        return self._chance(b, Interval(_exact(x), _exact(x), True, True))

    def pdf(self, b: Backend, x: Point) -> Number:
        if not self.has_density:
            return b.real(0)
        return self._proof(b, _exact(x), lambda bits: as_arb(self.request.prove(Pdf(self.x, _exact(x)), bits)))

    def limit_sides(self, x: Constant) -> set[int]:
        return self._sides(self.x, x, self.request)


def _exact(x: Point) -> Constant:
    assert isinstance(x, Constant)
    return x
