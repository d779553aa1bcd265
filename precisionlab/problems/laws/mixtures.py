"""The law of a mixture, from the laws of its parts."""

from collections.abc import Callable, Sequence
from typing import Any

from precisionlab.backends import Backend, Number
from precisionlab.problems.constants import Constant
from precisionlab.problems.laws.images import affine_law
from precisionlab.problems.laws.law import Law
from precisionlab.problems.laws.points import Point, is_at
from precisionlab.problems.support import WHOLE_LINE, Support

_MOST_MOVED_PARTS = 512


class MixtureLaw(Law):
    support: Support = WHOLE_LINE

    def __init__(self, parts: Sequence[Law], weights: Sequence[Any]) -> None:
        self.parts, self.weights = parts, weights
        self.support = Support.hull(end for part in parts for end in part.support.ends)
        self.has_atoms, self.has_density = any(p.has_atoms for p in parts), any(p.has_density for p in parts)
        self.has_tails = all(part.has_tails for part in parts)
        self.formulas = sum(part.formulas for part in parts)

    @classmethod
    def of(cls, parts: Sequence[Law | None], weights: Sequence[Any]) -> "MixtureLaw | None":
        known = [part for part in parts if part is not None]
        return cls(known, weights) if len(known) == len(parts) else None

    def affine(self, scale: Constant, shift: Constant) -> Law | None:
        if self.formulas > _MOST_MOVED_PARTS:
            return None
        return MixtureLaw([affine_law(part, scale, shift) for part in self.parts], self.weights)

    def _average(self, b: Backend, of: Callable[[Law], Number]) -> Number:
        weights = [b.real(weight) for weight in self.weights]
        # The rounded weights need not add up to 1, and a probability must not pass it.
        return sum((weight * of(part) for part, weight in zip(self.parts, weights, strict=True)), b.real(0)) / sum(
            weights
        )

    def cdf(self, b: Backend, x: Point) -> Number:
        return self._average(b, lambda part: part.cdf(b, x))

    def sf(self, b: Backend, x: Point) -> Number:
        return self._average(b, lambda part: part.sf(b, x))

    def left_tail(self, b: Backend, x: Point, upper: bool) -> Number:
        return self._average(b, lambda part: part.left_tail(b, x, upper))

    def between(self, b: Backend, low: Constant, high: Constant, left: bool = False) -> Number:
        return self._average(b, lambda part: part.between(b, low, high, left))

    def pdf(self, b: Backend, x: Point) -> Number:
        return self._average(b, lambda part: part.pdf(b, x))

    def joins(self) -> list[Constant]:
        """The points inside the support where a part's density begins."""
        starts = (part.support.lower for part in self.parts if part.has_density)
        inner = (x for x in starts if x is not None and not is_at(x, self.support.lower))
        return [x for x in inner if all(part.has_pdf_at(x) for part in self.parts)]

    def pdf_from_right(self, b: Backend, x: Constant) -> Number:
        return self._average(b, lambda part: b.real(0) if is_at(x, part.support.upper) else part.pdf(b, x))

    def inner_landmarks(self) -> list[Constant] | None:
        parts = [part.landmarks() for part in self.parts]
        return None if None in parts else [x for part in parts for x in part or ()]

    def pmf(self, b: Backend, x: Point) -> Number:
        return self._average(b, lambda part: part.pmf(b, x))

    def has_pdf_at(self, x: Constant) -> bool:
        return all(part.has_pdf_at(x) for part in self.parts) and super().has_pdf_at(x)

    def limit_sides(self, x: Constant) -> set[int]:
        return {side for part in self.parts for side in part.limit_sides(x)}
