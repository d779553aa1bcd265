"""The inversion integral (1/2πi) ∫ exp(sx) M(s) s^-k ds, and what any contour for it offers."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import repeat
from operator import mul

from flint import acb, arb, ctx

from precisionlab.deadline import Deadline
from precisionlab.problems.balls import INFINITY
from precisionlab.problems.transforms.survey import MOST_BITS, whole
from precisionlab.problems.transforms.transform import Transform

MOST_POINTS = 200_000
_LEAST_BITS = 16


def working_precision(bits: int) -> int:
    """Enough for a transform to that many bits, though its own sum cancels and its exponent is large."""
    return 2 * bits + 96


@dataclass(frozen=True)
class Integrand:
    transform: Transform
    x: arb
    poles: int
    """k: 0 for the pdf, 1 for the cdf and 2 for E[max(x - X, 0)], on a contour that passes to the right of 0."""
    deadline: Deadline

    def value(self, s: acb, bits: int) -> acb:
        self.deadline.check()
        value = (s * self.x).exp() * self.transform.value(s, bits)
        return value / s**self.poles if self.poles else value

    def chernoff_bound(self, c: arb) -> arb:
        """P(X <= x) <= exp(cx) M(c) for c > 0 in the strip."""
        self.deadline.check()
        return (c * self.x).exp() * self.transform.height(c) if 0 < c < self.transform.right else INFINITY


class Contour(ABC):
    """A trapezoid rule on a path that is symmetric about the real axis."""

    count: int
    """The number of points above the axis."""
    step: arb
    peak: arb
    """About the integral of the integrand's modulus."""
    reach: tuple[arb, arb]
    """The least and the greatest Re s, on the contour and on the paths that its bounds use."""

    @abstractmethod
    def point(self, u: arb) -> tuple[acb, acb]:
        """s(u) and s'(u)/i."""

    @abstractmethod
    def discretisation_bound(self) -> arb:
        """The distance from the infinite trapezoid sum to the integral."""

    @abstractmethod
    def truncation_bound(self, count: int) -> arb:
        """The terms beyond ±count."""

    def spread(self, tolerance: arb) -> float:
        """The bits to which the terms are needed."""
        return max(float((self.peak / tolerance).log() / arb.const_log2()), _LEAST_BITS)

    def integrate(self, integrand: Integrand, tolerance: arb) -> arb:
        guard = integrand.transform.copies.bit_length() + 8
        most_bits = whole(self.spread(tolerance), MOST_BITS, "bits") + guard
        share = tolerance / (self.step * (self.count + 1))
        total, bits = arb(0), most_bits
        self._terms: list[acb] = []
        for k in range(self.count + 1):
            term = self._term(integrand, k, bits)
            if bits < most_bits and not term.rad() < share:
                term = self._term(integrand, k, most_bits)
            with ctx.workprec(max(ctx.prec, most_bits + guard)):
                self._terms.append(term if k else term / 2)
                total += self._terms[-1].real
            # The terms shrink, so the next one is likely to need no more bits than this one did.
            needed = float((term.abs_upper() / share + 1).log() / arb.const_log2())
            bits = int(min(most_bits, needed + guard + _LEAST_BITS))
        error = self.discretisation_bound() + self.truncation_bound(self.count)
        self._x, self._error, self._bits = integrand.x, error, most_bits + _LEAST_BITS
        return total * self.step / arb.pi() + arb(0, error.abs_upper())

    def integral_at(self, x: arb) -> arb:
        """At another point, from the terms of `integrate`. Each is multiplied by exp(s × the distance moved)."""
        distance = x - self._x
        if not (error := self.moved_bound(distance)).is_finite():
            return arb("nan")
        return self.moved_sum(distance) * self.step / arb.pi() + arb(0, error.abs_upper())

    def moved_bound(self, distance: arb) -> arb:
        """The bounds are integrals of the modulus, which grows by no more than the greatest |exp(s × distance)|."""
        least, greatest = (end * distance for end in self.reach)
        return self._error * (greatest if distance > 0 else least if distance < 0 else least.max(greatest)).exp()

    def moved_sum(self, distance: arb) -> arb:
        with ctx.workprec(self._bits):
            return sum(map(mul, self._terms, self._factors(distance)), acb(0)).real

    def _factors(self, distance: arb) -> Iterable[acb]:
        """exp(s × distance) at each node."""
        return map(acb.exp, map(mul, self._nodes, repeat(acb(distance))))

    @cached_property
    def _nodes(self) -> list[acb]:
        return [self.point(k * self.step)[0] for k in range(self.count + 1)]

    def _term(self, integrand: Integrand, k: int, bits: int) -> acb:
        with ctx.workprec(max(ctx.prec, working_precision(bits))):
            s, direction = self.point(k * self.step)
            return integrand.value(s, bits) * direction
