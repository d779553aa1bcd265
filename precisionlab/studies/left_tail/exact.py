"""The value of a mesh in exact arithmetic, cheaply enough for a million steps."""

import warnings
from typing import Any

import numpy as np

from precisionlab.backends import Array, BallBackend
from precisionlab.errors import LongRunWarning
from precisionlab.solving.evaluation import evaluate


class _PeakRelativeBalls(BallBackend):
    """Balls whose convolution is tight only beside the largest entries, which is all that `tilted` needs.

    Arb keeps the relative accuracy of every entry, at a cost that grows with their range. Here the
    negligible ones go into the radius, so the result is still an enclosure.
    """

    def convolve(self, x: Array, y: Array, length: int | None = None) -> Array:
        flushed = self._flushed(x)
        return super().convolve(flushed, flushed if y is x else self._flushed(y), length)

    def _flushed(self, x: Array) -> Array:
        bound = self.ldexp(1, -self.bits)
        return np.where((x < bound) & (x > -bound), self.widen(0, bound), x)


def mesh_value(problem: str, steps: int, bits: int) -> Any:
    """A ball round what `direct` and `fft` would give without rounding, as a snapshot's JSON."""
    # The expected time is that of ordinary balls.
    with warnings.catch_warnings(action="ignore", category=LongRunWarning):
        estimate = evaluate(problem, "tilted", _PeakRelativeBalls(bits), N=steps, products="direct")
    assert estimate.snapshot is not None
    return estimate.snapshot.to_json()
