"""Densities as mixtures of Gaussians: from an integral and by interpolation (section 3.2 of the paper)."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from precisionlab.backends import Array, Backend, Number
from precisionlab.errors import UnsupportedError
from precisionlab.methods.gmra.basis import LOG_2, Bank, Basis, log_size
from precisionlab.methods.gmra.expansion import Block, Expansion, Frame, check_scale
from precisionlab.numerics.theta import theta3
from precisionlab.problems.constants import Constant


@dataclass(frozen=True)
class ScaleMixture:
    """A centred normal whose standard deviation σ is random: (σ/unit)^power is Gamma(shape, 1).

    For the Laplace distribution this is the paper's integral in section 3.2.1, whose t is log(2σ²).
    """

    shape: Constant
    power: int
    unit: Constant

    def mixing_density(self, b: Backend, sigma: Array) -> Array:
        """That of log σ."""
        shape, u = b.real(self.shape), b.power(sigma / b.real(self.unit), self.power)
        return 2 * b.exp(b.log(u) * shape - u - b.log_gamma(shape))

    def _log_sigmas(self, depth: float) -> list[float]:
        """The least and the greatest that matter."""
        shape = float(self.shape)
        least = 2 * (math.lgamma(shape + 1) - depth) / shape if self.power > 0 else math.lgamma(shape + 1) - depth
        greatest = math.log(shape + math.sqrt(2 * shape * depth) + 1.2 * depth)
        log_u = (least if self.power > 0 else least / shape, greatest)
        return sorted(math.log(float(self.unit)) + end / self.power for end in log_u)

    def _nodes_per_octave(self, basis: Basis) -> int:
        """The trapezoid rule errs by exp(-2πs/step) times the integrand's growth s off the real axis of log σ²."""
        s = np.linspace(0.02, 1.5, 75)
        growth = -basis.log_tail * (1 - np.cos(s)) - (float(self.shape) + 1) * np.log(np.cos(s))
        return math.ceil(2 * LOG_2 * np.min((2 - basis.log_tolerance + growth) / (2 * math.pi * s)))

    def expand(self, frame: Frame) -> Expansion:
        """The trapezoid rule in log σ, with each Gaussian projected by Theorem 2.5.

        A whole number of nodes to the octave makes all scales share their projections.
        """
        basis, b, count = frame.basis, frame.basis.b, self._nodes_per_octave(frame.basis)
        log_basis = float(log_size(b, basis.sigma))
        finest, coarsest = ((log_basis - end) / LOG_2 + 2 for end in self._log_sigmas(basis.depth))
        check_scale(basis, coarsest)
        scales = np.arange(math.floor(coarsest), min(math.ceil(finest), frame.finest) + 1)
        stride = b.power(2, b.arange(1, count + 1) / count - 2)
        weights = self.mixing_density(b, b.ldexp((basis.sigma / stride)[None, :], -scales[:, None]))
        reach = math.ceil(4 * math.sqrt(basis.depth / basis.rough_alpha))
        stride, standard = stride[:, None], Bank.single(b, b.real(0), basis.sigma)
        table = standard.sharpened(basis, stride * b.arange(-reach, reach + 1), stride * stride) * stride
        heights = b.ldexp(b.matmul(weights, table) * (b.log(2) / count), scales[:, None])
        return Expansion.of(frame, [Block(math.floor(coarsest), -reach, heights)])


def interpolating_heights(b: Backend, alpha: Number, samples: Array) -> Array:
    """The g for which Σ g_k φ(n - k), continued periodically, takes the sampled values: the paper's (3.12).

    The paper's sum has a stray factor of sqrt(N), which is left out.
    """
    count = len(samples)
    symbol = theta3(b, b.arange(count // 2 + 1) / count, alpha) * b.sqrt(alpha / b.pi)
    return b.irfft(b.rfft(samples) / symbol, count)


def interpolate(basis: Basis, pdf: Callable[[Array], Array], lower: float, upper: float, name: str) -> Bank:
    """A smooth density that is negligible outside the interval, on the first grid that resolves it.

    The masses have both signs, and the error is small beside the density's peak, not beside its tails.
    """
    b, width = basis.b, 1.5 / math.sqrt(basis.rough_alpha)
    margin = math.ceil(width * math.sqrt(2 - basis.log_tolerance / 3))
    most = 4 * basis.log_tolerance**2
    for count in (size << doublings for doublings in range(5, 30) for size in (4, 5, 6, 7)):
        if count > max(most, 1024):
            break
        if count < 8 * margin:
            continue
        step = b.real((upper - lower) / (count - 4 * margin))
        first = b.real(lower) - 2 * margin * step
        samples = pdf(b.arange(count) * step + first)
        if _is_resolved(basis, samples):
            # Rounding noise in the heights is large but oscillates, and cancels unless it ends abruptly.
            inside = np.minimum(np.arange(count), np.arange(count)[::-1]) - margin
            taper = b.erfc(b.array(-inside) / b.real(width)) / 2
            masses = interpolating_heights(b, basis.alpha, samples) * taper * step
            return Bank(basis.sigma * step, first, step, masses)
    raise UnsupportedError(
        f"{name} is not smooth enough, or its tails are too long, for gmra to write it as Gaussians: use method lattice"
    )


def _is_resolved(basis: Basis, samples: Array) -> bool:
    """Interpolation takes frequency p for 1 - p in the proportion exp(-π² (1 - 2p)/alpha)."""
    logs = log_size(basis.b, basis.b.rfft(samples))
    aliased = logs - math.pi**2 * (1 - 2 * np.arange(len(logs)) / len(samples)) / basis.rough_alpha
    return bool(np.max(aliased) < logs[0] + math.log(4) - basis.digits)
