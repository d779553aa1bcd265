"""Laplace transforms of gamma variables, of their roots and of their logarithms, at the standard scale."""

import math
from collections.abc import Callable

from flint import acb, arb, ctx

from precisionlab.deadline import Deadline
from precisionlab.problems.balls import INFINITY
from precisionlab.problems.constants import ONE, Constant
from precisionlab.problems.transforms.located import Located
from precisionlab.problems.transforms.mellin import JUST_INSIDE, MellinTransform
from precisionlab.problems.transforms.special import gamma_function_bound, kummer, pole_decay, refuse_large_shape
from precisionlab.problems.transforms.transform import Decay, Transform, wide_ball

_MOMENT_GUARD_BITS = 24


def _distance_to_wedge(t: arb, slope: arb) -> arb:
    """Bounds |1 + s| below on the wedge."""
    return t.max(1 / (1 + slope * slope).sqrt())


class GammaTransform(Transform):
    """(1 + s)^-shape"""

    left = arb(-1)

    def __init__(self, shape: Constant) -> None:
        self.shape, self.order = wide_ball(shape), float(shape)

    def value(self, s: acb, bits: int) -> acb:
        return (-self.shape * s.log1p()).exp()

    def on_line(self, c: arb, t: arb) -> Decay:
        return pole_decay(1 + c, t, self.shape)

    def on_box(self, box: acb) -> arb:
        return (1 + box).abs_lower() ** -self.shape

    def on_wedge(self, t: arb, slope: arb) -> Decay:
        return Decay(t**-self.shape, self.shape).or_else(Decay.flat(_distance_to_wedge(t, slope) ** -self.shape))


class NonCentrality(Transform):
    """exp(-rate s/(1 + s)): a Poisson number of exponentials, which makes a gamma variable non-central."""

    left = arb(-1)

    def __init__(self, rate: Constant) -> None:
        self.rate = wide_ball(rate)

    def _modulus(self, real_part_of_reciprocal: arb) -> arb:
        return (self.rate * (real_part_of_reciprocal - 1)).exp()

    def value(self, s: acb, bits: int) -> acb:
        return (-self.rate * s / (1 + s)).exp()

    def on_line(self, c: arb, t: arb) -> Decay:
        return Decay.flat(self._modulus((1 + c) / ((1 + c) * (1 + c) + t * t)))

    def on_box(self, box: acb) -> arb:
        distance = (1 + box).abs_lower()
        return self._modulus((1 + box.real).upper().max(0) / (distance * distance))

    def on_wedge(self, t: arb, slope: arb) -> Decay:
        return Decay.flat(self._modulus(1 / _distance_to_wedge(t, slope)))


class MinusLogGammaTransform(Transform):
    """Γ(shape + s)/Γ(shape), of minus the logarithm of a gamma variable. Shape 1 is the Gumbel law."""

    order = math.inf

    def __init__(self, shape: Constant) -> None:
        self.shape = wide_ball(shape)
        self.left, self.norm = -self.shape, self.shape.gamma()

    def value(self, s: acb, bits: int) -> acb:
        return (self.shape + s).gamma() / self.norm

    def on_line(self, c: arb, t: arb) -> Decay:
        size, angle = gamma_function_bound(self.shape + c, t)
        return Decay(size / self.norm, angle * t)


class RootOfGammaTransform(MellinTransform):
    """Of G^(1/p), where G is a gamma variable whose shape is `shape` plus a Poisson count of that rate."""

    def __init__(self, shape: Constant, p: Constant, rate: Constant, deadline: Deadline) -> None:
        super().__init__(deadline)
        self.shape, self.p, self.rate = wide_ball(shape), wide_ball(p), wide_ball(rate)
        self.first_pole = self.shape * self.p
        self.order, self.widest_turn = float(self.first_pole), JUST_INSIDE * float(arb.pi() / 2 / self.p)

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


def log_of_gamma(shape: Constant, scale: Constant) -> Located:
    return Located(MinusLogGammaTransform(shape)).affine(-ONE, scale.log())
