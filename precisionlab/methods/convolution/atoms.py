"""The discrete summands, on the coarsest lattice that holds them all."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from precisionlab.backends import Array, Backend
from precisionlab.errors import UnsupportedError
from precisionlab.families import Binomial, Discrete, Poisson
from precisionlab.families.base import DiscreteFamily
from precisionlab.numerics.combining import rational_gcd
from precisionlab.problems.constants import ZERO, Constant, constant
from precisionlab.problems.node import brief


@dataclass(frozen=True)
class Atoms:
    """Independent copies of scale × (family - start), which takes whole values from 0."""

    family: DiscreteFamily
    scale: Constant
    copies: int
    start: Constant
    width: Constant | None
    """The greatest value, if there is one."""

    def sample(self, b: Backend, step: Constant, steps: int, log: bool) -> Array:
        """The masses, or their logarithms, at 0 to `steps`, or to the last atom if that comes first."""
        last = steps if self.width is None else min(steps, whole(self.width))
        values = b.full(last + 1, -math.inf if log else 0)
        if isinstance(self.family, Discrete):
            for value, mass in zip(self.family.values, self.family.probs, strict=True):
                if (place := whole(self.scale * (value - self.start))) <= last:
                    values[place] = b.real(mass.log() if log else mass)
        else:
            stride = whole(self.scale)
            counts = b.arange(last // abs(stride) + 1) * self.scale.sign() + whole(self.start)
            values[:: abs(stride)] = self.family.logpmf(b, counts) if log else self.family.pmf(b, counts)
        return values


def whole(x: Constant) -> int:
    assert x.integer is not None
    return x.integer


def lattice_unit(parts: Sequence[tuple[DiscreteFamily, Constant]]) -> Constant:
    """The greatest common divisor of the gaps between the atoms of each scale × family."""
    gaps: list[Fraction] = []
    for family, scale in parts:
        if not isinstance(family, Discrete | Binomial | Poisson):
            raise UnsupportedError(f"the lattice of {brief(family)} is not known: try method lattice")
        own = [value - family.values[0] for value in family.values] if isinstance(family, Discrete) else [1]
        for gap in (scale * each for each in own):
            if gap.rational is None:
                raise UnsupportedError(f"the atoms are {brief(gap)} apart, which is not rational: try method lattice")
            gaps.append(gap.rational)
    return constant(rational_gcd(gaps) or 1)


def from_zero(family: DiscreteFamily, scale: Constant, copies: int, depth: int | None) -> tuple[Atoms, Constant]:
    """scale × family as atoms plus its least value. A `depth` cuts off exp(-depth) of an endless left tail."""
    first, last = family.support.lower or ZERO, family.support.upper
    if last is None and scale < 0:
        if depth is None or not isinstance(family, Poisson):
            raise UnsupportedError(f"{brief(-family)} has no least value for the mesh to start at: try method tilted")
        rate = float(family.rate)
        last = constant(math.ceil(rate + math.sqrt(2 * rate * depth) + 2 * depth / 3))  # Bernstein's inequality
    start = first if scale > 0 or last is None else last
    return Atoms(family, scale, copies, start, None if last is None else abs(scale) * (last - first)), scale * start
