"""Where a variable lives and how large it typically is, found in doubles. These only choose sizes."""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from precisionlab.backends import Array, get_backend
from precisionlab.errors import UnsupportedError
from precisionlab.families.base import ContinuousFamily
from precisionlab.problems import Constant, Variable
from precisionlab.problems.constants import ZERO
from precisionlab.problems.variables import Calculus, Terms

Window = tuple[float, float]


def log_of(x: Constant) -> float:
    """log|x|"""
    if x.sign() == 0:
        return -math.inf
    if x.rational is None:
        return float(abs(x).log())
    return math.log(abs(x.rational.numerator)) - math.log(x.rational.denominator)


def as_normal(x: Variable) -> tuple[Constant, Constant] | None:
    """The mean and the standard deviation of a normal variable, or of one that is scaled and shifted."""
    core, scale, shift = x.as_affine()
    normal = core.as_normal() if core.is_known else None
    return normal and (scale * normal[0] + shift, abs(scale) * normal[1])


def family_window(family: ContinuousFamily, depth: float) -> Window:
    """An interval outside which its probability, and its density beside the usual, are below exp(-depth)."""
    if normal := as_normal(family):
        mean, reach = float(normal[0]), float(normal[1]) * math.sqrt(2 * depth)
        return mean - reach, mean + reach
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
    if placed := family.location_and_scale():
        return [float(placed[0])]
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
    if placed := family.location_and_scale():
        return log_of(placed[1])
    points = _grid(family)
    distances = _log_distance(family, points)
    return float(distances[np.argmax(_log_density(family, points) + distances)])


@lru_cache(maxsize=256)
def log_typical_size(x: Variable) -> float:
    """Roughly the median of log|X|."""
    if pair := x.as_correlated_normals():
        return log_typical_size(pair[0] * pair[1])
    return x.build(_Sizes())


class _Sizes(Calculus[float]):
    name = "gmra"

    def of(self, x: Variable) -> float:
        return log_typical_size(x)

    def family(self, x: Variable) -> float:
        if not isinstance(x, ContinuousFamily):
            return super().family(x)
        placed = x.location_and_scale()
        return max(_log_spread(x), log_of(placed[0] if placed else x.support.lower or x.support.upper or ZERO))

    def affine(self, base: Variable, scale: Constant, shift: Constant) -> float:
        return max(self.of(base) + log_of(scale), log_of(shift))

    def sum(self, terms: Terms) -> float:
        return max(self.of(term) for term, _ in terms)

    def product(self, terms: Terms) -> float:
        return sum(self.of(term) * copies for term, copies in terms)

    def mixture(self, parts: Sequence[Variable], weights: Sequence[Constant]) -> float:
        return max(map(self.of, parts))

    def power(self, base: Variable, exponent: Constant) -> float:
        return self.of(base) * float(exponent)

    def abs(self, base: Variable) -> float:
        return self.of(base)

    def exp(self, base: Variable) -> float:
        return 0.0

    log = exp
