"""What follows from a density or a mass function that is a formula, in balls at the current precision."""

from abc import ABC, abstractmethod
from functools import cached_property
from math import inf

from flint import acb, arb, ctx

from precisionlab.errors import UnableError
from precisionlab.problems.balls import ball
from precisionlab.problems.constants import Constant, constant
from precisionlab.problems.formulas.calculus import as_constant, mirrored
from precisionlab.problems.formulas.ends import Chart, End, end_of
from precisionlab.problems.formulas.evaluation import NAN, binary_exponent, enclosed, program, sign, value_of
from precisionlab.problems.formulas.functions import cos, sin
from precisionlab.problems.formulas.integrals import integral
from precisionlab.problems.formulas.monomials import T
from precisionlab.problems.formulas.panels import Watch
from precisionlab.problems.formulas.segments import Segment, is_analytic, segments
from precisionlab.problems.formulas.sums import far_end, series
from precisionlab.problems.formulas.tree import ONE, ZERO, Formula, X, at, exp, formula, log
from precisionlab.problems.support import Support

_SLACK_BITS = 24
_BEYOND_INTEGRATION = -(2**20_000)
"""The logarithm of a tail that only a closed form can bound."""
Tails = dict[int, Formula]
"""Closed forms, where there are any: the cdf under -1 and the sf under 1."""


class Distribution(ABC):
    """From the logarithm of a density or a mass. Unless that `is_normalised`, it is divided by its total."""

    def __init__(self, log_weight: Formula, support: Support, tails: Tails, is_normalised: bool = True) -> None:
        self.log_weight, self.support, self.is_normalised = log_weight, support, is_normalised
        self._tails = {**{-side: 1 - tail for side, tail in tails.items()}, **tails}
        self._log_densities: dict[int, Formula] = {}

    @abstractmethod
    def _total(self, g: Formula, watch: Watch) -> arb:
        """The integral or sum of g times the weight."""

    @abstractmethod
    def _summed_tail(self, side: int, x: arb | Constant, watch: Watch, least: int | None) -> arb: ...

    @abstractmethod
    def _far_end(self, side: int) -> End | None:
        """The density of log |X| towards an infinite end, or for a count that of its formula. None at a finite one."""

    def normaliser(self, watch: Watch) -> arb:
        return arb(1) if self.is_normalised else self._total(ONE, watch)

    def log_density(self, bits: int, watch: Watch) -> Formula:
        """Normalised, to so many bits at least."""
        if self.is_normalised:
            return self.log_weight
        if bits not in self._log_densities:
            with ctx.workprec(bits + _SLACK_BITS):
                self._log_densities[bits] = self.log_weight - log(enclosed(self.normaliser(watch)))
        return self._log_densities[bits]

    def expectation(self, g: Formula, watch: Watch) -> arb:
        """E[g(X)], which must exist."""
        return self._total(g, watch) / self.normaliser(watch)

    def tail(self, side: int, x: arb | Constant, watch: Watch, least: int | None = None) -> arb:
        """P(X <= x) on the side -1, and P(X > x) on the side 1. Below 2^least, a bound on it will do."""
        if isinstance(x, arb) and not x.is_finite():
            return arb(int(side * x < 0)) if x.is_exact() and not x.is_nan() else NAN
        found = self._closed(self._tails.get(side), x)
        if found is None and (log_tail := self._closed(self._log_tails.get(side), x)) is not None:
            found = log_tail.exp() if log_tail < _BEYOND_INTEGRATION else None
        return self._summed_tail(side, x, watch, least) if found is None else found

    def log_tail(self, side: int, x: arb | Constant, watch: Watch) -> arb:
        """Of a tail that is not close to 1."""
        found = self._closed(self._log_tails.get(side), x)
        return self.tail(side, x, watch).log() if found is None else found

    @cached_property
    def _log_tails(self) -> Tails:
        return {side: log(tail) for side, tail in self._tails.items()}

    def _closed(self, f: Formula | None, x: arb | Constant) -> arb | None:
        """None if it cancels beyond repair."""
        if f is None:
            return None
        wanted = ctx.prec if isinstance(x, Constant) else min(ctx.prec, x.rel_accuracy_bits())
        for factor in (1, 2, 4):
            with ctx.workprec(factor * ctx.prec):
                found = program(f)(ball(x) if isinstance(x, Constant) else x)
            if found.is_finite() and found.rel_accuracy_bits() > max(wanted - _SLACK_BITS, 8):
                return found
        return None

    @property
    def is_even(self) -> bool:
        """Whether its form shows that it is symmetric about 0."""
        lower, upper = self.support.ends
        return lower == -upper and mirrored(self.log_weight) is self.log_weight

    def moment(self, k: int, watch: Watch) -> arb:
        return self.expectation(X**k, watch)

    def mgf(self, real: Formula, imag: Formula, watch: Watch) -> arb | acb:
        """E[exp(tX)] for t = real + i imag, which must exist."""
        if imag is ZERO:
            return self.expectation(exp(real * X), watch)
        return acb(*(self.expectation(exp(real * X) * wave(imag * X), watch) for wave in (cos, sin)))

    def _has_expectation(self, added: dict[int, Formula]) -> bool | None:
        try:
            found = [end.is_integrable(added[side]) for side in (-1, 1) if (end := self._far_end(side))]
        except UnableError:
            return None
        return False if False in found else None if None in found else True

    def has_moment(self, k: int | Constant) -> bool | None:
        """Whether E[|X|^k] is finite, for k >= 0. None if that is not known."""
        return self._has_expectation({-1: T * k, 1: T * k})

    def has_mgf_at(self, t: Constant) -> bool | None:
        return self._has_expectation({-1: exp(T) * -t, 1: exp(T) * t})

    def falls_fast(self, t: Constant) -> bool:
        """Whether the weights times exp(tx) provably fall faster than any power, so that they can carry a wave."""

        def on(side: int) -> bool:
            rate = self.tail_rate(side)
            has_room = rate == inf or (isinstance(rate, Constant) and rate > side * t)
            return has_room or (t.sign() == 0 and self.tail_index(side) == inf)

        return on(-1) and on(1)

    def _rate(self, side: int, monomial: Formula) -> Constant | float | None:
        try:
            rate = inf if (end := self._far_end(side)) is None else end.rate(monomial)
        except UnableError:
            return None
        return as_constant(rate) if isinstance(rate, Formula) else rate

    def tail_index(self, side: int) -> Constant | float | None:
        """The order below which the moments on that side are finite, and above which they are not, if it is known."""
        return self._rate(side, T)

    def tail_rate(self, side: int) -> Constant | float | None:
        """The same for the t in E[exp(t |X|)]."""
        return self._rate(side, exp(T))


class Continuous(Distribution):
    """From the logarithm of a density."""

    @cached_property
    def segments(self) -> list[Segment]:
        return segments(self.log_weight, self.support.lower, self.support.upper)

    @property
    def cuts(self) -> list[Constant]:
        """The points inside the support at which segments end."""
        ends = [end for each in self.segments for end in (each.lower, each.upper) if end is not None]
        return [end for end in dict.fromkeys(ends) if end not in self.support.ends]

    @property
    def is_continuous(self) -> bool:
        """Inside the support. False also if that is not known."""
        return all(map(is_analytic, self.segments)) and all(map(self.is_continuous_at, self.cuts))

    def _total(self, g: Formula, watch: Watch) -> arb:
        return sum((integral(f * g, lower, upper).total(watch) for f, lower, upper in self.segments), arb(0))

    def _summed_tail(self, side: int, x: arb | Constant, watch: Watch, least: int | None) -> arb:
        whole = self.normaliser(watch)
        least = None if least is None else least + binary_exponent(whole)
        return sum(integral(*each).tail(side, x, watch, least) for each in self.segments) / whole

    def _far_end(self, side: int) -> End | None:
        segment = self.segments[0 if side < 0 else -1]
        chart = segment.charts[side > 0]
        return None if chart.direction < 0 else end_of(at(segment.formula, chart.x) * chart.stretch, chart)

    def _beside(self, x: Constant, side: int) -> End | None:
        """The density as x is approached from that side. None if it is zero there."""
        for f, lower, upper in self.segments:
            near, far = (lower, upper)[::side]
            if (near is None or side * (x - near).sign() >= 0) and (far is None or side * (far - x).sign() > 0):
                chart = Chart(x, constant(side), -1)
                return end_of(at(f, chart.x), chart)
        return None

    def limit(self, x: Constant, side: int, watch: Watch) -> arb:
        """Of the density, as x is approached from that side."""
        if (limit := ZERO if (end := self._beside(x, side)) is None else end.limit) is None:
            raise UnableError(f"the limit of the density at {x} is not known")
        return arb(limit) if isinstance(limit, float) else value_of(limit) / self.normaliser(watch)

    def order_at(self, x: Constant, side: int) -> Constant | float | None:
        """The a for which the density is d^(a-1) at a distance d from x, but for slower factors, if that is known."""
        rate = inf if (end := self._beside(x, side)) is None else end.rate(T)
        return as_constant(rate + ONE) if isinstance(rate, Formula) else rate

    def has_limit_at(self, x: Constant, may_be_infinite: bool = True) -> bool:
        """Whether the density has one and the same from both sides. False also if that is not known."""
        try:
            left, right = (ZERO if (end := self._beside(x, side)) is None else end.limit for side in (-1, 1))
            if isinstance(left, Formula) and isinstance(right, Formula):
                return not sign(left - right)
        except UnableError:
            return False
        return may_be_infinite and left == right == inf

    def is_continuous_at(self, x: Constant) -> bool:
        return self.has_limit_at(x, may_be_infinite=False)


class Counting(Distribution):
    """From the logarithm of the mass at each whole number of the support."""

    def __init__(self, log_mass: Formula, support: Support, tails: Tails, is_normalised: bool = True) -> None:
        super().__init__(log_mass, support, tails, is_normalised)
        self._mass = exp(log_mass)
        self._ends = [None if end is None else end.integer for end in (support.lower, support.upper)]

    def _total(self, g: Formula, watch: Watch) -> arb:
        return series(self._mass * g, *self._ends).total(watch)

    def _summed_tail(self, side: int, x: arb | Constant, watch: Watch, least: int | None) -> arb:
        k = x.integer if isinstance(x, Constant) else x.unique_fmpz()
        if k is None:
            return arb(0).union(1)
        whole = self.normaliser(watch)
        least = None if least is None else least + binary_exponent(whole)
        return series(self._mass, *self._ends).tail(side, int(k), watch, least) / whole

    def _far_end(self, side: int) -> End | None:
        return far_end(self._mass * formula(side) * X, side) if self._ends[side > 0] is None else None
