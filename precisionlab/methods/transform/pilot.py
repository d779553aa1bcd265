"""A rough look at a transform in doubles, from which contours and meshes are chosen."""

import math
from copy import copy
from typing import Self

import numpy as np

from precisionlab.backends import Array
from precisionlab.methods.transform.cumulant import Cumulant
from precisionlab.methods.transform.logarithms import DOUBLE
from precisionlab.methods.transform.rotated import nodes_needed
from precisionlab.methods.transform.rules import RULES, Quadrature

OUT_OF_RANGE = "the variable or the point is too large or too small to plan a mesh for in doubles: rescale it"
_DEPTH = 30
_MOST_ROUGHNESS = 64
"""Holgate's formula errs by under a tenth of σ²/(σ² + 4) in each copy's cumulant, and smoothly."""


class Pilot:
    """To be used with the scope of doubles open."""

    def __init__(self, cumulant: Cumulant) -> None:
        self.cumulant = cumulant
        terms = nodes_needed(max(cumulant.sigmas, default=1), _DEPTH + math.log(cumulant.copies))
        self._quadrature = Quadrature(RULES["rotated"], terms, is_rough=True)

    def rough(self) -> Self:
        """One that is good for the sizes of terms but not for their sum, and tens of times quicker."""
        quick = copy(self)
        squares = [(float(sigma) ** 2, term.copies) for sigma, term in self.cumulant.lognormals]
        if sum(copies * square / (square + 4) for square, copies in squares) <= _MOST_ROUGHNESS:
            quick._quadrature = Quadrature(RULES["holgate"], 0, is_rough=True)
        return quick

    def __call__(self, s: Array, cumulant: Cumulant | None = None) -> Array:
        """K(s), for an array of any shape."""
        return (cumulant or self.cumulant)(DOUBLE, s.ravel(), self._quadrature).reshape(s.shape)

    def envelope(self, s: Array) -> Array:
        """A bound on Re K(s) that ignores the dips of discrete terms, whose transforms come back from them."""
        smooth = Cumulant(tuple(term for term in self.cumulant.terms if not term.has_atoms))
        discrete = Cumulant(tuple(term for term in self.cumulant.terms if term.has_atoms))
        return self(s, smooth).real + (self(s.real + 0j, discrete).real if np.any(s.real) else 0)

    def saddle(self) -> tuple[float, float]:
        """The z from 1 with the least z + K(z), and that value: Chernoff's bound on the log of the cdf at 1."""
        z = np.geomspace(1, 2.0**60, 31)
        for _ in range(4):
            levels = np.nan_to_num(z + self(z).real, nan=np.inf, neginf=np.inf)
            best = int(np.argmin(levels))
            place, z = z[best], np.geomspace(z[max(best - 1, 0)], z[min(best + 1, len(z) - 1)], 17)
        return float(place), float(levels[best])
