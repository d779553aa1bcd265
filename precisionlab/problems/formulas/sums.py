"""The sum of a formula over whole numbers, and from any of them to either end, to relative accuracy.

Short runs are added term by term. On a long one the terms are those of a polynomial, to within a proved error.
"""

import math
from functools import lru_cache
from itertools import accumulate

from flint import arb, arb_poly, ctx

from precisionlab.errors import UnableError
from precisionlab.problems.balls import INFINITY
from precisionlab.problems.constants import ONE, constant
from precisionlab.problems.formulas.ends import Chart, End, end_of
from precisionlab.problems.formulas.evaluation import NAN, program
from precisionlab.problems.formulas.functions import log_gamma
from precisionlab.problems.formulas.interpolation import fitted
from precisionlab.problems.formulas.panels import Leaf, Panel, Plan, Ray, Watch
from precisionlab.problems.formulas.sizes import factored
from precisionlab.problems.formulas.tree import Call, Formula, X, argument_of, at, exp, log, replaced, walk, whole

_SHORT_RUN, _SHORT_RUN_BY_RATIOS = 32, 256
_HIGHEST_DEGREE = 400


def far_end(f: Formula, side: int) -> End:
    """f(side × exp(t))"""
    return end_of(at(f, side * exp(X)), Chart(constant(0), side * ONE, 1))


@lru_cache(maxsize=2**8)
def _ratio(f: Formula) -> Formula | None:
    """f(k + 1)/f(k), if Γ(z + 1) = z Γ(z) leaves it without a function."""
    steps = {}
    for part in walk(f):
        if part.varies and (z := argument_of(log_gamma, part)) is not None:
            after = at(z, X + 1)
            if whole(after - z) in (1, -1):
                steps[log_gamma(after)] = part + log(z) if whole(after - z) == 1 else part - log(after)
    ratio = replaced(at(f, X + 1), steps) / f
    return None if any(isinstance(part, Call) and part.varies for part in walk(ratio)) else ratio


def _terms(f: Formula, indices: range) -> list[arb]:
    direct, ratio = program(f), None if (quotient := _ratio(f)) is None else program(quotient)
    terms: list[arb] = []
    for k in indices:
        term = terms[-1] * ratio(arb(k - 1)) if terms and ratio else NAN
        terms.append(term if term.is_finite() else direct(arb(k)))
    return terms


class _Terms(Leaf):
    def __init__(self, panel: Panel, f: Formula, count: int) -> None:
        self.start = int(panel.start.fmpz())
        for _ in range(6):
            with ctx.workprec(panel.precision):
                terms = _terms(f, range(self.start, self.start + count))
                self.before = list(accumulate(terms, initial=arb(0)))
                self.beyond = list(accumulate(terms[::-1], initial=arb(0)))[::-1]
            if all(term.rel_accuracy_bits() > panel.ray.bits for term in terms):
                break
            panel.raise_precision(panel.precision)
        self.total = self.beyond[0]

    def part(self, t: arb, outwards: bool, watch: Watch) -> arb:
        return (self.beyond if outwards else self.before)[min(int(t.fmpz()) - self.start, len(self.before) - 1)]


class _Run(Leaf):
    def __init__(self, panel: Panel, plan: Plan, watch: Watch) -> None:
        polynomial, self.error = fitted(panel, plan, watch)
        self.panel = panel
        with ctx.workprec(panel.precision):
            self.partial_sums = antidifference(polynomial, 1 / panel.half)
            self.total = self.part(panel.start, True, watch)

    def part(self, t: arb, outwards: bool, watch: Watch) -> arb:
        edge, s = 1 if outwards else -1, (t - self.panel.centre) / self.panel.half
        error = self.error * self.panel.half * (edge - s)
        return edge * (self.partial_sums(edge) - self.partial_sums(s)) + arb(0, error.abs_upper())


def antidifference(p: arb_poly, step: arb) -> arb_poly:
    """The P with P(s + step) - P(s) = p(s). Euler and Maclaurin's series ends, for a polynomial."""
    term = result = p.integral() * (1 / step)
    for n in range(1, p.degree() + 1):
        term = term.derivative() * (step / n)
        if n == 1 or n % 2 == 0:
            result += term * arb.bernoulli(n)
    return result


class _PowerTail(Leaf):
    """Where each term is a ball times k^power."""

    def __init__(self, start: arb, factor: arb, power: arb) -> None:
        self.factor, self.power = factor, power
        self.total = factor * (-power).zeta(start)

    def part(self, t: arb, outwards: bool, watch: Watch) -> arb:
        beyond = self.factor * (-self.power).zeta(t)
        return beyond if outwards else self.total - beyond


class _Side(Ray):
    """f(first + side × t) for the whole t from 0, below `count` if that is given."""

    def __init__(self, f: Formula, first: int, side: int, count: int | None, bits: int) -> None:
        self.first, self.side, self.count, self.terms = first, side, count, at(f, first + side * X)
        forms = [self.terms]
        if count is None:
            self.end = far_end(at(f, first + X), side)
            forms.append(at(self.end.steady, log(X)))
        super().__init__([factored(form) for form in forms], bits, _SHORT_RUN)

    def place(self, t: arb) -> str:
        return f"k = {(self.first + self.side * t).str(6, radius=False)}"

    def log_rough_bound(self, panel: Panel) -> arb:
        if self.count is not None and panel.start >= self.count:
            return -INFINITY
        if panel.stop.is_finite():
            last = (panel.stop if self.count is None else panel.stop.min(self.count)) - 1
            return self.log_size_bound(panel.start.union(last)) + (2 * panel.half).log()
        if self.count is None and panel.depth > 8 * self.bits + 1000:
            raise UnableError("the sum of the formula cannot be bounded")
        return INFINITY if self.count is not None else log_series_bound(self.end, panel.start)

    def leaf(self, panel: Panel, watch: Watch) -> Leaf | None:
        if self.count is not None and panel.start >= self.count:
            return _Terms(panel, self.terms, 0)
        if not panel.stop.is_finite():
            with ctx.workprec(panel.precision):
                found = self.end.as_power(panel.start.log()) if self.count is None else None
                is_sharp = found and found[1] < -1 and found[0].rel_accuracy_bits() > self.bits
                return _PowerTail(panel.start, *found) if found and is_sharp else None
        start, stop = int(panel.start.fmpz()), int(panel.stop.fmpz())
        if (length := stop - start) <= (_SHORT_RUN if _ratio(self.terms) is None else _SHORT_RUN_BY_RATIOS):
            return _Terms(panel, self.terms, min(stop, self.count or stop) - start)
        # A polynomial costs about as much as a ninth of its degree squared in terms.
        highest = min(_HIGHEST_DEGREE, 3 * math.isqrt(length))
        if 4 * highest < self.bits or stop > (self.count or stop) or not (plan := panel.plan()):
            return None
        return _Run(panel, plan, watch) if plan.degree(self.bits) < highest else None


def log_series_bound(end: End, k: arb) -> arb:
    """Of log Σ |f(j)| over j >= k. If |f(j)| <= H (j/k)^-s, the first term and an integral give H (1 + k/(s - 1))."""
    if not k > 0 or (tangent := end.tangent_bound(k.log())) is None or not tangent.slope < -1:
        return INFINITY
    return tangent.log_height + (k / (-1 - tangent.slope)).log1p()


class Series:
    """Of f from one whole number to another, None being infinite, with about `bits` good bits."""

    def __init__(self, f: Formula, lower: int | None, upper: int | None, bits: int) -> None:
        if lower is not None:
            self._sides = [_Side(f, lower, 1, None if upper is None else upper - lower + 1, bits)]
        elif upper is not None:
            self._sides = [_Side(f, upper, -1, None, bits)]
        else:
            self._sides = left, right = [_Side(f, -1, -1, None, bits), _Side(f, 0, 1, None, bits)]
            left.behind, right.behind = right, left

    def total(self, watch: Watch) -> arb:
        return self._sides[0].whole(watch)

    def tail(self, side: int, k: int, watch: Watch, least: int | None = None) -> arb:
        """Of the terms above k, or of those up to k. The support has both k and k + 1."""
        ray = self._sides[-1 if k >= 0 else 0]
        steps = k + 1 - ray.first if ray.side > 0 else ray.first - k
        return ray.tail(lambda: arb(steps), side == ray.side, watch, least)


_series = lru_cache(maxsize=2**7)(Series)


def series(f: Formula, lower: int | None, upper: int | None) -> Series:
    """At the current precision. It is kept, with all its panels, for the next question."""
    return _series(f, lower, upper, 16 * -(-ctx.prec // 16))
