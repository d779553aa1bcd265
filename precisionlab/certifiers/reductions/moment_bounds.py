"""Crude bounds on absolute moments, which limit what an unlikely event can add to an expectation."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

from flint import arb

from precisionlab.certifiers.base import Request
from precisionlab.certifiers.reductions.events import chance
from precisionlab.errors import InputError, UnableError
from precisionlab.problems import Constant, Variable
from precisionlab.problems.balls import ball
from precisionlab.problems.constants import ONE
from precisionlab.problems.intervals import Interval
from precisionlab.problems.problem import Problem
from precisionlab.problems.quantities import LaplaceTransform, Moment
from precisionlab.problems.support import Support
from precisionlab.problems.variables import Calculus, Terms

_ROUGH_BITS = 4
_POWER_ABOVE_A_LOGARITHM = ONE / 8


def unlikely_part(mass: arb, mean_square: arb) -> arb:
    """A ball round E[Y; A], for P(A) <= mass and E[Y²] <= mean_square, by the Cauchy-Schwarz inequality."""
    return arb(0, (mass * mean_square).abs_upper().sqrt().abs_upper())


def moment_ceiling(x: Variable, r: Constant, request: Request) -> arb:
    """An upper bound on E|x|^r, for r other than 0. Raises UnableError if none is known."""
    return _MomentCeiling(r, request).of(x)


@dataclass
class _MomentCeiling(Calculus[arb]):
    r: Constant
    request: Request

    def of(self, x: Variable) -> arb:
        sizes = x.support.absolute()
        if (extreme := sizes.upper if self.r > 0 else sizes.lower) is not None and extreme > 0:
            return ball(extreme) ** ball(self.r)
        return self._proved(Moment(abs(x) ** self.r, 1)) if x.has_pieces else super().of(x)

    def _proved(self, problem: Problem) -> arb:
        return self.request.prove(problem, _ROUGH_BITS)

    def refuse(self, what: str) -> arb:
        raise UnableError("no bound is known on what the tails add to the moment, which may not exist")

    def family(self, x: Variable) -> arb:
        if self.r < 0:
            return super().family(x)
        return 1 + self._proved(Moment(x, 2 * math.floor(float(self.r) / 2 + 1.25)))

    def abs(self, base: Variable) -> arb:
        return self.of(base)

    def power(self, base: Variable, exponent: Constant) -> arb:
        return moment_ceiling(base, self.r * exponent, self.request)

    def exp(self, base: Variable) -> arb:
        return self._proved(LaplaceTransform(base, -self.r))

    def log(self, base: Variable) -> arb:
        """log u <= u/e, at u = y^(s/r) and at its reciprocal."""
        if self.r < 0:
            return super().log(base)
        s = _POWER_ABOVE_A_LOGARITHM
        powers = moment_ceiling(base, s, self.request) + moment_ceiling(base, -s, self.request)
        return (ball(self.r / s) / arb(1).exp()) ** ball(self.r) * powers

    def product(self, terms: Terms) -> arb:
        return math.prod((self.of(term) ** copies for term, copies in terms), start=arb(1))

    def mixture(self, parts: Sequence[Variable], weights: Sequence[Constant]) -> arb:
        return sum((ball(weight) * self.of(part) for part, weight in zip(parts, weights, strict=True)), arb(0))

    def extreme(self, terms: Terms, side: int) -> arb:
        """It is one of the draws."""
        return sum((copies * self.of(term) for term, copies in terms), arb(0))

    def order_statistic(self, base: Variable, n: int, k: int) -> arb:
        return n * self.of(base)

    def truncated(self, base: Variable, limits: Support) -> arb:
        event = Interval(limits.lower, limits.upper, True, True)
        return self.of(base) / chance(base, event, self.request, _ROUGH_BITS)

    def compound(self, base: Variable, count: Variable) -> arb:
        """As for a sum, given the count."""
        if self.r < 0:
            return super().compound(base, count)
        return moment_ceiling(count, self.r + 1, self.request) * self.of(base)

    def affine(self, base: Variable, scale: Constant, shift: Constant) -> arb:
        if shift != 0 and self.r < 0:
            return super().affine(base, scale, shift)
        scaled = abs(ball(scale)) ** ball(self.r) * self.of(base)
        return scaled if shift == 0 else 2 ** ball(self.r) * (scaled + ball(abs(shift) ** self.r))

    def sum(self, terms: Terms) -> arb:
        """A sum is at most n times its largest term. If none is negative, it exceeds each and their geometric mean."""
        if self.r > 0:
            count = sum(copies for _, copies in terms)
            return count ** ball(self.r) * sum(copies * self.of(term) for term, copies in terms)
        if all(term.support.is_non_negative for term, _ in terms):
            for term, _ in terms:
                with suppress(UnableError, InputError):
                    return self.of(term)
            share = self.r / sum(copies for _, copies in terms)
            return math.prod((moment_ceiling(term, share, self.request) ** n for term, n in terms), start=arb(1))
        return super().sum(terms)
