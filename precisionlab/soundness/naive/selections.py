"""Extremes, order statistics, truncation and compound sums, each from its textbook formula."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache
from itertools import pairwise
from typing import Any

from flint import acb
from mpmath import mp

from precisionlab.soundness.naive.integration import TOLERANCE, Number, UnsureError, minus
from precisionlab.soundness.naive.measures import Measure
from precisionlab.soundness.naive.variables import Part, Variable, as_variable, iid_sum, mixture, rough

Tails = tuple[Number, Number]

_MOST_ROUGH_DRAWS = 8
_MOST_RANKED_ATOMS = 600
_LEAST_WEIGHT = 1e-70
_EDGE_OF_A_LIST = 1e-100


def tails(x: Variable, at: Number, strict: bool = False) -> Tails:
    """P(X <= at) and P(X > at); if strict, P(X < at) and P(X >= at)."""
    below = [weight * m.mass(-mp.inf, at) for weight, m in x.measures]
    above = [weight * m.mass(at, mp.inf) for weight, m in x.measures]
    for weight, atom in x.atoms:
        (below if minus(atom, at) < 0 or (minus(atom, at) == 0 and not strict) else above).append(weight)
    return mp.fsum(below), mp.fsum(above)


def is_rough(x: Variable) -> bool:
    return any(m.is_integrated or m.has_rough_mass for _, m in x.measures)


def _ranked(
    xs: list[Variable], draws: int, of: Callable[[list[Tails]], Tails], slope: Callable[[list[Tails], int], Number]
) -> Variable:
    """`of` gives the tails from the operands', and `slope` the derivative of the CDF in one operand's."""

    @cache
    def both(at: Number, strict: bool) -> Tails:
        return of([tails(x, at, strict) for x in xs])

    def step(low: Tails, high: Tails) -> Number:
        larger, smaller = (low[1], high[1]) if high[0] > low[1] else (high[0], low[0])
        if larger and larger - smaller <= larger * (0.1 if any(map(is_rough, xs)) else mp.ldexp(1, 16 - mp.prec)):
            raise UnsureError("two tails cancel")
        return larger - smaller

    def parts() -> list[Part]:
        if draws > _MOST_ROUGH_DRAWS and any(map(is_rough, xs)):
            raise UnsureError("it magnifies the error of an integral")
        values: list[Number] = []
        for value in sorted(atom for x in xs for _, atom in x.atoms):
            values += [value] if not values or minus(value, values[-1]) else []
        if len(values) > _MOST_RANKED_ATOMS:
            raise UnsureError("it has too many atoms")
        found = [(step(both(value, True), both(value, False)), value) for value in values]
        if not (measures := [m for x in xs for _, m in x.measures]):
            return found
        if found and any(map(is_rough, xs)):
            raise UnsureError("an atom would carry the error of an integral")

        def density(at: Number) -> Number:
            if any(minus(at, value) == 0 for value in values):
                raise UnsureError("a density at an edge is a matter of convention")
            each = [tails(x, at) for x in xs]
            return mp.fsum(w * m.density(at) * slope(each, i) for i, x in enumerate(xs) for w, m in x.measures)

        def mass(low: Number, high: Number) -> Number:
            cuts = [low, *(value for value in values if minus(value, low) > 0 and minus(high, value) > 0), high]
            spans = [span for span in pairwise(cuts) if any(m.mass(*span) for m in measures)]
            return mp.fsum(step(both(a, False), both(b, True)) for a, b in spans)

        marks = (*values, *(mark for m in measures for mark in m.landmarks))
        ends = min(m.lower for m in measures), max(m.upper for m in measures)
        return [*found, (mp.one, Measure(*ends, marks, density, mass, any(map(is_rough, xs))))]

    return Variable(parts, draws * sum(x.omitted for x in xs))


def _largest(xs: list[Variable]) -> Variable:
    def of(each: list[Tails]) -> Tails:
        first_above = (mp.fprod(below for below, _ in each[:i]) * above for i, (_, above) in enumerate(each))
        return mp.fprod(below for below, _ in each), mp.fsum(first_above)

    return _ranked(xs, len(xs), of, lambda each, i: mp.fprod(below for j, (below, _) in enumerate(each) if j != i))


def maximum(*operands: Any) -> Any:
    if not any(isinstance(x, Variable) for x in operands):
        return max(operands)
    return _largest(list(map(as_variable, operands)))


def minimum(*operands: Any) -> Any:
    return maximum(*(x * -mp.one for x in operands)) * -mp.one


def order_statistic(x: Variable, n: Number, k: Number) -> Variable:
    def at_least(count: Number, p: Number, q: Number) -> Number:
        """The chance of that many successes in n trials."""
        return mp.fsum(mp.binomial(n, j) * p**j * q ** (n - j) for j in range(int(count), int(n) + 1))

    def of(each: list[Tails]) -> Tails:
        return at_least(k, *each[0]), at_least(n + 1 - k, *each[0][::-1])

    def slope(each: list[Tails], _: int) -> Number:
        return k * mp.binomial(n, k) * each[0][0] ** (k - 1) * each[0][1] ** (n - k)

    return _ranked([x], int(n), of, slope)


def between(x: Variable, a: Number, b: Number) -> list[Part]:
    """The parts from a to b, not renormalised."""
    cut = ((weight, replace(m, lower=max(m.lower, a), upper=min(m.upper, b))) for weight, m in x.measures)
    kept = [(weight, m) for weight, m in cut if minus(m.upper, m.lower) > 0]
    return kept + [(weight, atom) for weight, atom in x.atoms if minus(atom, a) >= 0 and minus(b, atom) >= 0]


def truncate(x: Variable, a: Number, b: Number) -> Variable:
    inside = Variable(lambda: between(x, a, b))
    total = tails(inside, -mp.inf)[1]
    if not total > mp.sqrt(x.omitted) or (is_rough(x) and inside.atoms):
        raise UnsureError("the probability between the limits is lost in its error")
    return Variable(lambda: ((weight / total, part) for weight, part in inside.parts), x.omitted / total)


def random_sum(x: Variable, n: Any) -> Variable:
    if not isinstance(n, Variable):
        return iid_sum(x, n)
    sums = [(weight, iid_sum(x, mp.nint(count)) if count else as_variable(mp.zero)) for weight, count in n.atoms]
    likely = [(weight, each) for weight, each in sums if weight > _LEAST_WEIGHT]
    omitted = n.omitted + mp.fsum(weight for weight, _ in sums if weight <= _LEAST_WEIGHT)

    def mean(of: Callable[[Variable], acb]) -> acb:
        """The lightest counts stand in for those that are not listed."""
        terms = [(weight, rough(weight) * of(each)) for weight, each in sums]
        edge = sum((abs(term) for weight, term in terms if n.omitted and weight < _EDGE_OF_A_LIST), acb(0))
        return sum(term for _, term in terms) + edge * rough(0, 1 / TOLERANCE)

    whole = mixture([each for _, each in likely], [weight for weight, _ in likely])
    return replace(
        whole,
        omitted=whole.omitted + omitted,
        moment_rule=lambda k: mean(lambda each: each.moment(k)),
        transform_rule=lambda s: mean(lambda each: each.transform(s)),
    )
