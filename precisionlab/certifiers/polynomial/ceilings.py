"""Crude bounds on a true density away from its poles. They turn a total variation error into one at a point."""

import heapq
import operator
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import count
from typing import NamedTuple

from flint import arb

from precisionlab.deadline import Deadline
from precisionlab.numerics.combining import in_pairs, repeated
from precisionlab.problems.balls import INFINITY, ball, least
from precisionlab.problems.constants import Constant
from precisionlab.problems.pieces.piece import Piece, Point
from precisionlab.problems.variables import Calculus, Terms, Variable

_MOST_POLES = 300
_MOST_SPLITS = 400
_LOOSENESS = 64
_STRIDE = 16
_EVERYWHERE = arb(0, INFINITY)


class Ceiling(NamedTuple):
    """Outside some balls the law has a density, which is at most the height."""

    height: arb
    poles: tuple[arb, ...] = ()

    @property
    def is_known(self) -> bool:
        return self.height.is_finite() and all(pole.is_finite() for pole in self.poles)

    def moved(self, factor: arb | int, image: Callable[[arb], arb] = operator.pos) -> "Ceiling":
        return Ceiling(self.height * factor, tuple(map(image, self.poles)))


UNKNOWN = Ceiling(INFINITY)


class Ceilings(NamedTuple):
    flat: Ceiling
    """Of f(x)."""
    scaled: Ceiling
    """Of |x| f(x), the density of log|x|. It says nothing about an atom at 0."""


def _best(*ceilings: Ceiling) -> Ceiling:
    known = [each for each in ceilings if each.is_known]
    return min(known, key=lambda each: (len(each.poles), each.height.abs_upper()), default=UNKNOWN)


def joined_poles(operation: Callable[[arb, arb], arb], first: Sequence[arb], second: Sequence[arb]) -> tuple[arb, ...]:
    poles: list[arb] = []
    for pole in sorted((operation(a, b) for a in first for b in second), key=arb.mid):
        if poles and poles[-1].overlaps(pole):
            poles[-1] = poles[-1].union(pole)
        else:
            poles.append(pole)
    return tuple(poles) if len(poles) <= _MOST_POLES else (in_pairs(arb.union, poles),)


def _combined(operation: Callable[[arb, arb], arb], terms: Sequence[tuple[Ceiling, int]]) -> Ceiling:
    """A term with no poles bounds the whole. Otherwise one term at least is off its poles wherever the whole is."""
    best = _best(*(ceiling for ceiling, _ in terms))
    if not best.poles:
        return best
    if not all(ceiling.is_known for ceiling, _ in terms):
        return UNKNOWN
    join = partial(joined_poles, operation)
    poles = in_pairs(join, (repeated(join, ceiling.poles, copies) for ceiling, copies in terms))
    return Ceiling(sum((ceiling.height * copies for ceiling, copies in terms), arb(0)), poles)


def _added(terms: Iterable[tuple[arb, Ceiling]]) -> Ceiling:
    weighted = [ceiling.moved(abs(weight)) for weight, ceiling in terms]
    return Ceiling(
        sum((each.height for each in weighted), arb(0)), tuple(pole for each in weighted for pole in each.poles)
    )


@dataclass
class DensityCeilings(Calculus[Ceilings]):
    radius: arb
    """Of the ball round a pole."""
    deadline: Deadline

    def of(self, x: Variable) -> Ceilings:
        if x not in self.built:
            flat, scaled = self.family(x) if x.has_pieces else x.build(self)
            largest = x.support.absolute().upper
            from_scaled = Ceiling(scaled.height / self.radius, (*scaled.poles, self.radius.union(-self.radius)))
            from_flat = UNKNOWN if largest is None else flat.moved(ball(largest))
            self.built[x] = Ceilings(_best(flat, from_scaled), _best(scaled, from_flat))
        return self.built[x]

    def refuse(self, what: str) -> Ceilings:
        return Ceilings(UNKNOWN, UNKNOWN)

    def family(self, x: Variable) -> Ceilings:
        if x.has_atoms or not x.has_pieces:
            return super().family(x)
        pieces = x.pieces(self.deadline)
        return Ceilings(*(_added((weight, self._of_piece(piece, k)) for weight, piece in pieces) for k in (0, 1)))

    def _of_piece(self, piece: Piece, k: int) -> Ceiling:
        """Of |x|^k f(x). The interval with the largest bound is split until that bound is near a value."""
        order, poles, sampled = count(), [], arb(0)
        heap: list[tuple[arb, int, Point, Point]] = [(-INFINITY, next(order), None, None)]
        for _ in range(_MOST_SPLITS):
            self.deadline.check()
            if not heap or -heap[0][0] <= _LOOSENESS * sampled:
                break
            bound, _, a, b = heapq.heappop(heap)
            span = _span(piece, a, b)
            if not bound.is_finite() and span.rad() < self.radius:
                poles.append(span)
                continue
            middle = _inner_point(piece, a, b)
            if (value := abs(piece.density(middle) * middle**k)).is_finite():
                sampled = max(sampled, value.abs_lower())
            for low, high in ((a, middle), (middle, b)):
                heapq.heappush(heap, (-least(piece.bounds(low, high, k)[0]), next(order), low, high))
        return Ceiling(-heap[0][0] if heap else arb(0), tuple(poles))

    def affine(self, base: Variable, scale: Constant, shift: Constant) -> Ceilings:
        (flat, scaled), a, b = self.of(base), ball(scale), ball(shift)
        flat, scaled = flat.moved(1 / abs(a), lambda x: a * x + b), scaled.moved(1, lambda x: a * x)
        return Ceilings(flat, scaled if shift == 0 else _scaled_sum(flat, [(scaled, 1), (Ceiling(arb(0), (b,)), 1)]))

    def sum(self, terms: Terms) -> Ceilings:
        flat = _combined(operator.add, [(self.of(term).flat, copies) for term, copies in terms])
        return Ceilings(flat, _scaled_sum(flat, [(self.of(term).scaled, copies) for term, copies in terms]))

    def product(self, terms: Terms) -> Ceilings:
        return Ceilings(UNKNOWN, _combined(operator.mul, [(self.of(term).scaled, copies) for term, copies in terms]))

    def mixture(self, parts: Sequence[Variable], weights: Sequence[Constant]) -> Ceilings:
        of_parts = zip(*map(self.of, parts), strict=True)
        return Ceilings(*(_added(zip(map(ball, weights), ceilings, strict=True)) for ceilings in of_parts))

    def power(self, base: Variable, exponent: Constant) -> Ceilings:
        height, poles = self.of(base).scaled.moved(2 / abs(ball(exponent)), lambda x: _size_to(x, ball(exponent)))
        is_signed = (exponent.integer or 0) % 2 == 1 and not base.support.is_non_negative
        return Ceilings(UNKNOWN, Ceiling(height, (*poles, *(-pole for pole in poles if is_signed))))

    def exp(self, base: Variable) -> Ceilings:
        return Ceilings(UNKNOWN, self.of(base).flat.moved(1, arb.exp))

    def log(self, base: Variable) -> Ceilings:
        return Ceilings(self.of(base).scaled.moved(1, arb.log), UNKNOWN)

    def abs(self, base: Variable) -> Ceilings:
        return Ceilings(*(ceiling.moved(2, abs) for ceiling in self.of(base)))


def _scaled_sum(flat: Ceiling, terms: Sequence[tuple[Ceiling, int]]) -> Ceiling:
    """One of n terms is at least 1/n of their sum, and so is off its poles if the sum is large."""
    n = sum(copies for _, copies in terms)
    if not all(ceiling.is_known for ceiling, _ in terms):
        return UNKNOWN
    height = n * sum((ceiling.height * copies for ceiling, copies in terms), arb(0))
    if not (sizes := [pole.abs_upper() for ceiling, _ in terms for pole in ceiling.poles]):
        return Ceiling(height)
    return Ceiling(height + flat.height * n * max(sizes), flat.poles)


def _size_to(x: arb, exponent: arb) -> arb:
    return (x.abs_lower() ** exponent).union(x.abs_upper() ** exponent)


def _span(piece: Piece, a: Point, b: Point) -> arb:
    ends = [
        x if x is not None else INFINITY if end is None else ball(end)
        for x, end in ((a, piece.lower), (b, piece.upper))
    ]
    return ends[0].union(ends[1]) if all(end.is_finite() for end in ends) else _EVERYWHERE


def _inner_point(piece: Piece, a: Point, b: Point) -> arb:
    """Halfway between two points, and most of the way to an end."""
    low, high = (x if x is not None or end is None else ball(end) for x, end in ((a, piece.lower), (b, piece.upper)))
    if low is None:
        return arb(0) if high is None else high - 1 - abs(high)
    if high is None:
        return low + 1 + abs(low)
    share = arb(0.5) if (a is None) == (b is None) else arb(1 if a is None else _STRIDE - 1) / _STRIDE
    return low + (high - low) * share
