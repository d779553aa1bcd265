"""The discrete part of a distribution: masses at exact positions, and their arithmetic."""

import math
import operator
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cached_property
from typing import Literal

import numpy as np

from precisionlab.backends import Array, Backend
from precisionlab.errors import UnableError
from precisionlab.methods.lattice.algorithm import cyclic_sum
from precisionlab.methods.lattice.maps import Map
from precisionlab.methods.lattice.measures import Measure
from precisionlab.methods.lattice.mesh import GUARD_BITS, Mesh, as_fraction, binary_exponent
from precisionlab.numerics.combining import repeated
from precisionlab.problems import Constant

MOST_ATOMS = 2**20
_MOST_DIRECT_PRODUCTS = 2**24
_LONGEST_DENOMINATOR = 4096
_NEVER_TRIMMED = 256


class TooManyAtomsError(UnableError):
    """The atoms of a result are too many to list."""


class Atoms(Measure):
    """masses[j] sits at ticks[j] / denominator. The ticks are increasing Python ints.

    Where positions are `rounded`, which is far beyond the backend's precision, two that agree to
    nearly all their bits are one: log(2) + log(3) and log(6) are the same atom.
    """

    lower: Fraction
    upper: Fraction

    def __init__(
        self, b: Backend, ticks: Array, denominator: int, masses: Array, rounded: bool, doubt: Fraction
    ) -> None:
        self.b, self.ticks, self.denominator, self.masses = b, ticks, denominator, masses
        self.rounded, self.doubt, self.mass = rounded, doubt, b.sum(masses)
        self.lower, self.upper = Fraction(ticks[0], denominator), Fraction(ticks[-1], denominator)

    @classmethod
    def gathered(
        cls, b: Backend, ticks: Array, denominator: int, masses: Array, rounded: bool, doubt: Fraction
    ) -> "Atoms":
        """From ticks in any order, adding up the masses of equal ones."""
        listed = ticks.tolist()
        order = np.array(sorted(range(len(listed)), key=listed.__getitem__))
        ticks, masses = ticks[order], masses[order]
        is_new = np.diff(ticks) > (abs(ticks[1:]) // 2 ** _tie_bits(b) if rounded else 0)
        starts = np.flatnonzero(np.append(True, is_new))
        return cls(b, ticks[starts], denominator, np.add.reduceat(masses, starts), rounded, doubt)

    @classmethod
    def at(
        cls, b: Backend, values: Sequence[Constant], masses: Array, rounded: bool = False, doubt: Fraction = Fraction(0)
    ) -> "Atoms":
        points = [as_fraction(value, b) for value in values]
        rounded = rounded or any(value.rational is None for value in values)
        denominator = 1
        for point in points:
            denominator = math.lcm(denominator, point.denominator)
            if denominator.bit_length() > _LONGEST_DENOMINATOR + b.bits:
                least = min(binary_exponent(point) for point in points if point)
                denominator, rounded = 2 ** max(b.bits + GUARD_BITS - least, 0), True
                break
        ticks = np.array([point.numerator * denominator // point.denominator for point in points], dtype=object)
        return cls.gathered(b, ticks, denominator, masses, rounded, doubt)

    def __len__(self) -> int:
        return len(self.ticks)

    def positions(self) -> list[Fraction]:
        return [Fraction(tick, self.denominator) for tick in self.ticks]

    def rank(self, x: Constant) -> tuple[int, int]:
        """How many atoms are below x, and how many at or below it."""
        tick = as_fraction(x, self.b) * self.denominator
        slack = abs(tick) / 2 ** _tie_bits(self.b) if self.rounded or x.rational is None else 0
        return bisect_left(self.ticks, tick - slack), bisect_right(self.ticks, tick + slack)

    def select(self, chosen: Array | slice) -> "Atoms | None":
        ticks = self.ticks[chosen]
        if not len(ticks):
            return None
        return Atoms(self.b, ticks, self.denominator, self.masses[chosen], self.rounded, self.doubt)

    def with_masses(self, masses: Array) -> "Atoms":
        return Atoms(self.b, self.ticks, self.denominator, masses, self.rounded, self.doubt)

    def reflected(self) -> "Atoms":
        return Atoms(self.b, -self.ticks[::-1], self.denominator, self.masses[::-1], self.rounded, self.doubt)

    def magnitudes(self) -> "dict[int, Atoms]":
        """The distribution of |x| on x > 0 and on x < 0, by sign."""
        sides = {sign: side.select(side.ticks > 0) for sign, side in ((1, self), (-1, self.reflected()))}
        return {sign: side for sign, side in sides.items() if side is not None}

    def mapped(self, function: Map) -> "Atoms":
        values = [function.image(point) for point in self.positions()]
        exact = [value for value in values if isinstance(value, Constant)]
        if len(exact) < len(values):
            raise TooManyAtomsError("some atoms are too large or too small to list")
        return Atoms.at(self.b, exact, self.masses, self.rounded, self.doubt)

    # As functions of the backend's numbers, an atom is at its position rounded once.

    @cached_property
    def points(self) -> Array:
        if self.denominator == 1 and max(-self.lower, self.upper) < 2**53:
            return self.b.array(self.ticks.astype(np.int64))
        return self.b.array(self.positions())

    @cached_property
    def _running_sums(self) -> tuple[Array, Array]:
        b = self.b
        return np.append(b.zeros(1), b.cumsum(self.masses)), np.append(b.cumsum(self.masses[::-1])[::-1], b.zeros(1))

    @cached_property
    def _midpoints(self) -> Array:
        return self.b.mid(self.points)

    def _count(self, x: Array, side: Literal["left", "right"] = "right") -> Array:
        return np.asarray(np.searchsorted(self._midpoints, self.b.mid(x), side=side))

    def _cdf(self, x: Array) -> Array:
        return self._running_sums[0][self._count(x)]

    def _sf(self, x: Array) -> Array:
        return self._running_sums[1][self._count(x)]

    def _pdf(self, x: Array) -> Array:
        return self.b.zeros(len(x))

    cdf, sf = _cdf, _sf

    def pmf(self, x: Array) -> Array:
        first, stop = self._count(x, "left"), self._count(x)
        values = self.b.zeros(len(x))
        values[stop > first] = self.masses[first[stop > first]]
        for i in np.flatnonzero(stop > first + 1):
            values[i] = self.b.sum(self.masses[first[i] : stop[i]])
        return values


def _tie_bits(b: Backend) -> int:
    return b.bits + GUARD_BITS - 64


def _common_ticks(parts: Sequence[Atoms]) -> tuple[list[Array], int]:
    denominator = math.lcm(*(part.denominator for part in parts))
    return [part.ticks * (denominator // part.denominator) for part in parts], denominator


def pooled(parts: Sequence[Atoms | None]) -> Atoms | None:
    """The sum of the measures."""
    present = [part for part in parts if part is not None]
    if len(present) < 2:
        return next(iter(present), None)
    ticks, denominator = _common_ticks(present)
    masses = np.concatenate([part.masses for part in present])
    rounded, doubt = any(part.rounded for part in present), max(part.doubt for part in present)
    return Atoms.gathered(present[0].b, np.concatenate(ticks), denominator, masses, rounded, doubt)


def add(x: Atoms, y: Atoms, mesh: Mesh) -> Atoms:
    """By FFT where the two share a lattice that is shorter than the list of their pairs."""
    b, (ticks, denominator) = mesh.b, _common_ticks([x, y])
    rounded, doubt = x.rounded or y.rounded, x.doubt + y.doubt
    step = math.gcd(*np.diff(ticks[0]), *np.diff(ticks[1])) or 1
    size = sum((each[-1] - each[0]) // step for each in ticks) + 1
    if min(len(x), len(y)) == 1 or size > min(len(x) * len(y), MOST_ATOMS):
        return _pairwise(operator.add, x, y, ticks, denominator, mesh)
    first, second = _on_lattice(x, ticks[0], step), _on_lattice(y, ticks[1], step)
    if mesh.exact and len(first) * len(second) <= _MOST_DIRECT_PRODUCTS:
        masses = b.convolve(first, second)
    else:
        masses, doubt = cyclic_sum(b, [(first, 1), (second, 1)]), doubt + mesh.noise(2)
    reached = np.flatnonzero(_reached([((each - each[0]) // step, 1) for each in ticks], size))
    sums = _snapped(reached.astype(object) * step + ticks[1][0], ticks[0][0], rounded, b)
    return Atoms(b, sums, denominator, masses[reached], rounded, doubt)


def multiply(x: Atoms, y: Atoms, mesh: Mesh) -> Atoms:
    return _pairwise(operator.mul, x, y, [x.ticks, y.ticks], x.denominator * y.denominator, mesh)


def lattice_power(x: Atoms, n: int, mesh: Mesh) -> Atoms | None:
    """The sum of n copies of a whole distribution by one transform, or None where repeated addition is better."""
    step = math.gcd(*np.diff(x.ticks)) or 1
    size = n * (x.ticks[-1] - x.ticks[0]) // step + 1
    if mesh.exact or size > MOST_ATOMS or (size > 16 * n * len(x) and len(x) ** min(n, 20) < size):
        return None
    masses = cyclic_sum(mesh.b, [(_on_lattice(x, x.ticks, step), n)]) if len(x) > 1 else x.masses
    reached = np.flatnonzero(_reached([((x.ticks - x.ticks[0]) // step, n)], size))
    sums = _snapped(reached.astype(object) * step, n * x.ticks[0], x.rounded, mesh.b)
    masses = masses[reached] / mesh.b.sum(masses[reached])
    return Atoms(mesh.b, sums, x.denominator, masses, x.rounded, n * x.doubt + mesh.noise(n))


def trimmed(x: Atoms, mesh: Mesh) -> Atoms:
    """Steps 1 and 7 for a long list of atoms."""
    b = mesh.b
    if len(x) <= _NEVER_TRIMMED:
        return x
    # Below the noise of a transform a deeper cut would remove nothing.
    cut = mesh.atom_eps if x.doubt < mesh.eps / 2**20 else mesh.eps
    level = b.mid(b.real(cut) * x.mass)
    first, dropped = (int(np.argmax(b.mid(b.cumsum(side)) > level)) for side in (x.masses, x.masses[::-1]))
    kept = x.select(slice(first, len(x) - dropped))
    if kept is None or len(kept) == len(x):
        return x
    return Atoms(b, kept.ticks, x.denominator, kept.masses * (x.mass / kept.mass), x.rounded, x.doubt + 2 * cut)


def _on_lattice(x: Atoms, ticks: Array, step: int) -> Array:
    places = ((ticks - ticks[0]) // step).astype(np.int64)
    masses = x.b.zeros(places[-1] + 1)
    masses[places] = x.masses
    return masses


def _reached(terms: Sequence[tuple[Array, int]], size: int) -> Array:
    """Which points of the lattice are sums of these places, each list taken so many times.

    Elsewhere the transform leaves noise, which must not pass for atoms.
    """
    if all(places[-1] + 1 == len(places) for places, _ in terms):
        return np.ones(size, dtype=bool)

    def sums(first: Array, second: Array) -> Array:
        count = len(first) + len(second) - 1
        length = 1 << count.bit_length()
        return np.fft.irfft(np.fft.rfft(first, length) * np.fft.rfft(second, length), length)[:count] > 0.5

    total = np.ones(1, dtype=bool)
    for places, copies in terms:
        total = sums(total, repeated(sums, np.bincount(places.astype(np.int64)) > 0, copies))
    return total


def _snapped(first: Array, second: Array | int, rounded: bool, b: Backend) -> Array:
    """first + second, as zero where rounded positions cancel."""
    sums = first + second
    return np.where(abs(sums) <= abs(first) // 2 ** _tie_bits(b), 0, sums) if rounded else sums


def _pairwise(
    operation: Callable[[Array, Array], Array], x: Atoms, y: Atoms, ticks: list[Array], denominator: int, mesh: Mesh
) -> Atoms:
    b, rounded = mesh.b, x.rounded or y.rounded
    bits = max(denominator, *(abs(each[end]) for each in ticks for end in (0, -1))).bit_length()
    if len(x) * len(y) * (1 + (bits // (4 * (b.bits + GUARD_BITS))) ** 2) > MOST_ATOMS:
        raise TooManyAtomsError("the atoms are too many to list")
    column, row = ticks[0][:, np.newaxis], ticks[1]
    results = _snapped(column, row, rounded, b) if operation is operator.add else operation(column, row)
    masses = np.outer(x.masses, y.masses).ravel()
    return Atoms.gathered(b, results.ravel(), denominator, masses, rounded, x.doubt + y.doubt)
