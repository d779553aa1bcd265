"""The sum of two staircases, on lattices that grow coarser away from the middle."""

import math
from dataclasses import dataclass, replace

import numpy as np
from flint import arb
from numpy.lib.stride_tricks import sliding_window_view

from precisionlab.certifiers.bracket.directed import Doubles, add_up
from precisionlab.certifiers.bracket.staircase import Staircase
from precisionlab.deadline import Deadline

_HUGE = 2.0**1000
_BLOCK = 256
_MANY_RINGS = 32
_COARSER_IN_A_RING = 8
_LONGEST_OVER_POINTS = 8
_PARTS_OF_A_STEP = 2.0**16


@dataclass(frozen=True)
class Mesh:
    """These choices decide how tight a bound is, never whether it holds."""

    points: int
    """About as many as the finest lattice has for each operand."""
    reach: float
    """How far the finest lattice extends, in interquartile ranges."""
    negligible: float
    unbiased: bool = False
    """Whether the finest lattice rounds at random, keeping the mean, instead of upwards."""


@dataclass(frozen=True)
class _Centred:
    offsets: Doubles
    masses: Doubles

    def within(self, inner: float, outer: float) -> "_Centred":
        distance = np.abs(self.offsets)
        chosen = (distance > inner) & (distance <= outer)
        return _Centred(self.offsets[chosen], self.masses[chosen])


def add(first: Staircase, second: Staircase, mesh: Mesh, deadline: Deadline) -> Staircase:
    """A bound on the sum of independent variables, from bounds on each."""
    deadline.check()
    first, second = (x.moved(_in_range(x.values)).trimmed(mesh.negligible) for x in (first, second))
    values, masses = _at_infinity(first, second)
    variance = first.variance + second.variance
    finite = [(x.values[kept], x.masses[kept]) for x in (first, second) if (kept := np.isfinite(x.values)).any()]
    if len(finite) == 2:
        radius, step, centres = _finest_lattice(finite, mesh)
        a, b = (_Centred(add_up(v, -centre), m) for (v, m), centre in zip(finite, centres, strict=True))
        centre = float(add_up(np.array(centres[0]), centres[1]))
        farthest = max(float(np.abs(x.offsets).max()) for x in (a, b))
        rings = math.log(max(farthest, radius), 4) - math.log(radius, 4)
        growth, coarser = (4 if rings < _MANY_RINGS else 16), _COARSER_IN_A_RING * max(rings / _MANY_RINGS, 1) ** 0.5
        inner = -1.0
        while inner < farthest:
            # The pairs in which the operand that is farther from its centre lies in this ring.
            for x, y in (
                (a.within(inner, radius), b.within(-1, radius)),
                (a.within(-1, inner), b.within(inner, radius)),
            ):
                if len(x.masses) and len(y.masses):
                    lattices = [_on_lattice(z, step, mesh.unbiased and inner < 0) for z in (x, y)]
                    variance += sum(is_random for *_, is_random in lattices) * arb(step) * step / 4
                    masses.append(convolve(lattices[0][1], lattices[1][1], deadline))
                    values.append(add_up((lattices[0][0] + lattices[1][0] + np.arange(len(masses[-1]))) * step, centre))
            inner, radius = radius, min(radius * growth, 4 * _HUGE)
            step = max(step, _power_of_two(radius / mesh.points * coarser))
    # A mass went through one sum over the atoms of each operand, and one over the points of a lattice.
    roundings = sum(x.roundings + len(x.masses) + 4 for x in (first, second)) + max(map(len, masses)) + 2 * _BLOCK
    total = Staircase.sorting(np.concatenate(values), np.concatenate(masses), roundings, slack_of_sum(first, second))
    return replace(total, variance=variance)


def slack_of_sum(first: Staircase, second: Staircase) -> arb:
    """|μ * ν - m * n| <= |μ - m| |ν| + |m| |ν - n|."""
    return (first.slack * (second.listed_mass() + second.slack).min(1) + first.listed_mass() * second.slack).abs_upper()


def convolve(x: Doubles, y: Doubles, deadline: Deadline) -> Doubles:
    """Direct, in blocks that are matrix products. No term is negative, so every result keeps relative accuracy."""
    if min(len(x), len(y)) < 2 * _BLOCK:
        return np.convolve(x, y)
    x, y = (x, y) if len(x) >= len(y) else (y, x)
    rows = np.pad(x, (0, -len(x) % _BLOCK)).reshape(-1, _BLOCK)
    windows = sliding_window_view(np.pad(y, (_BLOCK - 1, 2 * _BLOCK)), _BLOCK)
    blocks = (len(y) + 2 * _BLOCK - 2) // _BLOCK
    out = np.zeros((len(rows) + blocks, _BLOCK))
    for j in range(blocks):
        deadline.check()
        toeplitz = np.ascontiguousarray(windows[j * _BLOCK : (j + 1) * _BLOCK][::-1])
        out[j : j + len(rows)] += rows @ toeplitz
    return out.ravel()[: len(x) + len(y) - 1]


def _in_range(values: Doubles) -> Doubles:
    return np.where(values > _HUGE, np.inf, np.where(values == -np.inf, values, np.maximum(values, -_HUGE)))


def _at_infinity(first: Staircase, second: Staircase) -> tuple[list[Doubles], list[Doubles]]:
    """-inf is a certain factor of 0, and so prevails over +inf, which only stands for some finite number."""
    (a_low, a, a_high), (b_low, b, b_high) = (
        [x.masses[where].sum() for where in (x.values == -np.inf, np.isfinite(x.values), x.values == np.inf)]
        for x in (first, second)
    )
    masses = [a_low * (b_low + b + b_high) + (a + a_high) * b_low, a_high * (b + b_high) + a * b_high]
    return [np.array([-np.inf, np.inf])], [np.array(masses)]


def _finest_lattice(operands: list[tuple[Doubles, Doubles]], mesh: Mesh) -> tuple[float, float, list[float]]:
    """Its radius and step, and a point of it near the median of each operand."""
    quartiles = [v[np.searchsorted(np.cumsum(m), m.sum() * np.array([0.25, 0.5, 0.75]))] for v, m in operands]
    whole = max(float(v[-1] - v[0]) for v, _ in operands)
    spread = max(float(q[2] - q[0]) for q in quartiles)
    radius = max(min(mesh.reach * spread, 2 * whole) if spread else 2 * whole, 1 / _HUGE)
    spans = [
        float(min(v[-1], q[1] + radius) - max(v[0], q[1] - radius))
        for (v, _), q in zip(operands, quartiles, strict=True)
    ]
    span = max(math.sqrt(spans[0]) * math.sqrt(spans[1]), max(spans) / _LONGEST_OVER_POINTS, radius / 16)
    step = _power_of_two(max(span / mesh.points, 1 / _HUGE))
    return radius, step, [float(q[1]) - math.remainder(q[1], step) for q in quartiles]


def _on_lattice(x: _Centred, step: float, unbiased: bool) -> tuple[int, Doubles, bool]:
    """The first index, the masses from it on, and whether any atom was shared between two points."""
    unit = step / _PARTS_OF_A_STEP if unbiased else step
    position = np.ceil(x.offsets / unit)
    position += position * unit < x.offsets  # where the quotient underflowed
    position *= unit / step
    index = np.floor(position)
    share, start = position - index, int(index.min())
    index = (index - start).astype(np.intp)
    if not share.any():
        return start, np.bincount(index, x.masses), False
    return (
        start,
        np.append(np.bincount(index, x.masses * (1 - share)), 0) + np.bincount(index + 1, x.masses * share),
        True,
    )


def _power_of_two(x: float) -> float:
    return math.ldexp(1.0, round(math.log2(x)))
