"""The density and the distribution function of an expansion.

A point needs only the scales that reach it and, on each, the nearest shifts. All the scales on which it
is within half a shift of 0 are summed in advance into one Taylor polynomial, so that a point next to the
singularity costs no more than any other.
"""

import math
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from precisionlab.backends import Array
from precisionlab.methods.gmra.basis import LOG_2, gaussian_sum, log_size
from precisionlab.methods.gmra.expansion import Expansion

# Enough points at once to hide Python's overhead, and few enough to stay in the cache.
_CHUNK = 2048


class _Placement(NamedTuple):
    """Where some points lie on the scales. The matrices have a column for each point."""

    flat_scales: Array
    """How many scales, from the coarsest, the Taylor polynomial covers."""
    rows: Array
    """The scales after those that might reach the point, as rows of the heights. Some may not exist."""
    columns: Array
    """The nearest shift on each of them, as a column of the heights, clipped to just out of reach."""
    reached: Array
    offsets: Array
    """From the nearest shift, for the entries that are reached."""


class Summation:
    def __init__(self, expansion: Expansion) -> None:
        self.expansion, self.basis, self.b = expansion, expansion.basis, expansion.basis.b
        self._margin = 2 * self.basis.window + 1
        padded = self._pad(expansion.heights)
        self._padded, self._width = padded.ravel(), padded.shape[1]
        self._dilations = self.b.ldexp(self.b.full(len(padded), 1), expansion.scales)
        self._peak = self.b.sqrt(self.basis.alpha / self.basis.pi)

    @cached_property
    def mirror(self) -> "Summation":
        return Summation(self.expansion.mirror)

    def pdf(self, t: Array) -> Array:
        return self._in_chunks(self._pdf, t)

    def cdf(self, t: Array) -> Array:
        return self._in_chunks(self._cdf, t)

    def sf(self, t: Array) -> Array:
        return self.mirror.cdf(-t)

    def _in_chunks(self, function: Callable[[Array], Array], t: Array) -> Array:
        flat = t.ravel()
        chunks = [function(flat[start : start + _CHUNK]) for start in range(0, len(flat), _CHUNK)]
        return np.concatenate([flat[:0], *chunks]).reshape(t.shape)

    def _pad(self, matrix: Array) -> Array:
        margin = self.b.zeros((len(matrix), self._margin))
        return np.concatenate([margin, matrix, margin], axis=1)

    def _place(self, t: Array) -> _Placement:
        b, expansion, window = self.b, self.expansion, self.basis.window
        count, width = expansion.heights.shape
        last_flat = np.floor(-log_size(b, t) / LOG_2) - 1
        # fmin sends a NaN to the polynomial, which passes it on.
        flat_scales = np.maximum(np.fmin(last_flat - expansion.coarsest + 1, count), 0).astype(int)
        farthest = max(abs(expansion.first), abs(expansion.first + width)) + window + 1
        rows = flat_scales + np.arange(min(farthest.bit_length() + 1, count))[:, None]
        real_rows = np.minimum(rows, count - 1)
        u = self._dilations.take(real_rows) * t
        nearest = np.rint(b.to_float(u))
        columns = np.fmax(np.fmin(nearest - expansion.first, width + window), -window - 1).astype(int)
        starts, stops = (ends.take(real_rows) for ends in expansion.spans)
        reached = (rows < count) & (stops > starts) & (columns >= starts - window) & (columns < stops + window)
        return _Placement(flat_scales, rows, columns, reached, u[reached] - b.array(nearest[reached]))

    def _window_starts(self, rows: Array, columns: Array) -> Array:
        return rows * self._width + columns + self._margin - self.basis.window

    @cached_property
    def _taylor(self) -> Array:
        """Entry [p, n]: the coefficient of u^p in the sum of the first n scales, u being t on the last of them."""
        b, expansion, alpha, window = self.b, self.expansion, self.basis.alpha, self.basis.window
        growth, degree = math.log(max(self.basis.rough_alpha * window, 1)), 2
        while degree * growth - math.lgamma(degree + 1) > self.basis.log_tolerance:
            degree += 1
        near = np.abs(expansion.shifts) <= window
        m = b.array(expansion.shifts[near])
        # Taylor coefficients of exp(-alpha (u - m)²), by the recurrence of the Hermite polynomials.
        table = [b.zeros(len(m)), b.exp(-m * m * alpha)]
        for p in range(1, degree + 1):
            table.append((m * table[-1] - table[-2]) * (2 * alpha / p))
        sums = b.zeros((len(expansion.heights) + 1, degree + 1))
        if near.any():
            sums[1:] = b.matmul(expansion.heights[:, near], np.array(table[1:]).T)
        halving = b.ldexp(b.full(degree + 1, 1), -np.arange(degree + 1))
        for n in range(1, len(sums)):
            sums[n] += sums[n - 1] * halving
        return np.ascontiguousarray(sums.T)

    def _flat_part(self, t: Array, flat_scales: Array, integrated: bool) -> Array:
        """The Taylor polynomial, or its integral from 0."""
        b, scales = self.b, self.expansion.coarsest + flat_scales - 1
        u = np.where(flat_scales > 0, b.ldexp(t, scales), b.real(0))
        total = b.zeros(len(t))
        for p in reversed(range(len(self._taylor))):
            coefficients = self._taylor[p].take(flat_scales)
            total *= u
            total += coefficients / (p + 1) if integrated else coefficients
        return b.ldexp(total * u, -scales) if integrated else total

    def _pdf(self, t: Array) -> Array:
        b, place = self.b, self._place(t)
        starts = self._window_starts(place.rows[place.reached], place.columns[place.reached])
        terms = b.zeros(place.rows.shape)
        terms[place.reached] = gaussian_sum(b, self._padded, starts, place.offsets, self.basis.alpha, self.basis.window)
        return (b.sum(terms, axis=0) + self._flat_part(t, place.flat_scales, integrated=False)) * self._peak

    @cached_property
    def _heights_before(self) -> Array:
        """For each entry of the padded heights, the sum of those before it on its scale."""
        sums = self.b.cumsum(self._pad(self.expansion.heights), axis=1)
        return np.concatenate([sums[:, :1], sums[:, :-1]], axis=1).ravel()

    @cached_property
    def _running_masses(self) -> tuple[Array, Array]:
        """Entry n: the mass below 0 of the first n scales, and the whole mass of the others."""
        b, expansion = self.b, self.expansion
        shares = b.erfc(b.array(expansion.shifts) * b.sqrt(self.basis.alpha)) / 2
        below = b.ldexp(b.matmul(expansion.heights, shares), -expansion.scales)
        whole = np.concatenate([expansion.scale_masses, b.zeros(1)])
        return b.cumsum(np.concatenate([b.zeros(1), below])), b.cumsum(whole[::-1])[::-1]

    def _cdf(self, t: Array) -> Array:
        b, place, window = self.b, self._place(t), self.basis.window
        count, (below_zero, finer) = len(self.expansion.heights), self._running_masses
        rows = np.minimum(place.rows, count - 1)
        starts = self._window_starts(rows, place.columns)
        terms = np.where(place.rows < count, self._heights_before.take(starts), b.real(0))
        distances = (b.arange(-window, window + 1) - place.offsets[:, None]) * b.sqrt(self.basis.alpha)
        heights = self._padded.take(starts[place.reached][:, None] + np.arange(2 * window + 1))
        terms[place.reached] += b.sum(heights * b.erfc(distances), axis=1) / 2
        passed = np.where(b.mid(t) > 0, finer.take(np.minimum(place.rows[-1] + 1, count)), b.real(0))
        flat = below_zero.take(place.flat_scales) + self._flat_part(t, place.flat_scales, integrated=True) * self._peak
        return b.sum(b.ldexp(terms, -rows - self.expansion.coarsest), axis=0) + passed + flat
