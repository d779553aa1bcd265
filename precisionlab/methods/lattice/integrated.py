"""Densities with no quick formula for their tails, with the cdf that step 2 needs found by quadrature."""

import numpy as np

from precisionlab.backends import Array
from precisionlab.errors import UnableError
from precisionlab.families.base import ContinuousFamily
from precisionlab.methods.lattice.measures import FamilyMeasure
from precisionlab.methods.lattice.mesh import Mesh
from precisionlab.problems.node import brief

_NODES = 8
_FEW_POINTS = 8
_OCTAVES = 120
_MOST_ROUNDS = 60
_MOST_PANELS = 2**15


class IntegratedDensity(FamilyMeasure):
    """Gauss's rule on panels that start as octaves from 0 and from each end, and are halved until it settles."""

    cost = _NODES

    def __init__(self, density: ContinuousFamily, mesh: Mesh) -> None:
        b = mesh.b
        super().__init__(b, density)
        self.nodes, self.weights = b.gauss_legendre(_NODES)
        self.doubt = max(mesh.eps, 16 * b.epsilon)
        self.edges = self._settled(self._first_edges())
        masses = self._integrals(self.edges[:-1], self.edges[1:])
        self.total = b.sum(masses)
        if not b.mid(b.abs(self.total - 1)) < b.mid(b.real(min(2**10 * self.doubt, 0.01))):
            raise UnableError(
                f"{brief(density)} integrates to {b.to_float(self.total):.9g}, not 1: "
                "normalise it, or give a support that shows where its mass is"
            )
        self.below = np.append(b.zeros(1), b.cumsum(masses))
        self.above = np.append(b.cumsum(masses[::-1])[::-1], b.zeros(1))

    def _first_edges(self) -> Array:
        b, (lower, upper) = self.b, self._ends
        octaves = b.ldexp(b.full(2 * _OCTAVES + 1, 1), np.arange(-_OCTAVES, _OCTAVES + 1))
        offsets = np.concatenate([-octaves, b.zeros(1), octaves])
        edges = b.mid(np.concatenate([offsets + end for end in (b.real(0), lower, upper) if b.is_finite(end)]))
        return np.unique(edges[(edges >= b.mid(lower)) & (edges <= b.mid(upper))])

    def _settled(self, edges: Array) -> Array:
        b, found = self.b, [edges]
        lower, upper = edges[:-1], edges[1:]
        while 0 < len(lower) < _MOST_PANELS and len(found) <= _MOST_ROUNDS:
            middle = b.mid((lower + upper) / 2)
            change = self._integrals(lower, middle) + self._integrals(middle, upper) - self._integrals(lower, upper)
            rough = b.mid(b.abs(change)) > b.mid(b.real(self.doubt / 16))
            found.append(middle[rough])
            lower, upper = np.append(lower[rough], middle[rough]), np.append(middle[rough], upper[rough])
        return np.unique(np.concatenate(found))

    def _integrals(self, lower: Array, upper: Array) -> Array:
        b, half = self.b, (upper - lower) / 2
        values = self.family.pdf(b, lower[:, np.newaxis] + half[:, np.newaxis] * (self.nodes + 1))
        # Far out a formula may give inf/inf. If that loses any mass, the check of the total says so.
        values[~b.is_finite(values)] = b.real(0)
        return b.matmul(np.asarray(values), self.weights) * half

    def _locate(self, x: Array) -> tuple[Array, Array]:
        x = self.b.minimum(self.b.maximum(x, self.edges[0]), self.edges[-1])
        return x, np.clip(np.asarray(np.searchsorted(self.edges, self.b.mid(x))) - 1, 0, len(self.edges) - 2)

    def _cdf(self, x: Array) -> Array:
        x, panel = self._locate(x)
        return (self.below[panel] + self._integrals(self.edges[panel], x)) / self.total

    def _sf(self, x: Array) -> Array:
        x, panel = self._locate(x)
        return (self.above[panel + 1] + self._integrals(x, self.edges[panel + 1])) / self.total


class SteppedTails(FamilyMeasure):
    """A family whose tails are dear. Of many points only a few ask it, and Gauss's rule steps between them."""

    cost = _NODES

    def __init__(self, family: ContinuousFamily, mesh: Mesh) -> None:
        b = mesh.b
        super().__init__(b, family)
        self.nodes, self.weights = b.gauss_legendre(_NODES // 2)
        self.tolerance, self.least = b.real(max(mesh.eps / 16, 1024 * b.epsilon)), b.real(mesh.eps)

    def _cdf(self, x: Array) -> Array:
        return self._stepped(x, upper=False)

    def _sf(self, x: Array) -> Array:
        return self._stepped(x, upper=True)

    def _stepped(self, x: Array, upper: bool) -> Array:
        """A run of steps is halved until it arrives at the family's own value."""
        b = self.b
        if len(x) <= _FEW_POINTS:
            return np.asarray(self.family.tail(b, x, upper))
        order = np.argsort(b.mid(-x if upper else x), kind="stable")
        points, values, result = x[order], b.zeros(len(x)), b.zeros(len(x))
        half = (points[1:] - points[:-1]) / 2
        densities = self.family.pdf(b, points[:-1, np.newaxis] + half[:, np.newaxis] * (self.nodes + 1))
        steps = b.matmul(np.asarray(densities), self.weights) * b.abs(half)
        values[[0, -1]] = self.family.tail(b, points[[0, -1]], upper)
        runs = [(0, len(x) - 1)]
        while runs:
            first, last = runs.pop()
            reached = values[first] + b.cumsum(steps[first:last])
            if b.mid(b.abs(reached[-1] - values[last])) <= b.mid(self.tolerance * (values[last] + self.least)):
                values[first + 1 : last] = reached[:-1]
            elif (middle := (first + last) // 2) > first:
                values[middle] = self.family.tail(b, points[middle], upper)
                runs += [(first, middle), (middle, last)]
        result[order] = values
        return result
