"""The continuous summands, each moved so that it starts at 0, and their samples on a mesh."""

import math
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from precisionlab.backends import Array, Backend, Number, get_backend
from precisionlab.errors import UnsupportedError
from precisionlab.families.base import ContinuousFamily
from precisionlab.problems import Variable
from precisionlab.problems.constants import ONE, ZERO, Constant, constant
from precisionlab.problems.node import brief
from precisionlab.problems.support import WHOLE_LINE

_DOUBLES = get_backend("float64")
_TRIAL_DEPTH = 50


@dataclass(frozen=True)
class Term:
    """Independent copies of scale × (family - start), which is non-negative."""

    family: ContinuousFamily
    scale: Constant
    copies: int
    start: Constant = ZERO
    is_cut: bool = False
    """Whether it starts far out in a tail, and not at an end of the support."""

    @property
    def order(self) -> Constant | None:
        """The a for which the density behaves like x^(a-1) at 0, or None if it is flat there."""
        if self.is_cut:
            return None
        if self.family.has_order_at_zero and self.start == 0:
            return self.family.order_at_zero
        return ONE

    @property
    def width(self) -> Constant | None:
        """The greatest value, if there is one."""
        far = self.family.support.upper if self.scale > 0 else self.family.support.lower
        return None if far is None else (far - self.start) * self.scale

    def check(self, end: Constant) -> None:
        """Refuse a density that the trapezoidal rule cannot take on [0, end]."""
        if self.order is not None and self.order < 1:
            raise UnsupportedError(
                f"the density of {brief(self.family)} is infinite at 0, where the mesh would sample it: "
                "use method lattice"
            )
        if self.width is None or end < self.width:
            return
        last = _end_height(self.family, upper=self.scale > 0)
        if not (last == 0 or (last < math.inf and end <= self.width)):
            raise UnsupportedError(
                "the density of a bounded term jumps at its far end, which is inside the mesh: use method lattice"
            )

    def sample(self, b: Backend, step: Constant, steps: int, log: bool) -> Array:
        """The density, or its logarithm, at j × step for j = 0 to `steps`."""
        family, size = self.family, abs(self.scale)
        inside = steps
        if self.width is not None and self.width <= step * steps:
            inside = math.ceil(float(self.width / step)) - 1
        points = b.arange(1, inside + 1) * b.real(step / self.scale)
        if self.start != 0:
            points += b.real(self.start)
        on_scale: Any = b.log if log else b.real
        values = b.full(steps + 1, on_scale(0))
        values[1 : inside + 1] = family.logpdf(b, points) if log else family.pdf(b, points)
        if self.order is not None:
            values[0] = _limit(b, family, log, upper=self.scale < 0)
        if inside == steps - 1:
            values[-1] = _limit(b, family, log, upper=self.scale > 0)
        if size == 1:
            return values
        return values - b.real(size.log()) if log else values / b.real(size)


def _limit(b: Backend, family: ContinuousFamily, log: bool, upper: bool) -> Number:
    value = family.pdf_at_end(b, upper)
    return b.log(value) if log else value


def _end_height(family: ContinuousFamily, upper: bool) -> float:
    """The density's limit at an end of the support, or NaN if it is not known."""
    with _DOUBLES.scope(), suppress(UnsupportedError):
        return float(family.pdf_at_end(_DOUBLES, upper))
    return math.nan


def from_zero(family: ContinuousFamily, scale: Constant, copies: int, depth: int | None) -> tuple[Term, Constant]:
    """scale × family as a term plus its least value. A `depth` cuts off exp(-depth) of an endless left tail."""
    upper = scale < 0
    if (end := family.support.upper if upper else family.support.lower) is not None:
        # At its start a term must have a known order, which a density that starts at a positive height has too.
        own, unit = family.from_end(upper) or (None, ONE)
        if own is not None and (own.has_order_at_zero or 0 < _end_height(own, upper=False) < math.inf):
            return Term(own, abs(scale) * unit, copies), scale * end
        if family.is_known and 0 < _end_height(family, upper) < math.inf:
            return Term(family, scale, copies, end), scale * end
    elif depth is not None and can_be_cut(family, upper):
        standard, loc, unit = _standardised(family)
        score = standard.light_tail_end(depth, upper) or _scanned_end(standard, depth, upper)
        cut = constant(math.copysign(math.ceil(abs(score) * 8) / 8, score))
        return Term(standard, scale * unit, copies, cut, is_cut=True), scale * (loc + unit * cut)
    term = brief(family * scale.sign())
    raise UnsupportedError(
        f"convolution on a mesh needs terms that all start, or all end, at a point where the density is known, "
        f"and {term} does not fit: try method {'tilted' if can_be_cut(family, upper) else 'lattice'}"
    )


def _standardised(family: ContinuousFamily) -> tuple[ContinuousFamily, Constant, Constant]:
    loc, unit = family.location_and_scale() or (ZERO, ONE)
    standard = family.moved(1 / unit, -loc / unit)
    return (standard, loc, unit) if isinstance(standard, ContinuousFamily) else (family, ZERO, ONE)


def can_be_cut(family: Variable, upper: bool) -> bool:
    """Whether this is a smooth density on the whole line whose tail on that side is no heavier than exponential."""
    if not isinstance(family, ContinuousFamily) or family.support != WHOLE_LINE or family.kinks or not family.is_known:
        return False
    if family.light_tail_end(_TRIAL_DEPTH, upper) is not None:
        return True
    standard = _standardised(family)[0]
    near, middle, far = (_scanned_end(standard, k * _TRIAL_DEPTH, upper) for k in (1, 2, 4))
    return abs(far - middle) <= 3 * abs(middle - near) < math.inf


def _scanned_end(family: ContinuousFamily, depth: int, upper: bool) -> float:
    """The point past which the density times the distance from its peak stays below exp(-depth), in doubles."""
    steps = 2.0 ** np.arange(-40, 100, 1 / 32)
    with _DOUBLES.scope():
        points = np.concatenate([-steps[::-1], steps])
        peak = points[np.argmax(np.nan_to_num(family.logpdf(_DOUBLES, points), nan=-np.inf))]
        points = peak + (steps if upper else -steps)
        matters = np.flatnonzero(family.logpdf(_DOUBLES, points) + np.log(steps) > -depth)
    return float(points[matters[-1] + 1]) if len(matters) and matters[-1] + 1 < len(steps) else math.inf
