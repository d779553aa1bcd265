"""The gamma and non-central chi-squared densities, continued off the real line."""

from flint import acb, arb, ctx

from precisionlab.backends import BallBackend, as_arb, as_number
from precisionlab.families.gamma.formulas import GammaLike
from precisionlab.problems.balls import ball
from precisionlab.problems.constants import ZERO, Constant
from precisionlab.problems.pieces.piece import Envelope, Exponent, decaying
from precisionlab.problems.pieces.standard import (
    BY_SERIES,
    LEAST_PEAKED_SHAPE,
    Standard,
    nearest_to_mode,
    off_axis_growth,
)


class GammaPiece(Standard):
    lower = ZERO

    def __init__(self, shape: Constant) -> None:
        self.centre = self.shape = ball(shape)
        self.power, self.factor = Exponent(shape - 1), self.shape.rgamma()
        self.cost = 0 if shape == 1 else 2
        self.backend = BallBackend(ctx.prec)

    def density(self, x: arb) -> arb:
        return self.factor * self.power.of(x) * (-x).exp()

    def size(self, z: acb) -> arb:
        if self.shape > LEAST_PEAKED_SHAPE and z.real > 0:
            return self.density(nearest_to_mode(self.power.ball, z.real)) * off_axis_growth(self.power.ball, z)
        return self.factor * self.power.size(z) * (-z.real.lower()).exp()

    def _tail(self, side: int, x: arb) -> arb:
        if self.power.whole == 0:
            return (-x).exp() if side > 0 else -(-x).expm1()
        return (self.backend.gamma_upper if side > 0 else self.backend.gamma_lower)(self.shape, x)

    def envelope(self, side: int, x: arb) -> Envelope | None:
        if side < 0:
            return Envelope(self.factor * self.power.of(x), self.power.ball)
        return decaying(self.density(x), 1 - self.power.ball.max(0) / x, side, x)


class NoncentralPiece(Standard):
    """The non-central chi-squared density, x^(n-1) exp(-(x + ncp)/2) 0F1(; n; ncp x/4) / (2^n Γ(n)), n = df/2."""

    lower = ZERO

    def __init__(self, family: GammaLike) -> None:
        self.family, self.order, self.ncp = family, ball(family.d), ball(2 * family.mixing)
        self.power, self.centre = Exponent(family.d - 1), 2 * self.order + self.ncp
        self.factor = (-self.ncp / 2).exp() / 2**self.order
        self.cost = BY_SERIES
        self.backend = BallBackend(ctx.prec)

    def _series(self, x: arb) -> arb:
        return (self.ncp * x / 4).hypgeom_0f1(self.order, regularized=True)

    def density(self, x: arb) -> arb:
        return self.factor * self.power.of(x) * (-x / 2).exp() * self._series(x)

    def size(self, z: acb) -> arb:
        return self.factor * self.power.size(z) * (-z.real.lower() / 2).exp() * self._series(z.abs_upper())

    def _tail(self, side: int, x: arb) -> arb:
        return as_arb((self.family.sf if side > 0 else self.family.cdf)(self.backend, as_number(x)))

    def envelope(self, side: int, x: arb) -> Envelope | None:
        if side < 0:
            return Envelope(self.factor * self.power.of(x) * self._series(x), self.power.ball)
        # y 0F1'(y) / 0F1(y) <= 1 + sqrt(y), by the Riccati equation that it satisfies.
        return decaying(self.density(x), 0.5 - self.order.max(1) / x - (self.ncp / (4 * x)).sqrt(), side, x)
