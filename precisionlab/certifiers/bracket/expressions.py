"""Bounds on an expression, from bounds on its operands."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import reduce
from typing import NamedTuple, TypeVar

import numpy as np
from flint import arb

from precisionlab.certifiers.bracket import directed
from precisionlab.certifiers.bracket.addition import Mesh, add
from precisionlab.certifiers.bracket.counts import LARGEST_LISTED_VARIANCE, count_variance, discrete_leaf
from precisionlab.certifiers.bracket.directed import Doubles, add_up, float_down, float_up, scale_up
from precisionlab.certifiers.bracket.leaves import Grid, continuous_leaf
from precisionlab.certifiers.bracket.normal_limit import NormalLimit, count_limit
from precisionlab.certifiers.bracket.staircase import SMALLEST_MASS, Bounds, Cells, Staircase, union
from precisionlab.certifiers.standard_form import standard_form
from precisionlab.deadline import Deadline
from precisionlab.problems import Variable, families
from precisionlab.problems.balls import ball
from precisionlab.problems.variables import Abs, Affine, Exp, Log, Mixture, Power, Product, Sum

T = TypeVar("T")

_DOUBT_OVER_NEGLIGIBLE = 2**11


class Window(NamedTuple):
    """Only the values within `room` of one end of the support matter."""

    side: int
    room: float


class _Signed(NamedTuple):
    """Bounds on log|X| where X >= 0 and where X <= 0, and an upper bound on it where the sign is unknown."""

    positive: Bounds
    negative: Bounds
    unknown: Staircase


@dataclass
class Walk:
    grid: Grid
    mesh: Mesh
    deadline: Deadline
    limits: dict[Variable, NormalLimit]
    """The sums to replace by a normal."""
    leaves: dict[Variable, Bounds]

    def bounds(self, x: Variable, window: Window | None = None) -> Bounds:
        self.deadline.check()
        match x := standard_form(x):
            case Sum():
                return self._near_normal(self.limits[x]) if x in self.limits else self._sum(x, window)
            case Product():
                return self._product(x)
            case Affine():
                inner = self.bounds(x.base)
                return _affine(inner if x.scale > 0 else inner.negated(), abs(ball(x.scale)), ball(x.shift))
            case Exp():
                return _increasing(self.bounds(x.base), directed.exp_up, directed.exp_down)
            case Log():
                return _increasing(self.bounds(x.base), directed.log_up, directed.log_down)
            case Abs() | Power():
                return _by_magnitude(x, self.cells(x.base))
            case Mixture():
                parts = [_weighted(self.bounds(part), ball(w)) for part, w in zip(x.parts, x.weights, strict=True)]
                return Bounds(*map(union, zip(*parts, strict=True)))
        if x not in self.leaves:
            self.leaves[x] = self._leaf(x)
        return self.leaves[x]

    def _leaf(self, x: Variable) -> Bounds:
        if x.has_density:
            return continuous_leaf(x, self.grid, self.deadline)
        if isinstance(x, families.Poisson | families.Binomial) and count_variance(x) > LARGEST_LISTED_VARIANCE:
            return self._near_normal(count_limit(ball(x.mean), ball(count_variance(x))))
        return discrete_leaf(x, self.grid.negligible, self.deadline)

    def _settled(self, x: Sum | Product, sides: Iterable[Staircase]) -> Bounds:
        chance = self.mesh.negligible * _DOUBT_OVER_NEGLIGIBLE * sum(copies for _, copies in x.terms)
        return Bounds(*(side.settled(chance) for side in sides))

    def cells(self, x: Variable) -> Cells:
        lower, upper = x.support.lower, x.support.upper
        limits = (
            -math.inf if lower is None else float_down(ball(lower)),
            math.inf if upper is None else float_up(ball(upper)),
        )
        return self.bounds(x).cells(*limits)

    def _adder(self, x: Sum | Product) -> Callable[[Staircase, Staircase], Staircase]:
        # The bias of rounding up grows like n, and the price of rounding at random like sqrt(n log(1/negligible)).
        is_long = sum(copies for _, copies in x.terms) > -0.75 * math.log(self.mesh.negligible)
        mesh = replace(self.mesh, unbiased=is_long)
        return lambda first, second: add(first, second, mesh, self.deadline)

    def _sum(self, x: Sum, window: Window | None) -> Bounds:
        plus = self._adder(x)

        def windowed(bounds: Bounds, edge: float) -> tuple[Bounds, float]:
            return (bounds if window is None else _windowed(bounds, window, edge)), edge

        def join(first: tuple[Bounds, float], second: tuple[Bounds, float]) -> tuple[Bounds, float]:
            return windowed(Bounds(*map(plus, first[0], second[0])), first[1] + second[1])

        edges = [float(term.support.ends[window.side > 0]) if window else 0.0 for term, _ in x.terms]
        terms = ((windowed(self.bounds(term), edge), n) for (term, n), edge in zip(x.terms, edges, strict=True))
        return self._settled(x, _folded(join, terms)[0])

    def _product(self, x: Product) -> Bounds:
        plus = self._adder(x)

        def pairs(*operands: tuple[Bounds, Bounds]) -> Bounds:
            return Bounds(*(union([plus(a[side], b[side]) for a, b in operands]) for side in (0, 1)))

        def join(a: _Signed, b: _Signed) -> _Signed:
            a_known, b_all = union([a.positive.up, a.negative.up]), union([b.positive.up, b.negative.up, b.unknown])
            return _Signed(
                pairs((a.positive, b.positive), (a.negative, b.negative)),
                pairs((a.positive, b.negative), (a.negative, b.positive)),
                union([plus(a.unknown, b_all), plus(a_known, b.unknown)]),
            )

        total = _folded(join, ((_logarithms(self.cells(term)), copies) for term, copies in x.terms))
        positive, negative, unknown = (
            _increasing(self._settled(x, logs), directed.exp_up, directed.exp_down)
            for logs in (total.positive, total.negative, (total.unknown, total.unknown))
        )
        return Bounds(union([positive.up, negative.down, unknown.up]), union([positive.down, negative.up, unknown.up]))

    def _near_normal(self, limit: NormalLimit) -> Bounds:
        normal, distance = self.bounds(families.Normal(0, 1)).up, float_up(limit.distance)
        below, above = normal.tails()
        side = Staircase.from_tails(normal.values, -add_up(-below, distance), add_up(above, distance))
        return _affine(Bounds(side, side), limit.deviation, limit.mean)


def _folded(join: Callable[[T, T], T], terms: Iterable[tuple[T, int]]) -> T:
    def repeated(one: T, copies: int) -> T:
        if copies == 1:
            return one
        half = repeated(join(one, one), copies // 2)
        return join(half, one) if copies % 2 else half

    # A balanced tree, in which a term is rounded only a logarithmic number of times.
    stack: list[T] = []
    for count, term in enumerate(terms, start=1):
        stack.append(repeated(*term))
        for _ in range((count & -count).bit_length() - 1):
            stack.append(join(stack.pop(), stack.pop()))
    return reduce(join, stack[::-1])


def _affine(bounds: Bounds, scale: arb, shift: arb) -> Bounds:
    """For a positive scale."""
    sides = zip(bounds, (shift, -shift), strict=True)
    return Bounds(*(side.moved(add_up(scale_up(side.values, scale), float_up(by))) for side, by in sides))


def _increasing(bounds: Bounds, up: Callable[[Doubles], Doubles], down: Callable[[Doubles], Doubles]) -> Bounds:
    return Bounds(bounds.up.moved(up(bounds.up.values)), bounds.down.moved(-down(-bounds.down.values)))


def _weighted(bounds: Bounds, weight: arb) -> Bounds:
    if not weight > SMALLEST_MASS:
        return Bounds(*[Staircase(np.empty(0), np.empty(0), slack=weight.abs_upper())] * 2)
    sides = (side.trimmed(0) for side in bounds)
    return Bounds(*(Staircase(s.values, s.masses * float(weight), s.roundings + 4, s.slack * weight) for s in sides))


def _by_magnitude(x: Abs | Power, cells: Cells) -> Bounds:
    small, large = cells.magnitudes()
    if isinstance(x, Power):
        logs = directed.log_up(large), -directed.log_down(small)
        outer, inner = (scale_up(side, abs(ball(x.exponent))) for side in logs[:: x.exponent.sign()])
        small, large = directed.exp_down(-inner), directed.exp_up(outer)
        if (x.exponent.integer or 0) % 2:
            return Bounds(*(cells.staircase(np.where(end > 0, large, -small)) for end in (cells.high, -cells.low)))
    return Bounds(cells.staircase(large), cells.staircase(-small))


def _logarithms(cells: Cells) -> _Signed:
    small, large = cells.magnitudes()
    up, down = directed.log_up(large), -directed.log_down(small)
    positive = cells.low >= 0
    negative = (cells.high <= 0) & ~positive
    signed = (Bounds(cells.staircase(up, where), cells.staircase(down, where)) for where in (positive, negative))
    return _Signed(next(signed), next(signed), cells.staircase(up, ~positive & ~negative))


def _windowed(bounds: Bounds, window: Window, edge: float) -> Bounds:
    """Raising an upper bound keeps it one, so the window needs no proof."""
    if window.side > 0:
        return _windowed(bounds.negated(), Window(-1, window.room), -edge).negated()
    up, down, cap = *bounds, edge + window.room
    return Bounds(up.moved(np.where(up.values > cap, np.inf, up.values)), down.moved(np.maximum(down.values, -cap)))
