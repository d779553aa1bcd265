"""The pieces of a density that is a formula."""

from functools import cached_property

from flint import acb, arb, ctx

from precisionlab.deadline import Deadline
from precisionlab.problems.balls import INFINITY, ball
from precisionlab.problems.formulas.distributions import Continuous
from precisionlab.problems.formulas.ends import end_of
from precisionlab.problems.formulas.evaluation import binary_exponent, program, value_of
from precisionlab.problems.formulas.integrals import integral
from precisionlab.problems.formulas.monomials import T
from precisionlab.problems.formulas.segments import Segment
from precisionlab.problems.formulas.sizes import factored
from precisionlab.problems.formulas.tree import at, exp
from precisionlab.problems.pieces.piece import Envelope, Piece, Pieces, Point
from precisionlab.problems.pieces.standard import Standard

_COST = 3
_MOST_STEPS = 200


class FormulaPiece(Piece):
    cost = _COST

    def __init__(self, segment: Segment, scale: arb, deadline: Deadline) -> None:
        self.scale = scale
        self.formula, self.lower, self.upper = segment
        self._charts, self._watch = dict(zip((-1, 1), segment.charts, strict=True)), deadline.check
        self._ends = {side: end_of(at(self.formula, chart.x), chart) for side, chart in self._charts.items()}
        self._integral, self._sizes = integral(*segment), factored(self.formula)
        # The terms of the density's logarithm cancel about as many bits as that of its constant factor has.
        self._bits = ctx.prec + binary_exponent(abs(abs(value_of(self._sizes.coefficient)).log()).max(1))

    def density(self, x: arb) -> arb:
        with ctx.workprec(self._bits):
            return self.scale * program(self.formula)(x)

    def size(self, z: acb) -> arb:
        with ctx.workprec(self._bits):
            bound = self._sizes.log_size_bound(z)
        for side, chart in self._charts.items() if not bound.is_finite() else ():
            share = (z - ball(chart.origin)) / ball(chart.step)
            if share.real > 0 and (t := chart.direction * share.log()).real > 0:
                bound = factored(self._ends[side].steady).log_size_bound(t)
        return self.scale * bound.exp() if bound.is_finite() else INFINITY

    def mass(self, a: Point, b: Point) -> arb:
        return self.scale * self._integrated(a, b)

    def _integrated(self, a: Point, b: Point) -> arb:
        tail = self._integral.tail
        if a is None or b is None:
            side, x = (-1, b) if a is None else (1, a)
            return self._integral.total(self._watch) if x is None else tail(side, x, self._watch)
        below = tail(-1, b, self._watch)
        if 2 * below < self._integral.total(self._watch):
            return below - tail(-1, a, self._watch)
        return tail(1, a, self._watch) - tail(1, b, self._watch)

    def envelope(self, side: int, x: arb) -> Envelope | None:
        chart, end = self._charts[side], self._ends[side]
        distance = x - ball(chart.origin)
        t = chart.direction * (distance / ball(chart.step)).log()
        if (tangent := end.tangent_bound(t)) is None:
            return None
        height = self.scale * tangent.log_height.exp()
        if chart.direction < 0:
            return Envelope(height, -tangent.slope)
        if not (tangent.slope <= 0 and side * x > 0):
            return None
        straight = end.tangent_bound(t, exp(T))
        rate = -straight.slope if straight and straight.slope < 0 else arb(0)
        # d/d0 = 1 + c (x/x0 - 1) >= (x/x0)^min(c, 1), with c = x0/d0 for the distances d from the origin.
        return Envelope(height, tangent.slope * (x / distance).min(1), rate)


class _Whole(FormulaPiece, Standard):
    """The only piece of its law."""

    def _tail(self, side: int, x: arb) -> arb:
        return self.tail(side, x)

    @cached_property
    def centre(self) -> arb:  # type: ignore[override]
        """Between the quartiles, by doubling and then halving along a chart."""
        side = 1 if 2 * self.tail(1, program(self._charts[1].x)(arb(0))) > 1 else -1
        near, far = arb(0), INFINITY
        for _ in range(_MOST_STEPS):
            t = (near + far) / 2 if far.is_finite() else 2 * near + 1
            beyond = self.tail(side, x := program(self._charts[side].x)(t).mid())
            if not abs(beyond - 0.5) > 0.25:
                break
            near, far = (t, far) if beyond > 0.5 else (near, t)
        return x


def pieces_of(law: Continuous, deadline: Deadline) -> Pieces:
    kind, scale = _Whole if len(law.segments) == 1 else FormulaPiece, 1 / law.normaliser(deadline.check)
    return [(arb(1), kind(segment, scale, deadline)) for segment in law.segments]
