"""Panels for one coordinate, and the relative error of Gauss-Legendre on them.

With the other coordinates held anywhere in the box, the density is a Gaussian in this one. Its width is fixed,
but its centre may be far outside the interval, and then it falls steeply from the nearer end.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from flint import arb, fmpq
from numpy.typing import NDArray

from precisionlab.certifiers.markov import bounds

Doubles = NDArray[np.float64]

_LOG_ELLIPSES = np.geomspace(0.05, 12, 60)
_GRADING = 4
_LEVEL = arb(0)


class Run(NamedTuple):
    """Equal panels side by side, in shares of the interval."""

    start: fmpq
    share: fmpq
    panels: int

    @property
    def rest(self) -> fmpq:
        """The share that lies above it."""
        return 1 - self.start - self.share * self.panels


@dataclass(frozen=True, eq=False)
class Mesh:
    lower: arb
    length: arb
    width: arb
    """The Gaussian's standard deviation."""
    slope: arb
    """At least (lower - centre)/width² for every centre, and at least 0."""
    runs: tuple[Run, ...]
    upper_slope: arb = _LEVEL
    """At least (centre - upper)/width² for every centre, and at least 0."""

    @property
    def size(self) -> int:
        return sum(run.panels for run in self.runs)

    def half(self, run: Run) -> arb:
        return self.length * run.share / 2

    def panels(self) -> list[tuple[int, arb]]:
        """The index of each panel's run, and its centre, in increasing order."""
        return [
            (k, self.lower + self.length * (run.start + run.share * fmpq(2 * j + 1, 2)))
            for k, run in enumerate(self.runs)
            for j in range(run.panels)
        ]

    @cached_property
    def _log_growths(self) -> Doubles:
        """Bound (2) in doubles, for each run and each candidate ellipse."""
        shares = np.array([(float(run.start), float(run.rest), float(run.share) / 2) for run in self.runs])
        below, above, half = float(self.length) * shares.T[..., None]
        overhang = half * (np.cosh(_LOG_ELLIPSES) - 1)
        rise = np.maximum(float(self.slope) * (overhang - below), float(self.upper_slope) * (overhang - above))
        return (half / float(self.width) * np.sinh(_LOG_ELLIPSES)) ** 2 / 2 + np.maximum(rise, 0)

    def _least_integral(self) -> arb:
        return bounds.least_integral(self.length, self.width, self.slope.max(self.upper_slope))

    def order_needed(self, log_accuracy: float) -> int:
        """An estimate of the nodes a panel that make `relative_error` about exp(-log_accuracy)."""
        spread = math.log(8 * float(self.length / self._least_integral()))
        return math.ceil(((log_accuracy + spread + self._log_growths) / (2 * _LOG_ELLIPSES)).min(axis=1).max())

    def relative_error(self, order: int) -> arb:
        """A bound on |rule/integral - 1| that holds for every centre."""
        error = arb(0)
        for run, best in zip(self.runs, (self._log_growths - 2 * order * _LOG_ELLIPSES).argmin(axis=1), strict=True):
            ellipse, half = arb(math.exp(_LOG_ELLIPSES[best])), self.half(run)
            from_below = bounds.growth_on_ellipse(half, self.length * run.start, ellipse, self.width, self.slope)
            from_above = bounds.growth_on_ellipse(half, self.length * run.rest, ellipse, self.width, self.upper_slope)
            growth = from_below.max(from_above)
            error += run.panels * half * growth * bounds.gauss_error(order, ellipse)
        return error / self._least_integral()


def make_mesh(lower: arb, length: arb, width: arb, slope: arb, log_accuracy: float, upper_slope: arb = _LEVEL) -> Mesh:
    """Equal panels that suit the width, the first and last of them cut ever finer if the slopes need it."""
    count = int((length / (width * 1.6 * math.sqrt(log_accuracy))).mid().floor().fmpz()) + 1
    if count == 1 and (slope.min(upper_slope) * length).mid() > 2 * log_accuracy:
        count = 2
    share = fmpq(1, count)
    first, last = (_graded(share, steep * length, log_accuracy) for steep in (slope, upper_slope))
    equal = count - bool(first) - bool(last)
    middle = [Run(share * bool(first), share, equal)] * (equal > 0)
    runs = (*first, *middle, *(Run(run.rest, run.share, 1) for run in last[::-1]))
    return Mesh(lower, length, width, slope, runs, upper_slope)


def _graded(share: fmpq, fall: arb, log_accuracy: float) -> list[Run]:
    """The first panel in parts that grow geometrically, or nothing if the fall over it is gentle."""
    runs = []
    while (fall * share).mid() > 2 * log_accuracy:
        runs.append(Run(share / _GRADING, share - share / _GRADING, 1))
        share /= _GRADING
    return [Run(fmpq(0), share, 1), *runs[::-1]] if runs else []
