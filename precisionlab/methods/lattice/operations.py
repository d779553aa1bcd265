"""Sums and products of two distributions, each a discrete part and a continuous one (section 2.5)."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import reduce
from operator import add

from precisionlab.backends import Operand
from precisionlab.methods.lattice import atoms as discrete
from precisionlab.methods.lattice.algorithm import convolution_power, convolve, resampled
from precisionlab.methods.lattice.atoms import Atoms, TooManyAtomsError, pooled
from precisionlab.methods.lattice.maps import Exponential, Logarithm, Map
from precisionlab.methods.lattice.measures import (
    Copies,
    Image,
    Measure,
    Superposition,
    magnitudes,
    reflected,
    superposed,
)
from precisionlab.methods.lattice.mesh import Mesh
from precisionlab.numerics.combining import repeated
from precisionlab.problems.constants import ZERO

_MOST_DIRECT_ATOMS = 512
_MOST_COST = 1024
_MOST_COST_TO_REPEAT = 32


@dataclass(frozen=True)
class Law:
    atoms: Atoms | None = None
    continuous: Measure | None = None
    smeared: bool = False
    """Whether the continuous part stands in for atoms that were too many to list."""

    @property
    def parts(self) -> list[Measure]:
        return [part for part in (self.atoms, self.continuous) if part is not None]

    @property
    def doubt(self) -> Fraction:
        return max(part.doubt for part in self.parts)

    def weighted(self, weight: Operand) -> "Law":
        atoms = self.atoms and self.atoms.with_masses(self.atoms.masses * weight)
        if isinstance(self.continuous, _SignedExponential):
            logarithms = {sign: Superposition([(weight, part)]) for sign, part in self.continuous.logarithms.items()}
            return Law(atoms, _SignedExponential.of(logarithms), self.smeared)
        return Law(atoms, self.continuous and Superposition([(weight, self.continuous)]), self.smeared)

    def reflected(self) -> "Law":
        return Law(self.atoms and self.atoms.reflected(), self.continuous and reflected(self.continuous), self.smeared)

    def mapped(self, function: Map) -> "Law":
        continuous = self.continuous and Image(self.continuous, function)
        try:
            return Law(self.atoms and self.atoms.mapped(function), continuous, self.smeared)
        except TooManyAtomsError:
            return Law(None, superposed([self.atoms and Image(self.atoms, function), continuous]), smeared=True)

    def split_by_sign(self) -> "tuple[Law, Law, Law]":
        """The distribution of |x| on x > 0, on x < 0 and on x = 0. Any of them may be empty."""
        atoms = self.atoms.magnitudes() if self.atoms else {}
        continuous = magnitudes(self.continuous) if self.continuous else {}
        positive, negative = (Law(atoms.get(sign), continuous.get(sign), self.smeared) for sign in (1, -1))
        return positive, negative, Law(self.atoms and self.atoms.select(slice(*self.atoms.rank(ZERO))))


def mixed(laws: Sequence[Law]) -> Law:
    """The sum of the measures."""
    atoms, continuous = pooled([law.atoms for law in laws]), superposed([law.continuous for law in laws])
    return Law(atoms, continuous, any(law.smeared for law in laws))


class Operation(ABC):
    """An associative operation on independent variables, applied to each pair of their parts."""

    def __init__(self, mesh: Mesh) -> None:
        self.mesh = mesh

    @abstractmethod
    def _of_atoms(self, x: Atoms, y: Atoms) -> Atoms: ...

    @abstractmethod
    def _directly(self, atoms: Atoms, other: Measure) -> Law:
        """One moved copy of the other part for each atom."""

    @abstractmethod
    def _on_mesh(self, x: Measure, y: Measure) -> Law: ...

    @abstractmethod
    def _power_at_once(self, x: Law, n: int) -> Law | None: ...

    def power(self, x: Law, n: int) -> Law:
        if n == 1:
            return x
        return self._power_at_once(x, n) or repeated(lambda x, y: self._trimmed(self.combine(x, y)), x, n)

    def fold(self, laws: Sequence[Law]) -> Law:
        """Continuous operands first and discrete ones last, so that a sum over atoms is never discretised."""
        kinds = [[law for law in laws if _kind(law) == kind] for kind in range(3)]
        results = [self._balanced(group) for group in kinds if group]
        total = results[0]
        for result in results[1:]:
            total = self.combine(total, result)
        return total

    def _balanced(self, laws: Sequence[Law]) -> Law:
        if len(laws) == 1:
            return laws[0]
        half = len(laws) // 2
        return self.combine(self._balanced(laws[:half]), self._balanced(laws[half:]))

    def combine(self, x: Law, y: Law) -> Law:
        results = [Law(smeared=x.smeared or y.smeared)]
        if x.atoms and y.atoms:
            results.append(self._atoms_with_atoms(x.atoms, y.atoms))
        if x.atoms and y.continuous:
            results.append(self._atoms_with(x.atoms, y.continuous))
        if y.atoms and x.continuous:
            if x is y:
                results[-1] = results[-1].weighted(2)
            else:
                results.append(self._atoms_with(y.atoms, x.continuous))
        if x.continuous and y.continuous:
            results.append(self._on_mesh(x.continuous, y.continuous))
        return mixed(results)

    def _trimmed(self, x: Law) -> Law:
        """A whole distribution made small enough to be squared again, and standardised: squaring doubles drift."""
        continuous = x.continuous
        if continuous and x.atoms and len(x.atoms) > 1 and continuous.cost > _MOST_COST_TO_REPEAT:
            continuous = resampled(continuous, self.mesh)
        x = Law(x.atoms and discrete.trimmed(x.atoms, self.mesh), continuous, x.smeared)
        return x.weighted(1 / reduce(add, (part.mass for part in x.parts)))

    def _atoms_with_atoms(self, x: Atoms, y: Atoms) -> Law:
        try:
            return Law(self._of_atoms(x, y))
        except TooManyAtomsError:
            return mixed([self._on_mesh(x, y), Law(smeared=True)])

    def _atoms_with(self, atoms: Atoms, other: Measure) -> Law:
        if len(atoms) > _MOST_DIRECT_ATOMS:
            # The mesh moves an atom by up to half a step, so the heavy ones stay off it.
            b, least = self.mesh.b, atoms.mass / (_MOST_DIRECT_ATOMS - 1)
            is_heavy = b.mid(atoms.masses) > b.mid(least / 1024)
            if is_heavy.sum() > _MOST_DIRECT_ATOMS:
                is_heavy = b.mid(atoms.masses) > b.mid(least)
            heavy, light = atoms.select(is_heavy), atoms.select(~is_heavy)
            assert light is not None
            return mixed([self._on_mesh(light, other), self._atoms_with(heavy, other) if heavy else Law()])
        if len(atoms) > 1 and len(atoms) * other.cost > _MOST_COST and other.cost > _MOST_COST_TO_REPEAT:
            other = resampled(other, self.mesh)
        return self._directly(atoms, other)


def _kind(law: Law) -> int:
    return 0 if law.atoms is None else 2 if law.continuous is None else 1


def _copies(base: Measure, atoms: Atoms, scales: Sequence[Fraction], shifts: Sequence[Fraction]) -> Measure:
    copies = Copies(base, scales, shifts, atoms.masses)
    copies.doubt += atoms.doubt
    return copies


class Addition(Operation):
    def _of_atoms(self, x: Atoms, y: Atoms) -> Atoms:
        return discrete.add(x, y, self.mesh)

    def _directly(self, atoms: Atoms, other: Measure) -> Law:
        return Law(None, _copies(other, atoms, [Fraction(1)] * len(atoms), atoms.positions()))

    def _on_mesh(self, x: Measure, y: Measure) -> Law:
        return Law(None, convolve(x, y, self.mesh))

    def _power_at_once(self, x: Law, n: int) -> Law | None:
        if x.continuous is not None:
            return None if x.atoms else Law(None, convolution_power(x.continuous, n, self.mesh), x.smeared)
        atoms = x.atoms and discrete.lattice_power(x.atoms, n, self.mesh)
        return Law(atoms) if atoms else None


class Multiplication(Operation):
    """X Y is ±exp(log |X| + log |Y|), for each pair of signs."""

    def _of_atoms(self, x: Atoms, y: Atoms) -> Atoms:
        return discrete.multiply(x, y, self.mesh)

    def _directly(self, atoms: Atoms, other: Measure) -> Law:
        sides = [
            _copies(other if sign > 0 else reflected(other), side, side.positions(), [Fraction(0)] * len(side))
            for sign, side in atoms.magnitudes().items()
        ]
        return Law(_at_zero(atoms, other), superposed(sides))

    def _on_mesh(self, x: Measure, y: Measure) -> Law:
        first = self._logarithms(x)
        second = first if y is x else self._logarithms(y)
        sums: dict[int, list[Measure | None]] = {1: [], -1: []}
        for x_sign, x_log in first.items():
            for y_sign, y_log in second.items():
                if y is x and x_sign < y_sign:
                    sums[-1] = [Superposition([(2, part)]) for part in sums[-1] if part]
                else:
                    sums[x_sign * y_sign].append(convolve(x_log, y_log, self.mesh))
        product = _SignedExponential.of({sign: superposed(parts) for sign, parts in sums.items()})
        x_rest = superposed(list(first.values()))
        return Law(pooled([_at_zero(x, y), _at_zero(y, x_rest) if x_rest else None]), product)

    def _power_at_once(self, x: Law, n: int) -> Law | None:
        if x.atoms or not x.continuous or len(logarithms := self._logarithms(x.continuous)) > 1:
            return None
        ((sign, logarithm),) = logarithms.items()
        power = convolution_power(logarithm, n, self.mesh)
        return Law(None, _SignedExponential.of({sign ** (n % 2): power}), x.smeared)

    def _logarithms(self, x: Measure) -> Mapping[int, Measure]:
        """The distribution of log |x| for each sign, less a sign whose probability is below eps."""
        if isinstance(x, _SignedExponential):
            return x.logarithms
        b = self.mesh.b
        sides = x.magnitudes() if isinstance(x, Atoms) else magnitudes(x)
        least = b.mid(x.mass * b.real(self.mesh.eps))
        return {sign: Image(side, Logarithm()) for sign, side in sides.items() if b.mid(side.mass) > least}


def _at_zero(x: Measure, other: Measure) -> Atoms | None:
    """The product of x's atom at zero, if it has one, with the other part."""
    zero = x.select(slice(*x.rank(ZERO))) if isinstance(x, Atoms) else None
    return zero and zero.with_masses(zero.masses * other.mass)


class _SignedExponential(Superposition):
    """A product that keeps its logarithms for the next factor, out of reach of overflow."""

    logarithms: dict[int, Measure]

    @classmethod
    def of(cls, logarithms: Mapping[int, Measure | None]) -> Measure | None:
        present = {sign: part for sign, part in logarithms.items() if part is not None}
        if not present:
            return None
        sides = {sign: Image(part, Exponential()) for sign, part in present.items()}
        product = cls([(1, side if sign > 0 else reflected(side)) for sign, side in sides.items()])
        product.logarithms = present
        return product
