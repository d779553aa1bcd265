"""The fading and Pareto families, whose transforms come from their moments, each at its standard scale."""

import math
from collections.abc import Callable

from flint import acb, arb, ctx

from precisionlab.deadline import Deadline
from precisionlab.problems.balls import INFINITY
from precisionlab.problems.constants import Constant
from precisionlab.problems.transforms.mellin import MellinTransform
from precisionlab.problems.transforms.special import kummer, refuse_large_shape
from precisionlab.problems.transforms.transform import wide_ball

_INSIDE = 1 - 1e-6
_MOMENT_GUARD_BITS = 24


class RootOfGammaTransform(MellinTransform):
    """Of G^(1/p), where G is a gamma variable whose shape is `shape` plus a Poisson count of that rate."""

    def __init__(self, shape: Constant, p: Constant, rate: Constant, deadline: Deadline) -> None:
        super().__init__(deadline)
        self.shape, self.p, self.rate = wide_ball(shape), wide_ball(p), wide_ball(rate)
        self.first_pole = self.shape * self.p
        self.order, self.widest_turn = float(self.first_pole), _INSIDE * float(arb.pi() / 2 / self.p)

    def moment(self, m: acb) -> acb:
        central = (self.shape - m / self.p).gamma() * self.shape.rgamma()
        if self.rate.is_zero():
            return central
        bits = ctx.prec - _MOMENT_GUARD_BITS
        return central * kummer(m / self.p, self.shape, acb(-self.rate), bits, self.deadline)

    def turned_moment(self, a: arb, turn: arb) -> arb:
        if not abs(self.p * turn) < arb.pi() / 2:
            return INFINITY
        rest, cosine = self.shape - a / self.p, (self.p * turn).cos()
        central = (rest.lgamma() - self.shape.lgamma() - rest * cosine.log()).exp()
        if self.rate.is_zero():
            return central
        refuse_large_shape(self.shape)
        return central * (-self.rate).exp() * (self.rate / cosine).hypgeom_1f1(rest, self.shape)

    def steepness(self, a: float) -> Callable[[float], float]:
        p, rate, rest = float(self.p), float(self.rate), max(self.order - a, 0)
        return lambda turn: (rest + p * rate / math.cos(p * turn)) * math.tan(p * turn)


class LomaxTransform(MellinTransform):
    """Of a Pareto variable less its least value 1, with the density shape (1 + x)^-(shape + 1)."""

    order, first_pole, widest_turn = 1.0, arb(1), _INSIDE * math.pi

    def __init__(self, shape: Constant, deadline: Deadline) -> None:
        super().__init__(deadline)
        self.shape = wide_ball(shape)

    def moment(self, m: acb) -> acb:
        return (1 - m).gamma() * (self.shape + m).gamma() * self.shape.rgamma()

    def turned_moment(self, a: arb, turn: arb) -> arb:
        if not abs(turn) < arb.pi():
            return INFINITY
        return self.moment(acb(a)).real * (turn / 2).cos() ** -(self.shape + 1)

    def steepness(self, a: float) -> Callable[[float], float]:
        power = float(self.shape) + 1
        return lambda turn: power * math.tan(turn / 2) / 2
