"""The trapezoid rule on the vertical line Re s = c, whose error is known from Poisson summation."""

from collections.abc import Iterable
from itertools import accumulate, repeat
from operator import mul

from flint import acb, arb

from precisionlab.certifiers.contour.integrand import Contour, Integrand
from precisionlab.problems.balls import INFINITY
from precisionlab.problems.transforms.special import pole_decay
from precisionlab.problems.transforms.survey import Placement, least_count
from precisionlab.problems.transforms.transform import Decay, geometric_tail

_MOST_OCTAVES = 400
_FAST_POWER = 1.5
_TURNS = 16


def line_tail_bound(integrand: Integrand, c: arb, t: arb, ceiling: arb = INFINITY) -> arb:
    """Bounds (1/π) ∫ from t on of a falling majorant of |integrand(c + it)|. Gives up above the ceiling."""
    total, factor = arb(0), (c * integrand.x).exp() / arb.pi()
    for _ in range(_MOST_OCTAVES):
        integrand.deadline.check()
        size, power = Decay.product([integrand.transform.on_line(c, t), pole_decay(c, t, arb(integrand.poles))])
        if power > _FAST_POWER:
            return total + factor * size * t / (power - 1)
        total, t = total + factor * size * t, 2 * t
        if not total < ceiling:
            break
    return INFINITY


def tilted_bound(integrand: Integrand, c: arb, width: arb) -> arb:
    """A with F(x + d) <= A exp(cd) for every d, where F is the pdf, the cdf or the integral of that."""
    peak = integrand.chernoff_bound(c)
    if integrand.poles:
        return peak / c ** (integrand.poles - 1)
    return peak * width / arb.pi() + line_tail_bound(integrand, c, width)


class Line(Contour):
    def __init__(self, integrand: Integrand, placement: Placement, width: arb, tolerance: arb) -> None:
        self.integrand, self.c = integrand, placement.centre.c
        left, right = placement.left.c, placement.right.c
        self.reach = left, right
        self._sides = [
            (self.c - left, tilted_bound(integrand, left, width)),
            (right - self.c, tilted_bound(integrand, right, width)),
        ]
        self.period = max(((2 + bound / tolerance).log() / distance).mid() for distance, bound in self._sides)
        self.step = 2 * arb.pi() / self.period
        self.peak = integrand.chernoff_bound(self.c) * (self.c ** (1 - integrand.poles) if integrand.poles else width)

    @classmethod
    def planned(
        cls, integrand: Integrand, placement: Placement, width: arb, tolerance: arb, most: int
    ) -> "Line | None":
        """None if it needs more than `most` points."""
        if integrand.transform.order + integrand.poles <= _FAST_POWER:
            return None
        line = cls(integrand, placement, width, tolerance)
        if not line.discretisation_bound().is_finite():
            return None
        count = least_count(lambda n: line_tail_bound(integrand, line.c, n * line.step, tolerance) < tolerance, most)
        if count is None:
            return None
        line.count = count
        return line

    def point(self, u: arb) -> tuple[acb, acb]:
        return acb(self.c, u), acb(1)

    def _factors(self, distance: arb) -> Iterable[acb]:
        """A geometric sequence, begun afresh now and then, since each turn of a complex ball can cost half a bit."""
        turn = acb(0, self.step * distance).exp()
        for start in range(0, self.count + 1, _TURNS):
            first = (self.point(start * self.step)[0] * distance).exp()
            yield from accumulate(repeat(turn, _TURNS - 1), mul, initial=first)

    def discretisation_bound(self) -> arb:
        """The sum is Σ_j exp(-cjT) F(x + jT). The lines on either side bound the terms with j ≠ 0."""
        return sum((geometric_tail(bound, distance * self.period) for distance, bound in self._sides), arb(0))

    def truncation_bound(self, count: int) -> arb:
        return line_tail_bound(self.integrand, self.c, count * self.step)
