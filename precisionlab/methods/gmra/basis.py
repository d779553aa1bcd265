"""The basis φ(2^j t - k), with φ(u) = sqrt(alpha/π) exp(-alpha u²), and rows of equal Gaussians."""

import math
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from precisionlab.backends import Array, Backend, Number, Operand
from precisionlab.errors import UnsupportedError

LOG_2 = math.log(2)
MOST_SHIFTS = 2**16
# What is dropped lies this far, as a logarithm, below the error allowed, because many small terms are dropped.
_PRUNING_MARGIN = math.log(256)


def log_size(b: Backend, x: Operand) -> Any:
    """log|x| as a double, which holds sizes far outside a double's own range."""
    return b.to_float(b.log(b.abs(b.mid(x))))


def alpha_for(log_tolerance: float) -> float:
    """An alpha whose epsilon is within the tolerance, from the paper's (2.6): epsilon <= 2.002 exp(-3π²/(4 alpha))."""
    return 3 * math.pi**2 / (4 * (math.log(2.002) - log_tolerance))


def check_shifts(count: float) -> None:
    if not count <= MOST_SHIFTS:
        raise UnsupportedError(
            f"gmra would need more than {MOST_SHIFTS:,} shifts on one scale, because a part of this variable "
            "is too narrow for its distance from 0 or too many steps are chained: use method lattice"
        )


@lru_cache(maxsize=8)
def _gauss_legendre(b: Backend, count: int) -> tuple[Array, Array]:
    return b.gauss_legendre(count)


@dataclass(frozen=True)
class Basis:
    """The basis on a backend, and the accuracy asked of it. The logarithms only choose sizes."""

    b: Backend
    alpha: Number
    log_tolerance: float
    """The relative error allowed to every truncation and quadrature."""
    log_tail: float = 0
    """The least probability that must keep that relative error."""
    is_noisy: bool = False
    """Whether a density was interpolated, which leaves an absolute error the size of the tolerance."""

    @cached_property
    def rough_alpha(self) -> float:
        return float(self.b.to_float(self.alpha))

    @cached_property
    def digits(self) -> float:
        """-log of the tolerance, or of the backend's epsilon where that is the larger."""
        return min(-self.log_tolerance, (self.b.bits - 1) * LOG_2)

    @cached_property
    def depth(self) -> float:
        """A probability below exp(-depth) is dropped."""
        depth = _PRUNING_MARGIN - self.log_tolerance - self.log_tail
        return depth if self.b.min_exponent is None else min(depth, -self.b.min_exponent * LOG_2)

    @property
    def log_error(self) -> float:
        """The absolute error that pruning, or interpolation, leaves in a probability."""
        return math.log(16) - self.digits if self.is_noisy else _PRUNING_MARGIN - self.depth

    @property
    def log_accuracy(self) -> float:
        """The relative error up to which a value counts as resolved: only half the digits after interpolation."""
        worst = max(-self.digits, LOG_2 - 3 * math.pi**2 / (4 * self.rough_alpha))
        return worst / 2 if self.is_noisy else worst + math.log(16)

    @cached_property
    def tolerance(self) -> Number:
        return self.b.ldexp(1, -round(self.digits / LOG_2))

    @cached_property
    def window(self) -> int:
        """The number of shifts on each side of a point that matter to it.

        In a tail the largest term is not the nearest: the coefficients fall with at most a third of the
        basis's exponent, which moves it inwards by up to sqrt(-log_tail/(4 alpha)).
        """
        digits, tail = 3 - self.log_tolerance, -self.log_tail
        reach = math.sqrt(digits + tail) if 3 * tail < digits else math.sqrt(0.75 * digits) + math.sqrt(tail / 4)
        return math.ceil(reach / math.sqrt(self.rough_alpha))

    @cached_property
    def rule(self) -> tuple[Array, Array]:
        return _gauss_legendre(self.b, 6 + math.ceil(-self.log_tolerance / 3))

    @cached_property
    def pi(self) -> Number:
        return self.b.pi

    @cached_property
    def sigma(self) -> Number:
        """The standard deviation of φ."""
        return 1 / self.b.sqrt(2 * self.alpha)

    def least_heights(self, scales: Array, log_spread: float, depth: float | None = None) -> Array:
        """For each scale, the height below which a term adds nothing to a probability or to the density."""
        exponents = np.minimum(scales, -log_spread / LOG_2) - (depth or self.depth) / LOG_2
        least = -math.inf if self.b.min_exponent is None else self.b.min_exponent
        return self.b.ldexp(self.b.full(len(scales), 1), np.maximum(np.floor(exponents), least).astype(int))


def gaussian_sum(b: Backend, padded: Array, start: Array, offset: Array, exponent: Number, window: int) -> Array:
    """The sum of padded[start + window + m] exp(-exponent (offset - m)²) over |m| <= window.

    Apart from exp(-exponent m²), which all points share, the Gaussians are powers of one number, so
    Horner's rule leaves three exponentials a point.
    """
    total = padded[window:].take(start)
    slope = 2 * offset * exponent
    bell = b.exp(np.multiply.outer(b.array(-(np.arange(window + 1) ** 2)), exponent))
    for side, ratio in ((1, b.exp(slope)), (-1, b.exp(-slope))):
        wing = b.zeros(start.shape)
        for m in range(window, 0, -1):
            term = padded[window + side * m :].take(start)
            term *= bell[m]
            wing += term
            wing *= ratio
        total += wing
    return total * b.exp(-slope * offset / 2)


@dataclass(frozen=True)
class Bank:
    """Gaussians of one standard deviation with equally spaced means, in units of 2^-level."""

    sigma: Number
    first: Number
    step: Number
    masses: Array
    level: int = 0

    @classmethod
    def single(cls, b: Backend, mean: Number, sigma: Number) -> "Bank":
        return cls(sigma, mean, sigma, b.full(1, 1))

    def shifted(self, b: Backend, shift: Number) -> "Bank":
        return replace(self, first=self.first + b.ldexp(shift, self.level))

    def ends(self, basis: Basis) -> tuple[float, float]:
        """The interval outside which it is negligible, in its standard deviations."""
        first, step = (float(basis.b.to_float(x / self.sigma)) for x in (self.first, self.step))
        # Among several, those at the ends are already next to negligible.
        margin = math.sqrt(2 * basis.depth) if len(self.masses) == 1 else basis.window * step
        return first - margin, first + (len(self.masses) - 1) * step + margin

    def sharpened(self, basis: Basis, y: Array, share: Number) -> Array:
        """The density at y, in its own units, with `share` of each Gaussian's variance taken away.

        By the paper's Theorem 2.1, these values are the coefficients of the density in Gaussians that
        have the variance taken away, if the share is at most 1/4.
        """
        b, count = basis.b, len(self.masses)
        exponent = 1 / (2 * (1 - share))
        peak = b.sqrt(exponent / basis.pi) / self.sigma
        if count == 1:
            z = (y - self.first) / self.sigma
            return b.exp(-z * z * exponent) * (peak * self.masses[0])
        window, u, ratio = basis.window, (y - self.first) / self.step, self.step / self.sigma
        nearest = np.rint(b.to_float(u)).astype(int)
        padded = np.concatenate([b.zeros(2 * window + 1), self.masses, b.zeros(2 * window + 1)])
        start = np.clip(nearest, -window - 1, count + window) + window + 1
        return gaussian_sum(b, padded, start, u - b.array(nearest), exponent * ratio * ratio, window) * peak
