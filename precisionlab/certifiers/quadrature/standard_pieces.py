"""The densities of the standard families, continued off the real line."""

from typing import Any

from flint import acb, arb, ctx

from precisionlab.backends import BallBackend
from precisionlab.errors import UnableError
from precisionlab.problems import families
from precisionlab.problems.balls import INFINITY, ball
from precisionlab.problems.constants import ONE, ZERO
from precisionlab.problems.pieces.piece import Envelope, Exponent, decaying
from precisionlab.problems.pieces.standard import (
    BY_SERIES,
    INTEGRATED,
    LARGEST_SHAPE,
    LEAST_PEAKED_SHAPE,
    Standard,
    nearest_to_mode,
    off_axis_growth,
)

_MOST_BITS_OF_K0 = 1500
"""Beyond this, one value of K0 can take longer than the time allowed."""


class NormalPiece(Standard):
    def __init__(self, _: Any) -> None:
        self.factor, self.root_half = (2 * arb.pi()).rsqrt(), arb(2).rsqrt()

    def density(self, x: arb) -> arb:
        return self.factor * (-x * x / 2).exp()

    def size(self, z: acb) -> arb:
        real, imag = z.real.abs_lower(), z.imag.abs_upper()
        return self.factor * ((imag * imag - real * real) / 2).exp()

    def _tail(self, side: int, x: arb) -> arb:
        return (side * x * self.root_half).erfc() / 2

    def envelope(self, side: int, x: arb) -> Envelope | None:
        return decaying(self.density(x), abs(x), side, x)


class GammaPiece(Standard):
    lower = ZERO

    def __init__(self, family: Any) -> None:
        self.centre = self.shape = ball(family.shape)
        self.power, self.factor = Exponent(family.shape - 1), self.shape.rgamma()
        self.cost = 0 if family.shape == 1 else 2 if self.shape < LARGEST_SHAPE else INTEGRATED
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


class BetaPiece(Standard):
    lower, upper = ZERO, ONE

    def __init__(self, family: Any) -> None:
        self.a, self.b = a, b = ball(family.a), ball(family.b)
        self.left, self.right = Exponent(family.a - 1), Exponent(family.b - 1)
        self.factor, self.centre = (a + b).gamma() * a.rgamma() * b.rgamma(), a / (a + b)
        self.cost = 0 if family.a == 1 and family.b == 1 else 3 if a + b < LARGEST_SHAPE else INTEGRATED
        self.backend = BallBackend(ctx.prec)

    def density(self, x: arb) -> arb:
        return self.factor * self.left.of(x) * self.right.of(1 - x)

    def size(self, z: acb) -> arb:
        if self.a > LEAST_PEAKED_SHAPE and self.b > LEAST_PEAKED_SHAPE and 0 < z.real < 1:
            peak = self.density(nearest_to_mode((self.a - 1) / (self.a + self.b - 2), z.real))
            return peak * off_axis_growth(self.left.ball, z) * off_axis_growth(self.right.ball, 1 - z)
        return self.factor * self.left.size(z) * self.right.size(1 - z)

    def _tail(self, side: int, x: arb) -> arb:
        a, b, distance = (self.a, self.b, x) if side < 0 else (self.b, self.a, 1 - x)
        return self.backend.beta_lower(a, b, distance) if self.cost else distance

    def envelope(self, side: int, x: arb) -> Envelope:
        near, far, distance = (self.left, self.right, x) if side < 0 else (self.right, self.left, 1 - x)
        return Envelope(self.factor * near.of(distance) * far.of(1 - distance).max(1), near.ball)


class StudentPiece(Standard):
    def __init__(self, family: Any) -> None:
        self.df = df = ball(family.df)
        self.power = Exponent(-(family.df + 1) / 2)
        self.factor = ((df + 1) / 2).gamma() * (df / 2).rgamma() * (df * arb.pi()).rsqrt()
        self.cost = 0 if family.df == 1 else 3 if df < LARGEST_SHAPE else INTEGRATED
        self.backend = BallBackend(ctx.prec)

    def density(self, x: arb) -> arb:
        return self.factor * self.power.of(1 + x * x / self.df)

    def size(self, z: acb) -> arb:
        # Re(1 + z²/df) > 0 keeps the ball off the branch cuts, and bounds the modulus from below.
        real, imag = z.real.abs_lower(), z.imag.abs_upper()
        least_real = 1 + (real * real - imag * imag) / self.df
        return self.factor * self.power.of(least_real) if least_real > 0 else INFINITY

    def _tail(self, side: int, x: arb) -> arb:
        if not self.cost:
            return arb.atan2(arb(1), side * x) / arb.pi()
        square, half = x * x, arb(0.5)
        if not square > 1:
            inside = self.backend.beta_lower(half, self.df / 2, (square / (self.df + square)).nonnegative_part())
            return (1 - side * x.sgn() * inside) / 2
        beyond = self.backend.beta_lower(self.df / 2, half, self.df / (self.df + square)) / 2
        return beyond if side * x > 0 else 1 - beyond if side * x < 0 else arb("nan")

    def envelope(self, side: int, x: arb) -> Envelope | None:
        return Envelope(self.density(x), -(self.df + 1) * x * x / (self.df + x * x)) if side * x > 0 else None


class NoncentralPiece(Standard):
    """The non-central chi-squared density, x^(n-1) exp(-(x + ncp)/2) 0F1(; n; ncp x/4) / (2^n Γ(n)), n = df/2."""

    lower = ZERO

    def __init__(self, family: Any) -> None:
        self.family, self.order, self.ncp = family, ball(family.df / 2), ball(family.ncp)
        self.power, self.centre = Exponent(family.df / 2 - 1), 2 * self.order + self.ncp
        self.factor = (-self.ncp / 2).exp() / 2**self.order
        self.cost = BY_SERIES if self.centre < LARGEST_SHAPE else INTEGRATED
        self.backend = BallBackend(ctx.prec)

    def _series(self, x: arb) -> arb:
        return (self.ncp * x / 4).hypgeom_0f1(self.order, regularized=True)

    def density(self, x: arb) -> arb:
        return self.factor * self.power.of(x) * (-x / 2).exp() * self._series(x)

    def size(self, z: acb) -> arb:
        return self.factor * self.power.size(z) * (-z.real.lower() / 2).exp() * self._series(z.abs_upper())

    def _tail(self, side: int, x: arb) -> arb:
        return (self.family.sf if side > 0 else self.family.cdf)(self.backend, x)

    def envelope(self, side: int, x: arb) -> Envelope | None:
        if side < 0:
            return Envelope(self.factor * self.power.of(x) * self._series(x), self.power.ball)
        # y 0F1'(y) / 0F1(y) <= 1 + sqrt(y), by the Riccati equation that it satisfies.
        return decaying(self.density(x), 0.5 - self.order.max(1) / x - (self.ncp / (4 * x)).sqrt(), side, x)


class BesselPiece(Standard):
    """2 K0(x) / π, the density of the modulus of a product of two standard normals."""

    lower, cost, centre = ZERO, 5, arb(1)

    def __init__(self) -> None:
        if ctx.prec > _MOST_BITS_OF_K0:
            raise UnableError(f"K0 is too slow beyond {_MOST_BITS_OF_K0:,} bits")
        self.factor, self.backend = 2 / arb.pi(), BallBackend(ctx.prec)

    def _bessel(self, order: int, x: arb) -> arb:
        return self.backend.bessel_k_scaled(arb(order), x) * (-x).exp()

    def density(self, x: arb) -> arb:
        return self.factor * self._bessel(0, x)

    def size(self, z: acb) -> arb:
        # |K0(z)| <= K0(Re z), and K0(x) <= exp(-x) sqrt(π/2x), from K0(z) = ∫ exp(-z cosh u) du.
        x = z.real.lower()
        if not x > 0:
            return INFINITY
        return self.factor * (x.bessel_k(0) if x < 1 else (-x).exp() * (arb.pi() / (2 * x)).sqrt())

    def _tail(self, side: int, x: arb) -> arb:
        if not x.mid() < ctx.prec:
            beyond = self.factor * self._far_tail(x)
            return beyond if side > 0 else 1 - beyond
        # The midpoint is exact, so that more precision pays for the cancellation, which is exp(x).
        middle = x.mid()
        with ctx.workprec(ctx.prec + 16 + 5 * int(float(middle))):
            series = [(middle * middle / 4).hypgeom([1], [b, 1.5]) for b in (0.5, 1.5)]
            below = 2 / arb.pi() * middle * (middle.bessel_k(0) * series[0] + middle * middle.bessel_k(1) * series[1])
            tail = below if side < 0 else 1 - below
        return tail + (x - middle) * self.size(acb(x)).union(0)

    def _far_tail(self, x: arb) -> arb:
        """By parts, I(m) = ∫ K0(t) (x/t)^m dt from x is K1 - (m + 1) K0/x + ((m + 1)/x)² I(m + 2), and at most K1."""
        k0, k1, total, weight = self._bessel(0, x), self._bessel(1, x), arb(0), arb(1)
        for odd in range(1, ctx.prec, 2):
            total, weight = total + weight * (k1 - odd * k0 / x), weight * (odd / x) ** 2
            if weight < arb(2) ** -ctx.prec:
                break
        return total + (weight * k1).union(0)

    def envelope(self, side: int, x: arb) -> Envelope | None:
        if side > 0:
            return decaying(self.size(acb(x)), arb(1), side, x)
        # K0(exp(u)) is log-concave in u, and so lies below its tangents on logarithmic axes.
        value = self._bessel(0, x)
        return Envelope(self.factor * value, -x * self._bessel(1, x) / value)


STANDARD_PIECES: dict[type, Any] = {
    families.Normal: NormalPiece,
    families.Gamma: GammaPiece,
    families.Beta: BetaPiece,
    families.StudentT: StudentPiece,
    families.ChiSquared: NoncentralPiece,
}
"""For the families that `standard_form` leaves as they are."""
