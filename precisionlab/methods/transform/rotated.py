"""The lognormal transform anywhere off the negative axis, by the trapezoid rule on a path in the plane of log x.

With u = log x the integrand is exp(n u - u²/(2σ²) - s e^u), which decays to the right only along the lines near
Im u = -arg s. Moving the whole line there costs a factor exp(arg² s/(2σ²)) in cancellation, every digit of a double
at σ = 1/4. So the path passes through the saddle point and turns onto that line only as s e^u begins to matter.
The integral is the same on every such path, which lets floats choose it.
"""

import math

import numpy as np

from precisionlab.backends import Array, Backend, Number
from precisionlab.methods.transform.logarithms import DOUBLE, complex_log, is_real, rough_log

_TURN = 3.0
"""The path is half turned where |s| σ² e^u has grown by this much."""
_STRIP = 1.1
"""The half-width of the strip round the path in which the integrand stays small; at most π/2."""
_SPARE = 1.25
"""More nodes than a Gaussian needs, for the integrand's skew."""
_THIN_SPARE = 1.05
_ANGLE_GRAIN, _TURN_GRAIN = 0.06, 0.3
_GRADES = 32
_LEAST_DEPTH = 12


def nodes_needed(sigma: float, depth: float) -> int:
    """For a relative error of about exp(-depth): the Gaussian's range over the step that its strip allows."""
    reach = sigma * math.sqrt(2 * depth)
    strip = min(_STRIP, reach)
    return math.ceil(_SPARE * reach / math.pi * (depth / strip + strip / (2 * sigma**2)))


def _depth_reached(sigma: float, terms: int) -> float:
    """The inverse of `nodes_needed`."""
    low, high = 0.0, 2.0 * terms
    for _ in range(16):
        middle = (low + high) / 2
        low, high = (middle, high) if nodes_needed(sigma, middle) <= terms else (low, middle)
    return high


def _turn_to_come(b: Backend, x: Array, turn: Array) -> Array:
    """The share of the path's angle that lies beyond x. It falls from 1 + turn to 0, and is 1 at the saddle point."""
    return (1 + turn) / (1 + turn * b.exp(x))


def _lambert_w_of_exp(y: Array) -> Array:
    """W(exp(y)) in doubles, asymptotically where exp(y) would overflow."""
    large = y.real > 600
    return np.where(large, y - np.log(y) * (1 - 1 / y), DOUBLE.lambert_w(np.exp(np.where(large, 0, y))))


def _choose_paths(sigma: float, log_s: Array, order: Array, depth: float) -> tuple[Array, ...]:
    """For each s: the saddle point, the exponent there, the path's angle and turn, and its two ends."""
    variance = sigma * sigma
    w = _lambert_w_of_exp(log_s + math.log(variance) + order * variance)
    saddle = order * variance - w
    peak = order * saddle - (saddle * saddle / 2 + w) / variance
    angle, turn = np.angle(w), np.maximum(abs(w) / (abs(w) + _TURN), 1e-30)

    def bracket_ends(x: Array) -> tuple[Array, ...]:
        """Along the last axis, the two points between which the integrand falls out of sight, and their levels."""
        t = x - 1j * angle * (1 - _turn_to_come(DOUBLE, x, turn))
        fall = (t * t / 2 + np.where(w == 0, 0, w * (np.exp(t) - 1 - t))).real
        level = np.log(np.fmin(np.maximum(fall / (variance * depth), 1e-9), 1e9))
        level[..., 0], level[..., -1] = np.minimum(level[..., 0], -1e-9), np.maximum(level[..., -1], 1e-9)
        past = np.argmax(level > 0, axis=-1, keepdims=True) + np.arange(0, x.size, x.shape[-1]).reshape(2, -1, 1)
        return x.take(past - 1), x.take(past), level.take(past - 1), level.take(past)

    # Both ends at once: first among multiples of the reach of the Gaussian factor alone, then between two of them.
    reach = np.multiply.outer([-1, 1], np.full(w.shape, sigma * math.sqrt(2 * depth)))
    near, far, _, _ = bracket_ends(reach * 2 ** (np.arange(-10, 4) * 0.75))
    near, far, below, above = bracket_ends(near + (far - near) * (np.arange(10) / 9))
    return saddle, peak.real, angle, turn, *(near + (far - near) * below / (below - above))


def rotated(b: Backend, sigma: Number, s: Array, order: Array, terms: int) -> Array:
    """log E[X^order exp(-sX)], continued analytically to Re s < 0."""
    rough = float(b.to_float(sigma)), rough_log(b, s)[:, None], b.to_float(order)[:, None]
    with DOUBLE.scope():
        paths = _choose_paths(*rough, _depth_reached(rough[0], terms))
    return _on_paths(b, sigma, s, order, terms, paths)


def thinned(b: Backend, sigma: Number, s: Array, terms: int, spare: Array) -> Array:
    """`rotated` at order 0, on only as many of the nodes as each s needs, if it can `spare` so many nepers."""
    rough_sigma, log_s, values = float(b.to_float(sigma)), rough_log(b, s)[:, None], b.complex(b.zeros(len(s)))
    full = _depth_reached(rough_sigma, terms)
    grades = np.clip(np.ceil(_GRADES * (1 - spare / full)), 1, _GRADES)
    for grade in np.unique(grades):
        chosen, depth = grades == grade, max(full * grade / _GRADES, min(full, _LEAST_DEPTH))
        with DOUBLE.scope():
            saddle, peak, angle, turn, left, right = _choose_paths(rough_sigma, log_s[chosen], np.zeros((1, 1)), depth)
        # Paths of nearly one shape share it, and so half their exponentials.
        shapes = np.rint(angle / _ANGLE_GRAIN) + 1j * np.rint(np.log(turn) / _TURN_GRAIN)
        for shape in np.unique(shapes):
            alike = np.flatnonzero(shapes == shape)
            start, stop = left[alike].min(), right[alike].max()
            # The path's true length, and the integrand's true width at its peak, in place of the Gaussian's.
            width = rough_sigma / math.sqrt(1 + abs(saddle[alike]).max())
            strip = min(_STRIP, width * math.sqrt(2 * depth))
            needed = _THIN_SPARE * (stop - start) / math.tau * (depth / strip + strip / (2 * width**2))
            common = (np.full((1, 1), x) for x in (angle[alike].mean(), turn[alike].mean(), start, stop))
            rows, count = np.flatnonzero(chosen)[alike], math.ceil(needed) if needed < terms else terms
            values[rows] = _on_paths(b, sigma, s[rows], b.zeros(1), count, (saddle[alike], peak[alike], *common))
    return values


def _on_paths(b: Backend, sigma: Number, s: Array, order: Array, terms: int, paths: tuple[Array, ...]) -> Array:
    """A path's angle, turn and ends are columns, or single values that all the paths share."""
    saddle, *choices = paths
    peak, angle, turn, left, right = (b.array(choice) for choice in choices)
    step = (right - left) / terms
    x = left + step * (b.arange(terms) + b.real(1) / 2)
    if is_real(b, s):
        s, u, slope = b.re(s), x + b.array(saddle.real), b.array(1)
        growth = b.exp(u)
    else:
        to_come, down = _turn_to_come(b, x, turn), b.complex(0, -angle)
        u = b.array(saddle) + x + (1 - to_come) * down
        slope = 1 + to_come * (1 - to_come / (1 + turn)) * down
        growth = b.exp(u) if len(x) == len(s) else b.exp(b.array(saddle)) * b.exp(x + (1 - to_come) * down)
    integrand = b.exp(u * (order[:, None] - u * (1 / (2 * sigma * sigma))) - s[:, None] * growth - peak) * slope
    return peak[:, 0] + complex_log(b, b.sum(integrand, axis=1) * step[:, 0] / (sigma * b.sqrt(2 * b.pi)))
