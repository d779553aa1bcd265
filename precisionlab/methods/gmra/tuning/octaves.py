"""Integrals against a density, taken an octave at a time: x = ±unit 2^(e - τ) for whole e and 0 <= τ <= 1.

In τ a logarithmic singularity at 0 is a polynomial, and a heavy tail an exponential.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from precisionlab.backends import Array, Number
from precisionlab.methods.gmra.basis import LOG_2, Basis, log_size
from precisionlab.methods.gmra.expansion import check_scale, most_scale
from precisionlab.methods.gmra.tuning.factors import Factor
from precisionlab.numerics.adaptive import Panel, panels_between


@dataclass(frozen=True)
class Group:
    """Octaves that start from the same panels."""

    panels: list[Panel]
    rows: Array


class Octaves:
    """The octaves from `least` upwards in which a factor is not negligible, as rows, and its values on them."""

    def __init__(self, basis: Basis, factor: Factor, unit: Number, least: int) -> None:
        self.basis, self.factor, self.unit = basis, factor, unit
        self._log_unit = float(log_size(basis.b, unit)) / LOG_2
        pairs = sorted({pair for window in factor.windows for pair in self._covering(window, least)})
        self.signs, self.exponents = np.array(pairs, dtype=int).reshape(-1, 2).T
        self._log_2 = basis.b.log(2)
        self._tops = basis.b.ldexp(basis.b.array(self.signs) * unit, self.exponents)
        self.groups = list(self._groups())
        self._values: dict[Panel, tuple[Array, Array]] = {}

    def _covering(self, window: tuple[float, float], least: int) -> Iterator[tuple[int, int]]:
        for sign, (near, far) in ((1, window), (-1, (-window[1], -window[0]))):
            if far > 0:
                top = math.log2(far)
                if most_scale(self.basis) < top < 1000:
                    top = most_scale(self.basis) - 1  # the density has long underflowed
                check_scale(self.basis, max(top, 0))
                bottom = math.ceil(math.log2(near) - self._log_unit) if near > 0 else least
                yield from ((sign, e) for e in range(max(bottom, least), math.ceil(top - self._log_unit) + 1))

    def _groups(self) -> Iterator[Group]:
        """An octave that holds a kink or a narrow peak is cut there. All the others share their panels."""
        b = self.basis.b
        cuts: dict[int, list[Number]] = {}
        for point in self.factor.landmarks(b):
            if b.mid(point) != 0:
                position = b.log(b.abs(point) / self.unit) / self._log_2
                exponent = math.ceil(b.to_float(position))
                is_row = (self.signs == (1 if b.mid(point) > 0 else -1)) & (self.exponents == exponent)
                for row in np.flatnonzero(is_row).tolist():
                    cuts.setdefault(row, []).append(exponent - position)
        zero, one = b.real(0), b.real(1)
        for row, inner in cuts.items():
            pieces = pairwise([zero, *sorted(inner, key=b.to_float), one])
            # A short piece is as deep as if halving had led to it.
            depths = ((x, y, max(-math.frexp(b.to_float(y - x))[1], 0)) for x, y in pieces)
            yield Group([Panel(self.basis.rule, *piece) for piece in depths], np.array([row]))
        plain = np.delete(np.arange(len(self.signs)), list(cuts))
        yield Group(panels_between(self.basis.rule, [zero, one / 2, one]), plain)

    def points(self, panel: Panel, rows: Array) -> Array:
        """x for those rows and the panel's nodes."""
        return self._tops[rows, None] * self.basis.b.power(2, -panel.nodes)

    def weights(self, panel: Panel, rows: Array) -> Array:
        """The rule's weights for the integral of f(x) dx/|x|. Each value of f is computed once."""
        b = self.basis.b
        if panel not in self._values:
            self._values[panel] = np.zeros(len(self.signs), bool), b.zeros((len(self.signs), len(panel.nodes)))
        known, values = self._values[panel]
        if len(new := rows[~known[rows]]):
            points = self.points(panel, new)
            values[new] = self.factor.pdf(points.ravel()).reshape(points.shape) * (panel.weights * self._log_2)
            known[new] = True
        return values.take(rows, axis=0)
