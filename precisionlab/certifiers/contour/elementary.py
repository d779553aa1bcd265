"""Transforms in closed form, each for a variable at its standard location and scale."""

import math
from collections.abc import Sequence

from flint import acb, arb

from precisionlab.deadline import Deadline
from precisionlab.problems.balls import INFINITY
from precisionlab.problems.constants import Constant
from precisionlab.problems.transforms.special import gamma_function_bound, kummer, pole_decay
from precisionlab.problems.transforms.transform import Decay, Transform, polar_bounds, wide_ball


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


class LevyTransform(Transform):
    """exp(-√(2s))"""

    left, order = arb(0), math.inf

    def value(self, s: acb, bits: int) -> acb:
        return (-(2 * s).sqrt()).exp()

    def on_line(self, c: arb, t: arb) -> Decay:
        modulus = abs(acb(c, t))
        exponent = (modulus + c).sqrt()
        return Decay((-exponent).exp(), t * t / (2 * modulus * exponent))

    def on_box(self, box: acb) -> arb:
        polar = polar_bounds(box)
        return INFINITY if polar is None else (-(2 * polar[0]).sqrt() * (polar[1] / 2).cos().max(0)).exp()

    def on_wedge(self, t: arb, slope: arb) -> Decay:
        exponent = (2 * t).sqrt() * (arb.atan2(1, -slope) / 2).cos()
        return Decay((-exponent).exp(), exponent / 2)


class NormalTransform(Transform):
    """exp(s²/2)"""

    order = math.inf

    def value(self, s: acb, bits: int) -> acb:
        return (s * s / 2).exp()

    def on_line(self, c: arb, t: arb) -> Decay:
        return Decay(((c * c - t * t) / 2).exp(), t * t)

    def on_box(self, box: acb) -> arb:
        x, y = box.real.abs_upper(), box.imag.abs_lower()
        return ((x * x - y * y) / 2).exp()

    def on_wedge(self, t: arb, slope: arb) -> Decay:
        power = (1 - slope * slope) * t * t
        return Decay((-power / 2).exp(), power) if slope < 1 else Decay.flat(INFINITY)


class UniformTransform(Transform):
    """(1 - exp(-s))/s"""

    order = 1.0

    def value(self, s: acb, bits: int) -> acb:
        return acb(1) if s.is_zero() else -(-s).expm1() / s

    def on_line(self, c: arb, t: arb) -> Decay:
        size, power = pole_decay(c, t, arb(1))
        return Decay((1 + (-c).exp()) * size, power).or_else(Decay.flat(self.height(c)))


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


class MinusLogBetaTransform(Transform):
    """B(a + s, b)/B(a, b). Its decay is not used, so a sum needs another factor that decays."""

    def __init__(self, a: Constant, b: Constant) -> None:
        self.a, self.total = wide_ball(a), wide_ball(a + b)
        self.left, self.norm = -self.a, self.a.gamma() / self.total.gamma()

    def value(self, s: acb, bits: int) -> acb:
        return (self.a + s).gamma() * (self.total + s).rgamma() / self.norm


class BetaTransform(Transform):
    """1F1(a; a + b; -s). Its decay is not used, so a sum needs another factor that decays."""

    def __init__(self, a: Constant, b: Constant, deadline: Deadline) -> None:
        self.a, self.total, self.deadline = wide_ball(a), wide_ball(a + b), deadline

    def value(self, s: acb, bits: int) -> acb:
        return kummer(self.a, self.total, -s, bits, self.deadline)

    def height(self, c: arb) -> arb:
        return self.value(acb(c), 16).real


class PoissonTransform(Transform):
    """exp(rate (exp(-s) - 1))"""

    def __init__(self, rate: Constant) -> None:
        self.rate = wide_ball(rate)

    def value(self, s: acb, bits: int) -> acb:
        return (self.rate * (-s).expm1()).exp()


class AtomsTransform(Transform):
    """Σ p exp(-sv) over finitely many values v"""

    def __init__(self, values: Sequence[Constant], probabilities: Sequence[Constant]) -> None:
        self.atoms = [(wide_ball(v), wide_ball(p)) for v, p in zip(values, probabilities, strict=True) if p != 0]

    def value(self, s: acb, bits: int) -> acb:
        return sum(p * (-s * v).exp() for v, p in self.atoms)
