"""The trapezoid rule on a hyperbola that opens to the side where exp(sx) decays.

s(u) = centre + i scale sinh(u + i lean) maps horizontal lines to confocal hyperbolas, so the integrand is analytic
in a strip, whose edges are two more hyperbolas.
"""

from dataclasses import dataclass

from flint import acb, arb

from precisionlab.certifiers.contour.integrand import Contour, Integrand
from precisionlab.problems.balls import INFINITY
from precisionlab.problems.transforms.survey import least_count
from precisionlab.problems.transforms.transform import geometric_tail

_MOST_PANELS = 400
_LEAST_LEAN = 1 / 16
"""The lean of the strip's straighter edge, as a part of the other edge's."""


@dataclass(frozen=True)
class Branch:
    """One hyperbola. Its asymptotes lean from the vertical, to the left if `lean` is positive."""

    integrand: Integrand
    centre: arb
    scale: arb
    lean: arb

    @property
    def vertex(self) -> arb:
        return self.centre - self.scale * self.lean.sin()

    def point(self, u: arb) -> tuple[acb, acb]:
        sinh, cosh = acb(u, self.lean).sinh_cosh()
        return self.centre + acb(0, self.scale) * sinh, self.scale * cosh

    def panel_bound(self, start: float, end: float) -> arb:
        """Bounds |integrand ds/du| for 0 <= start <= u <= end, where both parts of s(u) are monotone."""
        integrand = self.integrand
        integrand.deadline.check()
        box = self.point(arb(start))[0].union(self.point(arb(end))[0])
        size = (integrand.x * box.real).upper().exp() * integrand.transform.on_box(box)
        return size * self.scale * arb(end).cosh() / box.abs_lower() ** integrand.poles

    def tail_bound(self, u: arb) -> arb:
        """Bounds the integral from u > 0 on of a falling majorant of |integrand ds/du|."""
        integrand, (s, _) = self.integrand, self.point(u)
        integrand.deadline.check()
        slope = abs(self.vertex) / s.imag + abs(self.lean.tan())
        size, power = integrand.transform.on_wedge(s.imag, slope)
        pull = integrand.x * self.scale * self.lean.sin() * u.sinh()
        rate = pull + power + integrand.poles - 1
        if not (pull >= 0 and rate > 0):
            return INFINITY
        return (integrand.x * s.real).exp() * size * self.scale * u.cosh() / s.imag**integrand.poles / rate

    def absolute_integral_bound(self, slack: float, ceiling: arb) -> arb:
        """Bounds (1/2π) ∫ |integrand ds| over the whole branch. Gives up above the ceiling.

        A panel is halved while its bound is more than exp(slack) times the integrand's greatest value so far.
        """
        if not (self.scale > 0 and abs(self.lean) < arb.pi() / 2 and 0 < self.vertex < self.integrand.transform.right):
            return INFINITY
        total, greatest, factor = arb(0), self.panel_bound(0, 0).upper(), arb(slack).exp()
        start, length = 0.0, 0.25
        for _ in range(_MOST_PANELS):
            if not greatest < ceiling:
                break
            end = start + length
            bound = self.panel_bound(start, end)
            if not bound < factor * greatest:
                middle = self.panel_bound(start + length / 2, start + length / 2)
                greatest = greatest.max(middle).upper()
            if not bound < factor * greatest:
                length /= 2
                continue
            total += bound * (arb(end) - start)
            start, length = end, min(2 * length, 0.5 + end / 4)
            if (tail := self.tail_bound(arb(end))) < total:
                return (total + tail) / arb.pi()
        return INFINITY


class Hyperbola(Contour):
    def __init__(self, integrand: Integrand, vertices: tuple[arb, arb], lean: float, tolerance: arb) -> None:
        """The strip's edges cross the real axis at the two vertices, in order; the more bent one has that lean."""
        leans = [arb(lean), arb(lean * _LEAST_LEAN)]
        if integrand.x < 0:
            leans = [-each for each in reversed(leans)]
        scale = ((vertices[1] - vertices[0]) / (leans[0].sin() - leans[1].sin())).mid()
        centre = (vertices[0] + scale * leans[0].sin()).mid()
        self.branch = Branch(integrand, centre, scale, (leans[0] + leans[1]) / 2)
        self.half_width = (leans[0] - leans[1]) / 2
        least, greatest = (Branch(integrand, centre, scale, each).vertex for each in leans)
        self.reach = (least, INFINITY) if integrand.x < 0 else (-INFINITY, greatest)

        self.peak = self.branch.panel_bound(0, 0)
        nats = max(float((self.peak / tolerance).log()), 16)
        self._edges, ceiling = arb(0), self.peak * arb(4 * nats).exp()
        for each in sorted(leans, key=lambda each: -abs(float(each))):
            if self._edges.is_finite():
                self._edges += Branch(integrand, centre, scale, each).absolute_integral_bound(nats / 8, ceiling)
        if self._edges.is_finite():
            self.peak = self.branch.absolute_integral_bound(nats / 8, ceiling)
        self.step = (2 * arb.pi() * self.half_width / (2 + self._edges / tolerance).log()).mid()

    @classmethod
    def planned(
        cls, integrand: Integrand, vertices: tuple[arb, arb], lean: float, tolerance: arb, most: int
    ) -> "Hyperbola | None":
        """None if it needs more than `most` points, or the transform has no bound there."""
        if not integrand.transform.on_wedge(vertices[1], arb(lean).tan()).size.is_finite():
            return None
        hyperbola = cls(integrand, vertices, lean, tolerance)
        if not (hyperbola.discretisation_bound().is_finite() and hyperbola.peak.is_finite()):
            return None
        count = least_count(lambda n: hyperbola.truncation_bound(n) < tolerance, most)
        if count is None:
            return None
        hyperbola.count = count
        return hyperbola

    def point(self, u: arb) -> tuple[acb, acb]:
        return self.branch.point(u)

    def discretisation_bound(self) -> arb:
        """(B₁ + B₂)/(exp(2πa/h) - 1), for the absolute integrals B along the edges of a strip of half-width a."""
        return geometric_tail(self._edges, 2 * arb.pi() * self.half_width / self.step)

    def truncation_bound(self, count: int) -> arb:
        return self.branch.tail_bound(count * self.step) / arb.pi()
