"""The Laplace transform of a density on the positive numbers and its tilted cumulants, by quadrature."""

import math
from fractions import Fraction

import numpy as np

from precisionlab.backends import Array, Backend, Number, as_number, get_backend
from precisionlab.errors import UnsupportedError
from precisionlab.methods.convolution.terms import Term

_WIDEST_LOG = 600


class TiltedTerm:
    """The trapezoidal rule in v, for log x = centre + width (v + 1 - exp(-v)), good near one tilt.

    The map makes a power of x at 0 fall double exponentially, as the tilt does at infinity. The error is
    about exp(-2π d / step) for an integrand that stays bounded up to Im v = d, taken as 0.4.
    """

    def __init__(self, b: Backend, term: Term, tilt: float, digits: int) -> None:
        self.term, depth = term, digits * math.log(10)
        step = Fraction(1, math.ceil(depth / (2 * math.pi * 0.4)))
        with (doubles := get_backend("float64")).scope():
            centre, width = self._locate(doubles, tilt)
            first, last = self._range(doubles, tilt, centre, width, depth)
        v = b.arange(math.floor(first / step), math.ceil(last / step) + 1) * b.real(step)
        log_x, slope = _mapped(b, v, b.real(centre), b.real(width))
        self.nodes = b.exp(log_x)
        self.log_weights = self._log_mass(b, log_x) + b.log(slope * b.real(step))

    def _log_mass(self, b: Backend, log_x: Array) -> Number:
        """The log density of log x."""
        log_y = log_x - b.real(self.term.scale.log())
        return self.term.family.logpdf(b, b.exp(log_y)) + log_y

    def _tilted_log_mass(self, doubles: Backend, tilt: float, log_x: Array) -> Array:
        return np.nan_to_num(self._log_mass(doubles, log_x) - tilt * np.exp(log_x), nan=-np.inf, neginf=-np.inf)

    def _locate(self, doubles: Backend, tilt: float) -> tuple[float, float]:
        """The mode of log x, by zooming in on it, and its standard deviation up to 1."""
        lower, upper = -_WIDEST_LOG / 2, _WIDEST_LOG / 2
        for _ in range(12):
            log_x = np.linspace(lower, upper, 257)
            logs = self._tilted_log_mass(doubles, tilt, log_x)
            near = np.flatnonzero(logs >= logs.max() - 8)
            if len(near) >= 32 and np.isfinite(logs.max()):
                weights = np.exp(logs - logs.max())
                centre = np.average(log_x, weights=weights)
                deviation = math.sqrt(np.average((log_x - centre) ** 2, weights=weights))
                return float(log_x[np.argmax(logs)]), min(deviation, 1)
            lower, upper = log_x[max(near[0] - 1, 0)], log_x[min(near[-1] + 1, 256)]
        raise self._out_of_range()

    def _out_of_range(self) -> UnsupportedError:
        return UnsupportedError(f"the point is too far from the bulk of {self.term.family} to find the saddle point")

    def _range(self, doubles: Backend, tilt: float, centre: float, width: float, depth: float) -> tuple[float, float]:
        """The v outside which the integrands of the transform and of the fourth moment are negligible."""
        v = np.append(np.arange(-12, 12, 0.25), 12 * 1.1 ** np.arange(60))
        log_x, slope = _mapped(doubles, v, as_number(centre), as_number(width))
        logs = self._tilted_log_mass(doubles, tilt, np.minimum(log_x, _WIDEST_LOG)) + np.log(slope)
        if self.term.order is not None:  # x itself is below the range of a double long before a power of it
            inside = int(np.argmax(log_x > -_WIDEST_LOG / 2))
            logs[:inside] = logs[inside] + float(self.term.order) * (log_x[:inside] - log_x[inside]) + 12
        spread = 4 * np.log(np.maximum(np.abs(np.expm1(np.minimum(log_x - centre, _WIDEST_LOG))) / width, 1))
        needed = np.flatnonzero(logs + spread > logs.max() - depth)
        if not len(needed):
            raise self._out_of_range()
        return v[max(needed[0] - 1, 0)], v[min(needed[-1] + 1, len(v) - 1)]

    def cumulants(self, b: Backend, tilt: Number) -> list[Number]:
        """log E[exp(-tilt X)] and the first four cumulants under that tilt, for the sum X of all the copies."""
        logs = self.log_weights - tilt * self.nodes
        height = round(float(np.max(b.to_float(logs))))
        weights = b.exp(logs - b.real(height))
        total = b.sum(weights)
        mean = b.dot(weights, self.nodes) / total
        offsets = self.nodes - mean
        squares = offsets * offsets
        second, third, fourth = (b.dot(weights, x) / total for x in (squares, squares * offsets, squares * squares))
        own = (b.log(total) + b.real(height), mean, second, third, fourth - 3 * second * second)
        return [each * b.real(self.term.copies) for each in own]


def _mapped(b: Backend, v: Array, centre: Number, width: Number) -> tuple[Array, Array]:
    """log x and its derivative."""
    bend = b.exp(-v)
    return (v + 1 - bend) * width + centre, (1 + bend) * width
