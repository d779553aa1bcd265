"""A double-exponential rule that zooms in on peaks, and arithmetic that stays quick at any size."""

from collections.abc import Callable, Iterable
from itertools import pairwise
from typing import Any

from mpmath import mp

Number = Any
Function = Callable[[Number], Number]

TOLERANCE = 1e-11
"""Of an integral, relative to that of the integrand's modulus."""
HUGE = 10**30
_NEGLIGIBLE = TOLERANCE * 1e-5
_REACH, _MOST_HALVINGS, _MOST_POINTS = 7, 40, 2000


class UnsureError(Exception):
    """There is no naive value for this problem, or none that can be trusted."""


def exp(x: Number) -> Number:
    """It levels off at ±HUGE, since mpmath would exhaust the memory on exp(exp(1e10))."""
    return mp.exp(x if mp.isinf(x) else max(min(x, HUGE), -HUGE))


def minus(x: Number, y: Number) -> Number:
    """x - y, or exactly 0 if the two differ only by rounding, as a point on an atom or an edge does."""
    difference = x - y
    return mp.zero if mp.isfinite(difference) and abs(difference) <= mp.ldexp(abs(x), 30 - mp.prec) else difference


def integrate(f: Function, lower: Number, upper: Number, marks: Iterable[Number]) -> tuple[Number, Number]:
    """The integral and its estimated error. The marks include every kink, and at least one finite point."""
    cuts = [lower]
    for cut in (*sorted(mark for mark in marks if minus(mark, lower) > 0 and minus(upper, mark) > 0), upper):
        if minus(cut, cuts[-1]) > 0:
            cuts.append(cut)
    total = size = loose_ends = mp.zero
    for a, b in pairwise(cuts):
        terms, loose = _converged_terms(_on_the_line(f, a, b), size)
        total, size, loose_ends = total + mp.fsum(terms), size + mp.fsum(terms, absolute=True), loose_ends + loose
    if not mp.isfinite(size) or loose_ends > TOLERANCE * size:
        raise UnsureError("the integrand does not die away")
    return total, 10 * TOLERANCE * size


def _on_the_line(f: Function, a: Number, b: Number) -> Function:
    """The integrand after a change of variable from (a, b). It is None where the point is too near an end to tell."""

    def integrand(t: float) -> Number:
        cosh, sinh = mp.cosh(t), mp.sinh(t)
        if mp.isinf(b - a):
            end, side = (a, 1) if mp.isinf(b) else (b, -1)
            gap = slope = (abs(end) or 1) * mp.exp(sinh)
        else:
            end, side = (a, 1) if t < 0 else (b, -1)
            share = 1 / (1 + mp.exp(abs(sinh)))
            gap, slope = (b - a) * share, (b - a) * share * (1 - share)
        return f(end + side * gap) * slope * cosh if gap > mp.ldexp(abs(end), 60 - mp.prec) else None

    return integrand


def _loose_end(g: Function, t: float, side: int) -> Number:
    """|g| at the outermost point t, or far more unless it falls there: a vast interval has all its mass that near."""
    inner, outermost = abs(g(t - side / 2) or 0), abs(g(t))
    edge = outermost
    for k in range(2, 10):
        if (y := g(t + side * 2.0**-k)) is not None:
            t, edge = t + side * 2.0**-k, abs(y)
    return outermost if inner >= outermost >= edge else mp.ldexp(max(outermost, edge), mp.prec)


def _converged_terms(g: Function, size_elsewhere: Number) -> tuple[list[Number], Number]:
    """The terms of the trapezoid rule, halving the step only beside those that count, and the size of the outermost."""
    values = {k / 2: y for k in range(-2 * _REACH, 2 * _REACH + 1) if (y := g(k / 2)) is not None}
    if not values:
        raise UnsureError("an interval is too narrow")
    first, last, step = min(values), max(values), 0.5
    total = step * mp.fsum(values.values())
    for halvings in range(_MOST_HALVINGS):
        if len(values) > _MOST_POINTS:
            break
        sizes = {t: abs(y) for t, y in values.items()}
        floor = _NEGLIGIBLE * max(sizes.values())
        # Nothing underflows, so a narrow peak between two points shows as a local maximum, however low.
        sides = {t: (sizes.get(t - step, y), sizes.get(t + step, y)) for t, y in sizes.items()}
        peaks = {t for t, y in sizes.items() if y > max(sides[t]) and y > 100 * min(sides[t]) > 0}
        step /= 2
        wanted = {t + side for t, y in sizes.items() if y > floor or t in peaks for side in (-step, step)}
        values |= {t: g(t) for t in sorted(wanted) if first < t < last}
        total, previous = step * mp.fsum(values.values()), total
        size = size_elsewhere + step * mp.fsum(values.values(), absolute=True)
        if halvings and not peaks and abs(total - previous) <= TOLERANCE * size:
            return [step * y for y in values.values()], _loose_end(g, first, -1) + _loose_end(g, last, 1)
    raise UnsureError("the quadrature does not converge")
