"""Convolution under an exponential tilt, on a scale of its own.

Multiplying each sample at node j by exp(-tilt j) does the same to their convolution. With the tilt at the
saddle point the tilted law has its peak at the event, where an FFT's noise is then harmless.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from precisionlab.backends import Array, Backend, N, Number
from precisionlab.methods.convolution.chain import Product, convolve_all
from precisionlab.methods.convolution.mesh import Mesh
from precisionlab.problems.constants import ONE, ZERO, Constant, constant

_LARGEST_EXACT_LOG = 10**7
_TILT_BITS = 20
"""So few that the tilt times a node's number is exact in a double."""


@dataclass(frozen=True)
class Scaled:
    """mantissa × exp(log_scale), which may be far outside the backend's range."""

    mantissa: Number
    log_scale: Constant

    def value(self, b: Backend, log_unit: Constant = ZERO) -> Number:
        """In units of exp(log_unit)."""
        log = self.log_scale - log_unit
        is_moderate = abs(float(log)) < _LARGEST_EXACT_LOG
        return self.mantissa * (b.real(log.exp()) if is_moderate else b.exp(b.real(log)))

    def log(self, b: Backend) -> Number:
        return b.log(self.mantissa) + b.real(self.log_scale)


def tilted_measure(b: Backend, mesh: Mesh | None, product: Product) -> Scaled:
    """What plain convolution gives on this mesh in exact arithmetic."""
    if mesh is None:
        return Scaled(b.real(0), ZERO)
    logs = [log for log, _ in mesh.samples(b, log=True)]
    sizes, copies = [b.to_float(log) for log in logs], mesh.event.copies
    if not all(size.max() < np.inf for size in sizes):
        return Scaled(b.real(math.nan), ZERO)
    if (tilt := choose_tilt(sizes, copies, mesh.first, mesh.steps)) is None:
        return Scaled(b.real(0), ZERO)

    def convolve(f: tuple[Array, int], g: tuple[Array, int]) -> tuple[Array, int]:
        values, exponent = _normalised(b, mesh.convolve(b, product, f[0], g[0]))
        return values, exponent + f[1] + g[1]

    tilted = [_tilt(b, log, size, tilt) for log, size in zip(logs, sizes, strict=True)]
    del logs, sizes
    law, exponent = convolve_all((((f, 0), n) for (f, _), n in zip(tilted, copies, strict=True)), convolve)
    # Undo the tilt relative to the end of the event that matters most, so that no factor is above 1.
    anchor = mesh.steps if tilt > 0 else mesh.first
    untilt = b.exp(b.arange(mesh.first - anchor, mesh.steps + 1 - anchor) * b.real(tilt))
    mantissa, last_exponent = _normalised(b, mesh.measure(b, law[mesh.first :] * untilt))
    log_scale = tilt * anchor + sum(n * log for (_, log), n in zip(tilted, copies, strict=True))
    log_steps = (sum(copies) - mesh.event.at_point) * mesh.step.log()
    return Scaled(mantissa, constant(log_scale) + log_steps + (exponent + last_exponent) * (2 * ONE).log())


def _tilt(b: Backend, log: Array, size: Array, tilt: Fraction) -> tuple[Array, Fraction]:
    """The tilted samples, with a peak near 1, and the exact logarithm of the factor taken out of them."""
    peak = int(np.argmax(size - float(tilt) * np.arange(len(size))))
    height = round(float(size[peak]))
    nodes = np.flatnonzero(size != -np.inf)
    values = b.zeros(len(log))
    values[nodes] = b.exp((log[nodes] - b.real(height)) - b.array(nodes - peak) * b.real(tilt))
    return values, height - tilt * peak


def _normalised(b: Backend, values: N) -> tuple[N, int]:
    exponent = math.frexp(np.max(np.abs(b.to_float(values))))[1]
    return b.ldexp(values, -exponent), exponent


def choose_tilt(logs: Sequence[Array], copies: Sequence[int], first: int, last: int) -> Fraction | None:
    """The least tilt that brings the mean of the sum between those nodes; None if no mass can be there.

    It is found in doubles: every tilt gives the same value, so it need only be roughly right.
    """
    nodes = [np.flatnonzero(log != -np.inf) for log in logs]
    if not all(len(each) for each in nodes):
        return None
    least, greatest = (sum(n * int(each[end]) for each, n in zip(nodes, copies, strict=True)) for end in (0, -1))
    if least > last or greatest < first:
        return None
    finite = [(log[each], each.astype(float), n) for log, each, n in zip(logs, nodes, copies, strict=True)]

    def moments(tilt: float) -> tuple[float, float]:
        mean = variance = 0.0
        for log, places, n in finite:
            weights = log - tilt * places
            weights = np.exp(np.maximum(weights - weights.max(), -700))
            centre = weights @ places / weights.sum()
            mean, variance = mean + n * centre, variance + n * (weights @ (places - centre) ** 2) / weights.sum()
        return mean, variance

    mean, _ = moments(0)
    if first <= mean <= last or least == greatest:
        return Fraction(0)
    # No finite tilt puts the mean on an end of the support.
    target = min(max(last if mean > last else first, least + 0.25), greatest - 0.25)
    mantissa, exponent = math.frexp(saddle_point(moments, target, 64 / (last + 1), deviations=0.1))
    return Fraction(round(mantissa * 2**_TILT_BITS), 2**_TILT_BITS) * Fraction(2) ** exponent


def saddle_point(
    moments: Callable[[float], tuple[float, float]], target: float, longest_step: float, deviations: float
) -> float:
    """The tilt under which the mean is within so many standard deviations of the target.

    `moments(tilt)` is the mean and its fall per unit of tilt, the variance. This is Newton's method from 0,
    with steps that may only double, inside the bracket found so far.
    """
    tilt, low, high = 0.0, -math.inf, math.inf
    for _ in range(200):
        mean, variance = moments(tilt)
        if not abs(mean - target) > deviations * math.sqrt(variance):
            break
        low, high = (tilt, high) if mean > target else (low, tilt)
        step = min(abs(mean - target) / max(variance, 1e-290), max(longest_step, abs(tilt)))
        tilt += math.copysign(step, mean - target)
        if not low < tilt < high:
            tilt = (low + high) / 2
    return tilt
