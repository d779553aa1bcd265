"""Craig's section 2: Ψ_(n+1)(t) = exp(-σ²t²/2) Ψ⁺_n(ρt), by two Filon-corrected fractional FFTs."""

import math

import numpy as np

from precisionlab.backends import Array, Backend, Number
from precisionlab.methods.orthant.cubic import Interpolant
from precisionlab.methods.orthant.grid import Grid
from precisionlab.numerics.fractional_fft import cis, fractional_fft


def oversampling(sigma: float) -> int:
    """The paper's g, the least power of two above 1/(2σ). It keeps the frequencies less than 2Δ apart."""
    return 2 ** max(0, math.floor(1 - math.log2(2 * sigma)))


def fourier_step(
    cubic: Interpolant, psi: Array, source: Grid, target: Grid, rho: Number, sigma: Number, U: Number, g: int
) -> Array:
    b, count = cubic.b, g * source.size
    frequencies = Grid(-U / sigma, 2 * U / (sigma * count), count)
    transform = fourier_integral(cubic, psi, source, Grid(rho * frequencies.start, rho * frequencies.spacing, count))
    scaled = U * (2 * b.arange(count) / count - 1)
    damped = transform * b.exp(scaled * scaled / -2)
    inverse = fourier_integral(cubic, damped, frequencies, Grid(-target.start, -target.spacing, target.size))
    return b.re(inverse) / (2 * b.pi)


def fourier_integral(cubic: Interpolant, values: Array, grid: Grid, frequencies: Grid) -> Array:
    """∫ exp(iωx) f(x) dx at each frequency ω, exactly for the cubic interpolant f of the values: Filon's method."""
    b = cubic.b
    omega = b.arange(frequencies.size) * frequencies.spacing + frequencies.start
    theta = omega * grid.spacing
    turn = np.asarray(cis(b, theta))
    moments = oscillatory_moments(b, theta, turn)

    def transform(start: int, cubics: Array) -> Array:
        """Of cubics on consecutive intervals, from the one with index `start`."""
        total, *earlier = b.matmul(cubics, moments)[::-1]
        for piece in earlier:
            total = total * turn + piece
        return total * cis(b, start * theta) if start else total

    shifted = cubic.interior(values) * cis(b, b.arange(grid.size) * (frequencies.start * grid.spacing))
    sums = fractional_fft(b, shifted, frequencies.spacing * grid.spacing, frequencies.size)
    total = b.re(transform(-2, cubic.cardinal)) * sums + sum(transform(*edge) for edge in cubic.edges(values))
    return total * cis(b, omega * grid.start) * grid.spacing


def oscillatory_moments(b: Backend, theta: Array, turn: Array) -> Array:
    """Rows r = 0 to 3 of m_r = ∫_0^1 t^r exp(iθt) dt, given turn = exp(iθ).

    By parts, iθ m_r = exp(iθ) - r m_(r-1). That is stable upwards for large θ and downwards for small.
    """
    sizes = np.abs(b.to_float(theta))
    small = sizes < 1
    moments = b.complex(b.zeros((4, len(theta))))
    z = b.complex(0, theta)
    if not small.all():
        moment = b.real(1)
        for r in range(4):
            moments[r, ~small] = moment = (turn[~small] - max(r, 1) * moment) / z[~small]
    if small.any():
        last, log_size = 4, math.log(max(sizes[small].max(), 1e-300))
        while math.lgamma(last + 2) - (last - 3) * log_size < b.digits * math.log(10) + 4:
            last += 1
        z, turn = z[small], turn[small]
        moment = b.widen(b.complex(b.zeros(len(z))), b.real(1) / (last + 1))
        for r in range(last, 0, -1):
            moment = (turn - z * moment) / r
            if r <= 4:
                moments[r - 1, small] = moment
    return moments
