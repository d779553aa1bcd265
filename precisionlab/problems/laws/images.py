"""The law of a function of one variable, from the law of that variable."""

from abc import abstractmethod
from collections.abc import Callable
from functools import partial
from math import inf
from typing import Any

from precisionlab.backends import Array, Backend, Number
from precisionlab.numerics.guard_bits import rounded_once, signed_sum
from precisionlab.problems.constants import ONE, ZERO, Constant, Real, constant
from precisionlab.problems.laws.law import Formula, Law
from precisionlab.problems.laws.points import Piece, Point, above, below, choose, like, logarithm, rounded, standardised
from precisionlab.problems.sharing import shared
from precisionlab.problems.support import WHOLE_LINE, Support

_FURTHEST_LOGARITHM = 2**20
"""Beyond this, a tail like x^-a is below the range of a double for any a from 0.001."""


def _away_from_zero(function: Callable[[Constant], Constant], points: set[Constant]) -> list[Constant]:
    return [ZERO, *(function(x) for x in points if x != ZERO)]


class Image(Law):
    support: Support = WHOLE_LINE

    def __init__(self, base: Law, support: Support) -> None:
        self.base, self.support = base, support
        self.has_atoms, self.has_density, self.has_tails = base.has_atoms, base.has_density, base.has_tails
        self.formulas = base.formulas

    def cdf(self, b: Backend, x: Point) -> Number:
        return self._tail(b, x, False, False)

    def sf(self, b: Backend, x: Point) -> Number:
        return self._tail(b, x, True, False)

    def left_tail(self, b: Backend, x: Point, upper: bool) -> Number:
        return self._tail(b, x, upper, True)

    @abstractmethod
    def _tail(self, b: Backend, x: Point, upper: bool, left: bool) -> Number: ...

    @shared
    def inner_landmarks(self) -> list[Constant] | None:
        points = self.base.landmarks()
        return None if points is None else self._moved_landmarks(points)

    def _moved_landmarks(self, points: set[Constant]) -> list[Constant] | None:
        return None

    def _base_tail(self, b: Backend, x: Point, upper: bool, left: bool) -> Number:
        return (self.base.left_tail if left else self.base.tail)(b, x, upper)


class MonotoneImage(Image):
    is_increasing = True
    is_positive = False
    """Whether the map takes only values above 0, or 0 at an atom that `takes_zero` says is there."""
    takes_zero = False

    @abstractmethod
    def forward(self, b: Backend, x: Number) -> Number: ...

    @abstractmethod
    def _inverse(self, b: Backend, y: Point) -> Point: ...

    @abstractmethod
    def _slope(self, b: Backend, y: Point) -> Number:
        """The size of the inverse's derivative."""

    def _pulled_back(self, b: Backend, y: Point, function: Piece, outside: Any) -> Number:
        if self.takes_zero:
            return below(b, y, ZERO, lambda _: outside, function)
        return above(b, y, ZERO, function, lambda _: outside) if self.is_positive else rounded(b, function(y))

    def _tail(self, b: Backend, x: Point, upper: bool, left: bool) -> Number:
        turned = not self.is_increasing

        def inside(y: Point) -> Number:
            return self._base_tail(b, self._inverse(b, y), upper != turned, left != turned)

        return self._pulled_back(b, x, inside, int(upper))

    def _log_small_tail(self, b: Backend, x: Point, upper: bool) -> Number:
        if self.has_atoms and not self.is_increasing:
            return super()._log_small_tail(b, x, upper)

        def inside(y: Point) -> Number:
            return self.base.log_tail(b, self._inverse(b, y), upper == self.is_increasing)

        return self._pulled_back(b, x, inside, 0 if upper else -inf)

    def between(self, b: Backend, low: Constant, high: Constant, left: bool = False) -> Number:
        if self.is_positive and low <= 0:
            return super().between(b, low, high, left)
        low, high = [self._exact_inverse(end) for end in (low, high)][:: 1 if self.is_increasing else -1]
        return self.base.between(b, low, high, left == self.is_increasing)

    def pdf(self, b: Backend, x: Point) -> Number:
        def inside(y: Point) -> Number:
            return self.base.pdf(b, self._inverse(b, y)) * self._slope(b, y)

        return above(b, x, ZERO, inside, lambda _: 0) if self.is_positive else inside(x)

    def has_pdf_at(self, x: Constant) -> bool:
        if self.is_positive and x <= 0:
            return x < 0 or self.support.excludes(x)
        return self.base.has_pdf_at(self._exact_inverse(x))

    def limit_sides(self, x: Constant) -> set[int]:
        if self.is_positive and x <= 0:
            return set()
        return {side if self.is_increasing else -side for side in self.base.limit_sides(self._exact_inverse(x))}

    def _exact_inverse(self, y: Constant) -> Constant:
        return constant(self._inverse(None, y))  # type: ignore[arg-type]  # a Constant needs no backend

    def pmf(self, b: Backend, x: Point) -> Number:
        return self._pulled_back(b, x, lambda y: self.base.pmf(b, self._inverse(b, y)), 0)

    @property
    def has_quantiles(self) -> bool:
        return self.base.has_quantiles and (self.is_increasing or not self.has_atoms)

    def _quantile(self, b: Backend, p: Point, upper: bool) -> Number:
        return self.forward(b, self.base.quantile(b, p, upper == self.is_increasing))


class AffineImage(MonotoneImage):
    def __init__(self, base: Law, scale: Constant, shift: Constant = ZERO) -> None:
        super().__init__(base, base.support.scaled(scale) + Support(shift, shift))
        self.scale, self.shift, self.is_increasing = scale, shift, scale > 0
        self.median = None if base.median is None else scale * base.median + shift
        self.has_listed_atoms = base.has_listed_atoms and scale.integer is not None and shift.integer is not None

    def affine(self, scale: Constant, shift: Constant) -> Law:
        return affine_law(self.base, scale * self.scale, scale * self.shift + shift)

    def _moved_landmarks(self, points: set[Constant]) -> list[Constant]:
        return [self.scale * x + self.shift for x in points]

    def atoms(self, b: Backend, tail: Real = 0) -> tuple[Array, Array]:
        (values, masses), order = self.base.atoms(b, tail), self.scale.sign()
        return self.forward(b, values)[::order], masses[::order]

    def forward(self, b: Backend, x: Number) -> Number:
        return b.real(self.scale) * x + b.real(self.shift)

    def _inverse(self, b: Backend, y: Point) -> Point:
        return standardised(b, y, self.shift, self.scale)

    def _slope(self, b: Backend, y: Point) -> Number:
        return b.real(1 / abs(self.scale))


def affine_law(law: Law, scale: Constant, shift: Constant) -> Law:
    """scale X + shift, in a form that keeps its accuracy next to 0 if an end of the support moves there."""
    return law.affine(scale, shift) or AffineImage(law, scale, shift)


class ExpImage(MonotoneImage):
    is_positive = True

    def _moved_landmarks(self, points: set[Constant]) -> list[Constant]:
        return [x.exp() for x in points]

    def forward(self, b: Backend, x: Number) -> Number:
        return b.exp(x)

    def _inverse(self, b: Backend, y: Point) -> Point:
        return logarithm(b, y)

    def _slope(self, b: Backend, y: Point) -> Number:
        return rounded(b, 1 / y)


class LogImage(MonotoneImage):
    def _moved_landmarks(self, points: set[Constant]) -> list[Constant]:
        return _away_from_zero(Constant.log, points)

    def forward(self, b: Backend, x: Number) -> Number:
        return b.log(x)

    def _inverse(self, b: Backend, y: Point) -> Point:
        return y.exp() if isinstance(y, Constant) else b.exp(y)

    def _slope(self, b: Backend, y: Point) -> Number:
        return rounded(b, self._inverse(b, y))

    def pdf(self, b: Backend, x: Point) -> Number:
        return self._in_range(b, x, super().pdf, (0, 0))

    def _tail(self, b: Backend, x: Point, upper: bool, left: bool) -> Number:
        return self._in_range(b, x, partial(super()._tail, upper=upper, left=left), (int(upper), int(not upper)))

    def _in_range(self, b: Backend, y: Point, function: Formula, limits: tuple[int, int]) -> Number:
        """exp(y) leaves the backend's range long before the law of y does. Balls supply the exponent."""
        if b.min_exponent is None:
            return function(b, y)

        # Well inside the range, since a heavy tail's density at exp(y) is exp(y) times smaller than that of y.
        edge = -b.min_exponent // 8

        def outside(y: Point, upper: bool) -> Number:
            if self.base.tail(b, b.exp(edge if upper else -edge), upper) == 0:
                return b.real(limits[upper])
            is_gone = b.abs(y) - _FURTHEST_LOGARITHM
            return choose(b, is_gone, y, lambda _: b.real(limits[upper]), lambda y: rounded_once(b, function, y))

        def either_side(y: Point) -> Number:
            return choose(b, rounded(b, y), y, lambda y: outside(y, True), lambda y: outside(y, False))

        return choose(b, b.abs(y) - edge, y, either_side, lambda y: function(b, y))


class PowerImage(MonotoneImage):
    """Of a non-negative law."""

    is_positive = True

    def __init__(self, base: Law, exponent: Constant) -> None:
        super().__init__(base, base.support.power(exponent))
        self.exponent, self.is_increasing = exponent, exponent > 0
        self.takes_zero = self.is_increasing and base.has_atoms

    def _moved_landmarks(self, points: set[Constant]) -> list[Constant]:
        return _away_from_zero(lambda x: x**self.exponent, points)

    def forward(self, b: Backend, x: Number) -> Number:
        return b.power(x, self.exponent)

    def _inverse(self, b: Backend, y: Point) -> Point:
        return y ** (1 / self.exponent) if isinstance(y, Constant) else b.power(y, 1 / self.exponent)

    def _slope(self, b: Backend, y: Point) -> Number:
        return rounded(b, self._inverse(b, y) / (y * like(b, y, abs(self.exponent))))


class AbsImage(Image):
    def _moved_landmarks(self, points: set[Constant]) -> list[Constant]:
        return _away_from_zero(abs, points)

    @shared
    def _tail(self, b: Backend, x: Point, upper: bool, left: bool) -> Number:
        def inside(y: Point) -> Number:
            if upper:
                return self._base_tail(b, y, True, left) + self._base_tail(b, -y, False, not left)
            if isinstance(y, Constant) and not self.has_atoms:
                return self.base.between(b, -y, y)
            # The difference is taken in the tail that the interval lies in.
            side = bool(2 * b.mid(self.base.cdf(b, ZERO)) > 1)
            sign = -1 if side else 1
            return signed_sum(
                b,
                lambda b, y: (sign * self._base_tail(b, y, side, left), -sign * self._base_tail(b, -y, side, not left)),
                y,
            )

        if self.has_atoms and not left:
            return below(b, x, ZERO, lambda _: int(upper), inside)
        return above(b, x, ZERO, inside, lambda _: int(upper))

    @shared
    def pdf(self, b: Backend, x: Point) -> Number:
        return below(b, x, ZERO, lambda _: 0, lambda y: self.base.pdf(b, y) + self.base.pdf(b, -y))

    @shared
    def has_pdf_at(self, x: Constant) -> bool:
        return self.base.has_pdf_at(x) and self.base.has_pdf_at(-x) and super().has_pdf_at(x)

    @shared
    def limit_sides(self, x: Constant) -> set[int]:
        if x < 0:
            return set()
        sides = self.base.limit_sides(x) | {-side for side in self.base.limit_sides(-x)}
        return sides | {1} if x.sign() == 0 else sides

    @shared
    def pmf(self, b: Backend, x: Point) -> Number:
        def from_zero(y: Point) -> Number:
            return above(
                b, y, ZERO, lambda y: self.base.pmf(b, y) + self.base.pmf(b, -y), lambda y: self.base.pmf(b, y)
            )

        return below(b, x, ZERO, lambda _: 0, from_zero)


class OddPowerImage(Image):
    """An odd power, positive or negative, of a continuous law that takes both signs."""

    def __init__(self, base: Law, exponent: Constant) -> None:
        super().__init__(base, base.support.power(exponent))
        self.exponent = exponent

    def _moved_landmarks(self, points: set[Constant]) -> list[Constant]:
        return _away_from_zero(lambda x: x**self.exponent, points)

    def _by_sign(
        self, b: Backend, y: Point, function: Callable[[Point, Point, bool], Number], at_zero: Piece
    ) -> Number:
        """`function(|y|, the root of |y|, y > 0)`."""

        def side(size: Point, is_positive: bool) -> Number:
            root = size ** (ONE / self.exponent) if isinstance(size, Constant) else b.power(size, ONE / self.exponent)
            return function(size, root, is_positive)

        return above(
            b, y, ZERO, lambda y: side(y, True), lambda y: below(b, y, ZERO, lambda y: side(-y, False), at_zero)
        )

    def _tail(self, b: Backend, x: Point, upper: bool, left: bool) -> Number:
        def away_from_zero(_: Point, root: Point, is_positive: bool) -> Number:
            signed = root if is_positive else -root
            if self.exponent > 0:
                return self.base.tail(b, signed, upper)
            if upper != is_positive:
                return self.base.tail(b, ZERO, upper) + self.base.tail(b, signed, not upper)
            if isinstance(root, Constant):
                return self.base.between(b, *((ZERO, root) if upper else (-root, ZERO)))
            return signed_sum(b, lambda b, x: (self.base.tail(b, ZERO, upper), -self.base.tail(b, x, upper)), signed)

        return self._by_sign(b, x, away_from_zero, lambda _: self.base.tail(b, ZERO, upper))

    def pdf(self, b: Backend, x: Point) -> Number:
        def away_from_zero(size: Point, root: Point, is_positive: bool) -> Number:
            slope = rounded(b, root / (size * like(b, size, abs(self.exponent))))
            return self.base.pdf(b, root if is_positive else -root) * slope

        return self._by_sign(b, x, away_from_zero, lambda _: float("nan"))

    def has_pdf_at(self, x: Constant) -> bool:
        return x.sign() != 0 and self.base.has_pdf_at(self._signed_root(x))

    def limit_sides(self, x: Constant) -> set[int]:
        return {side * self.exponent.sign() for side in self.base.limit_sides(self._signed_root(x))}

    def _signed_root(self, x: Constant) -> Constant:
        return x.sign() * abs(x) ** (ONE / self.exponent)
