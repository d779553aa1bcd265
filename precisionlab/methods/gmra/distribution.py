"""What `approximate` returns for method gmra."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from precisionlab.backends import Array, Number
from precisionlab.errors import warn
from precisionlab.methods.base import Settings
from precisionlab.methods.distribution import Distribution, UnresolvedWarning
from precisionlab.methods.gmra.basis import log_size
from precisionlab.methods.gmra.planning.building import build
from precisionlab.methods.gmra.planning.choosing import recipe_for
from precisionlab.methods.gmra.tuning.quantities import Judged, Quantities, explain
from precisionlab.methods.gmra.tuning.settings import other_basis
from precisionlab.problems import Variable


class ResolvedRange(NamedTuple):
    """The points from `lower` to `upper`, except that the density is not resolved within `gap` of `origin`."""

    lower: float
    upper: float
    origin: float
    gap: float


class Coefficients(NamedTuple):
    """The paper's w_k^j: the density is the sum of weights[j, k] 2^(j/2) φ(2^j (t - origin) - k)."""

    scales: Array
    shifts: Array
    weights: Array


def warned(quantities: Quantities, judged: Judged) -> Number:
    value, shortfall = judged
    if shortfall:
        warn(f"gmra: {explain(quantities, shortfall)}", UnresolvedWarning)
    return value


class GmraDistribution(Distribution):
    """A multiresolution mixture of Gaussians. It issues UnresolvedWarning for a value that it does not resolve."""

    def __init__(self, variable: Variable, settings: Settings, quantities: Quantities) -> None:
        super().__init__(variable, "gmra", quantities.b, settings)
        self._quantities = quantities

    @property
    def resolved(self) -> ResolvedRange:
        """Where the tail probabilities keep their relative accuracy."""
        b, quantities = self.backend, self._quantities
        with b.scope():
            level = b.exp(b.full(1, b.real(min(quantities.resolution.least_probability + 1, -1))))
            origin = float(quantities.origin)
            lower, upper = (
                origin + float(b.to_float(quantities.quantile(level, side)[0][0])) for side in (False, True)
            )
        return ResolvedRange(lower, upper, origin, math.exp(quantities.resolution.gap))

    @property
    def coefficients(self) -> Coefficients:
        b, expansion = self.backend, self._quantities.expansion
        with b.scope():
            weights = expansion.heights * b.power(2, b.array(-expansion.scales) / 2)[:, None]
            return Coefficients(expansion.scales, expansion.shifts, b.to_user(weights))

    def _second_opinion(self) -> Distribution:
        settings = other_basis(self.settings)
        return GmraDistribution(self.variable, settings, build(recipe_for(self.variable), self.backend, settings))

    def _is_lost(self, function: str, x: Array, values: Array) -> Array:
        return np.asarray((self.backend.mid(values) == 0) & (function != "pmf"), dtype=bool)

    def _centred(self, x: Array) -> Array:
        return x if self._quantities.origin == 0 else x - self.backend.real(self._quantities.origin)

    def _pdf(self, x: Array) -> Array:
        return np.asarray(warned(self._quantities, self._quantities.pdf(self._centred(x))))

    def _cdf(self, x: Array) -> Array:
        return np.asarray(warned(self._quantities, self._quantities.cdf(self._centred(x))))

    def _sf(self, x: Array) -> Array:
        return np.asarray(warned(self._quantities, self._quantities.sf(self._centred(x))))

    def _ppf(self, p: Array) -> Array:
        b, quantities = self.backend, self._quantities
        points, is_upper = b.zeros(len(p)), np.asarray(b.mid(2 * p) > 1, dtype=bool)
        for side, chosen, tails in ((False, ~is_upper, p), (True, is_upper, 1 - p)):
            if chosen.any():
                points[chosen] = warned(quantities, quantities.quantile(tails[chosen], side))
        return points + b.real(quantities.origin)

    def _moment(self, k: int) -> Number:
        return warned(self._quantities, self._quantities.moment(k))

    def var(self) -> Any:
        with self.backend.scope():
            quantities = self._quantities
            mean, _ = quantities.moment(1, origin=self.backend.real(0))
            return self.backend.to_user(warned(quantities, quantities.moment(2, origin=-mean)))

    def _expect(self, function: Callable[[Array], Array]) -> Number:
        return warned(self._quantities, self._quantities.expect(function))

    def rvs(self, size: int | tuple[int, ...] | None = None, random_state: Any = None) -> Any:
        """Random draws: a term chosen by its mass, then its Gaussian. `random_state` is a seed or a numpy Generator.

        The random numbers are doubles. If negative masses, which interpolation can leave, are large enough
        to show in them, the draws are made by inversion instead.
        """
        b, expansion = self.backend, self._quantities.expansion
        with b.scope():
            masses = b.to_float(expansion.masses).ravel()
            if log_size(b, b.real(float(masses[masses < 0].sum()))) > math.log(1e-10):
                return super().rvs(size, random_state)
            generator, masses = np.random.default_rng(random_state), np.maximum(masses, 0)
            rows, columns = np.unravel_index(
                generator.choice(len(masses), size, p=masses / masses.sum()), expansion.heights.shape
            )
            shifts = b.array(generator.standard_normal(size)) * expansion.basis.sigma + b.array(
                expansion.shifts[columns]
            )
            return b.to_user(b.ldexp(shifts, -expansion.scales[rows]) + b.real(self._quantities.origin))
