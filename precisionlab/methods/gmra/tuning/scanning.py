"""Where a variable lives and how large it typically is, found in doubles. These only choose sizes."""

import math
from functools import lru_cache

import numpy as np

from precisionlab.backends import Array, get_backend
from precisionlab.errors import UnsupportedError
from precisionlab.families import CorrelatedProduct, Normal
from precisionlab.families.base import ContinuousFamily
from precisionlab.families.location_scale import LocationScale
from precisionlab.operations.absolute import Abs
from precisionlab.operations.affine import Affine
from precisionlab.operations.mixture import Mixture
from precisionlab.operations.power import Power
from precisionlab.operations.product import Product
from precisionlab.operations.sum import Sum
from precisionlab.problems import Constant, Variable
from precisionlab.problems.constants import ZERO

Window = tuple[float, float]


def log_of(x: Constant) -> float:
    """log|x|"""
    if x.sign() == 0:
        return -math.inf
    if x.rational is None:
        return float(abs(x).log())
    return math.log(abs(x.rational.numerator)) - math.log(x.rational.denominator)


def family_window(family: ContinuousFamily, depth: float) -> Window:
    """An interval outside which its probability, and its density beside the usual, are below exp(-depth)."""
    if isinstance(family, Normal):
        reach = float(family.sigma) * math.sqrt(2 * depth)
        return float(family.mu) - reach, float(family.mu) + reach
    points, log_spread = _grid(family), _log_spread(family)
    for _ in range(20):
        logs = _log_density(family, points)
        matters = logs + np.maximum(_log_distance(family, points), log_spread) > -depth
        matters[logs.argmax()] = True
        first, last = np.flatnonzero(matters)[[0, -1]]
        if first == 0 or last == len(points) - 1:
            return -math.inf, math.inf
        edges = points[[first - 1, first]], points[[last, last + 1]]
        if all(64 * (right - left) < points[last] - points[first] for left, right in edges):
            break
        points = np.unique(np.concatenate([points[first : last + 1], *(np.linspace(x, y, 33) for x, y in edges)]))
    return float(edges[0][0]), float(edges[1][1])


def _anchors(family: ContinuousFamily) -> list[float]:
    if isinstance(family, LocationScale):
        return [float(family.loc)]
    return [float(end) for end in (family.support.lower, family.support.upper) if end is not None] or [0.0]


def _grid(family: ContinuousFamily) -> Array:
    steps = 2.0 ** np.concatenate([np.arange(-1000, 1001, 4), np.arange(-32, 32, 1 / 8)])
    return np.unique([anchor + np.concatenate([-steps, [0], steps]) for anchor in _anchors(family)])


def _log_distance(family: ContinuousFamily, points: Array) -> Array:
    with np.errstate(all="ignore"):
        return np.log(np.abs(points[:, None] - np.array(_anchors(family))).min(axis=1))


def _log_density(family: ContinuousFamily, points: Array) -> Array:
    doubles = get_backend("float64")
    with doubles.scope():
        logs = family.logpdf(doubles, points)
    if not np.isfinite(logs).any():
        raise UnsupportedError(f"gmra cannot find where the density of {family} is positive: narrow its support")
    return np.where(np.isfinite(logs), logs, -math.inf)


@lru_cache(maxsize=256)
def _log_spread(family: ContinuousFamily) -> float:
    """That of the distance from its location, or from the nearer end, in whose octave most probability lies."""
    if isinstance(family, LocationScale):
        return log_of(family.scale)
    points = _grid(family)
    distances = _log_distance(family, points)
    return float(distances[np.argmax(_log_density(family, points) + distances)])


def log_typical_size(x: Variable) -> float:
    """Roughly the median of log|X|."""
    if isinstance(x, ContinuousFamily):
        anchor = x.loc if isinstance(x, LocationScale) else x.support.lower or x.support.upper or ZERO
        return max(_log_spread(x), log_of(anchor))
    if isinstance(x, Affine):
        return max(log_typical_size(x.base) + log_of(x.scale), log_of(x.shift))
    if isinstance(x, Power | Abs):
        return log_typical_size(x.base) * (float(x.exponent) if isinstance(x, Power) else 1)
    if isinstance(x, Product):
        return sum(log_typical_size(term) * copies for term, copies in x.terms)
    if isinstance(x, Sum | Mixture):
        return max(map(log_typical_size, x.parts if isinstance(x, Mixture) else (term for term, _ in x.terms)))
    if isinstance(x, CorrelatedProduct):
        return log_typical_size(Normal(x.mu_x, x.sigma_x) * Normal(x.mu_y, x.sigma_y))
    return 0.0
