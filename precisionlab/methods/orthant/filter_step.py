"""Craig's section 3: the Gaussian kernel integrated exactly against the cubic interpolant, as a linear filter.

Lengths are in spacings of the new grid: `width` is the paper's σ̃, and an offset is its μ̃ + m.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import reduce
from itertools import count
from operator import add

import numpy as np

from precisionlab.backends import Array, Backend, Number, as_number
from precisionlab.methods.orthant.chain import normal_density
from precisionlab.methods.orthant.cubic import Interpolant, cardinal_moment
from precisionlab.methods.orthant.grid import Grid


@dataclass(frozen=True)
class Taps:
    """The m from `first` to `stop` - 1 at which the kernel counts, and the order of its series, if that is used."""

    first: int
    stop: int
    order: int | None


def choose_taps(source: Grid, target: Grid, rho: float, sigma: float, U: float, series_from: float, order: int) -> Taps:
    """From grids in doubles. The kernel is cut at ±U deviations, and a cubic reaches two spacings further."""
    shift = float(_shift(source, target.mirrored() if rho < 0 else target, as_number(abs(rho))))
    width = sigma / float(target.spacing)
    first, last = math.ceil(-shift - U * width - 2), math.floor(-shift + U * width + 2)
    return Taps(max(first, 1 - source.size), min(last + 1, source.size), order if width > series_from else None)


def _shift(source: Grid, target: Grid, rho: Number) -> Number:
    return (target.start - rho * source.start) / target.spacing


def filter_step(
    cubic: Interpolant, psi: Array, source: Grid, target: Grid, rho: Number, sigma: Number, taps: Taps
) -> Array:
    """For rho > 0 and target.spacing = rho·source.spacing."""
    b, result = cubic.b, cubic.b.zeros(target.size)
    if taps.first >= taps.stop:
        return result
    offsets, width = b.arange(taps.first, taps.stop) + _shift(source, target, rho), sigma / target.spacing
    if taps.order is None:
        weights, moments = reflected_weights(b, offsets, width), kernel_moments(b, offsets, width)
    else:
        weights, moments = series_weights(b, offsets, width, taps.order), series_moments(b, offsets, width, taps.order)

    def deposit(start: int, terms: Array) -> None:
        first, stop = max(start, 0), min(start + len(terms), target.size)
        if first < stop:
            result[first:stop] += terms[first - start : stop - start]

    deposit(taps.first, b.convolve(cubic.interior(psi), weights))
    for start, cubics in cubic.edges(psi):
        for interval, terms in enumerate(b.matmul(cubics, moments), start):
            deposit(interval + taps.first, terms)
    return result * (source.spacing / sigma)


def closed_form_weights(b: Backend, offsets: Array, width: Number) -> Array:
    """ξ by the paper's formula (4), at offsets that are 1 apart: a fourth difference, so neighbours share their Φ."""
    y = np.concatenate([offsets[0] + b.arange(-2, 0), offsets, offsets[-1] + b.arange(1, 3)])
    z, common = y / width, y * y + 2 * width * width - 1
    terms = y * (common + width * width) * b.normal_cdf(z) + width * common * normal_density(b, z)
    return np.diff(terms, 4) * (width / 6)


def reflected_weights(b: Backend, offsets: Array, width: Number) -> Array:
    """ξ is even, and (4) cancels far less on the left, where Φ is small. The paper does not reflect."""
    middle = int(np.searchsorted(b.to_float(offsets), 0))
    left, right = (
        closed_form_weights(b, side, width) if len(side) else side
        for side in (offsets[:middle], -offsets[middle:][::-1])
    )
    return np.concatenate([left, right[::-1]])


def kernel_moments(b: Backend, offsets: Array, width: Number) -> Array:
    """Rows r = 0 to 3 of ∫_0^1 t^r φ((t - offset)/width) dt, from which the edge terms ζ, ζ* and ζ** follow."""
    half, variance = b.real("0.5"), width * width
    away = b.abs(offsets - half)
    at_start, at_end = normal_density(b, offsets / width), normal_density(b, (offsets - 1) / width)
    rows = [width * (b.normal_cdf((half - away) / width) - b.normal_cdf((-half - away) / width))]
    rows.append(offsets * rows[0] + variance * (at_start - at_end))
    for r in (1, 2):
        rows.append(offsets * rows[r] + variance * (r * rows[r - 1] - at_end))
    return np.stack(rows)


def _taylor_terms(b: Backend, offsets: Array, width: Number, order: int) -> Iterator[tuple[int, Number]]:
    """n and the coefficient of t^n in φ((t - offset)/width), which is φ(c) He_n(c)/(n! width^n) at c = offset/width."""
    previous, term = b.real(0), normal_density(b, offsets / width)
    for n in range(order + 1):
        yield n, term
        previous, term = term, (offsets * term - previous) / ((n + 1) * width * width)


def series_weights(b: Backend, offsets: Array, width: Number, order: int) -> Array:
    """ξ by its series in 1/width, for widths at which (4) cancels."""
    terms = _taylor_terms(b, offsets, width, order)
    return reduce(add, (b.real(cardinal_moment(n)) * term for n, term in terms if n % 2 == 0))


def series_moments(b: Backend, offsets: Array, width: Number, order: int) -> Array:
    """`kernel_moments` by the same series."""
    terms = _taylor_terms(b, offsets, width, order)
    return reduce(add, (term / b.arange(n + 1, n + 5)[:, None] for n, term in terms))


def series_order(digits: float, width: float) -> int:
    """The least even order whose first omitted term is within a few roundings: 14 for doubles at width 4.

    |φ(c) He_n(c)| is below sqrt(n!), and the cardinal function's n-th moment below 2^n/n² from n = 6.
    """

    def log_term(n: int) -> float:
        return n * math.log(2 / width) - math.lgamma(n + 1) / 2 - 2 * math.log(n)

    return next(order for order in count(4, 2) if log_term(order + 2) < (2 - digits) * math.log(10))
