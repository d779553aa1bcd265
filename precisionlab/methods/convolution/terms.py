"""The continuous summands, each moved so that it starts at 0, and their samples on a mesh."""

import math
from dataclasses import dataclass
from typing import Any

from precisionlab.backends import Array, Backend, Number
from precisionlab.errors import UnsupportedError
from precisionlab.families import Beta, Gumbel, Normal, Pareto, Uniform
from precisionlab.families.base import ContinuousFamily, HalfLineFamily
from precisionlab.problems.constants import ONE, ZERO, Constant, constant
from precisionlab.problems.node import brief

SMOOTH_AND_LIGHT = (Normal, Gumbel)
"""The families on the whole line that can be cut off without leaving a kink or a heavy tail behind."""


@dataclass(frozen=True)
class Term:
    """Independent copies of scale × (family - start), which is non-negative."""

    family: ContinuousFamily
    scale: Constant
    copies: int
    start: Constant = ZERO

    @property
    def order(self) -> Constant | None:
        """The a for which the density behaves like x^(a-1) at 0, or None if it is flat there."""
        if self.family == _UNIFORM:
            return ONE
        return self.family.order_at_zero if isinstance(self.family, HalfLineFamily) else None

    @property
    def width(self) -> Constant | None:
        """The greatest value, if there is one."""
        upper = self.family.support.upper
        return None if upper is None else upper * self.scale

    def check(self, end: Constant) -> None:
        """Refuse a density that the trapezoidal rule cannot take on [0, end]."""
        if self.order is not None and self.order < 1:
            raise UnsupportedError(
                f"the density of {brief(self.family)} is infinite at 0, where the mesh would sample it: "
                "use method lattice"
            )
        if self.width is None or end < self.width:
            return
        last_order = self.family.b if isinstance(self.family, Beta) else ONE if self.family == _UNIFORM else ZERO
        if not (last_order > 1 or (last_order == 1 and end <= self.width)):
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
            values[0] = _limit(b, family, log, upper=False)
        if inside == steps - 1:
            values[-1] = _limit(b, family, log, upper=True)
        if size == 1:
            return values
        return values - b.real(size.log()) if log else values / b.real(size)


def _limit(b: Backend, family: ContinuousFamily, log: bool, upper: bool) -> Number:
    value = family.pdf_at_end(b, upper)
    return b.log(value) if log else value


class _Lomax(HalfLineFamily):
    """Pareto(shape, 1) - 1. Adding the 1 back to a small node would round the node away."""

    order_at_zero = ONE

    def __init__(self, shape: Constant) -> None:
        self.shape = shape
        self._seal(f"Pareto({shape}, 1) - 1")

    def _leading_coefficient(self, b: Backend) -> Number:
        return b.real(self.shape)

    def _logpdf(self, b: Backend, x: Number) -> Number:
        return b.real(self.shape.log()) - b.real(self.shape + 1) * b.log1p(x)


_UNIFORM = Uniform(0, 1)


def from_zero(family: ContinuousFamily, scale: Constant, copies: int, depth: int | None) -> tuple[Term, Constant]:
    """scale × family as a term plus its least value. A `depth` cuts off exp(-depth) of an endless left tail."""
    if isinstance(family, Uniform):
        return Term(_UNIFORM, abs(scale) * family.width, copies), scale * (family.a if scale > 0 else family.b)
    if isinstance(family, Beta) and scale < 0:
        return Term(Beta(family.b, family.a), -scale, copies), scale
    if isinstance(family, Pareto) and scale > 0:
        return Term(_Lomax(family.shape), scale * family.scale, copies), scale * family.scale
    if isinstance(family, HalfLineFamily) and family.support.lower == 0 and scale > 0:
        return Term(family, scale, copies), ZERO
    if isinstance(family, SMOOTH_AND_LIGHT) and depth is not None:
        if isinstance(family, Normal):
            score = -math.sqrt(2 * depth) * scale.sign()
        else:
            score = -math.log(depth) if scale > 0 else depth
        cut = constant(math.copysign(math.ceil(abs(score) * 8) / 8, score))
        standard = Term(type(family)(0, 1), scale * family.scale, copies, cut)
        return standard, scale * (family.loc + family.scale * cut)
    raise no_start(family, scale)


def no_start(family: Any, scale: Constant) -> UnsupportedError:
    other = "tilted" if isinstance(family, SMOOTH_AND_LIGHT) else "lattice"
    term = brief(family if scale > 0 else -family)
    return UnsupportedError(
        f"convolution on a mesh needs terms that all start, or all end, at a point where the density is known, "
        f"and {term} does not fit: try method {other}"
    )
