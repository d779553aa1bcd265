"""From a variable of the problem language to its distribution, node by node."""

import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np

from precisionlab.backends import Operand
from precisionlab.errors import UnableError
from precisionlab.families.base import ContinuousFamily, DiscreteFamily
from precisionlab.families.counts import CountFamily
from precisionlab.methods.lattice import selections
from precisionlab.methods.lattice.algorithm import resampled
from precisionlab.methods.lattice.atoms import MOST_ATOMS, Atoms
from precisionlab.methods.lattice.integrated import IntegratedDensity, SteppedTails
from precisionlab.methods.lattice.maps import Exponential, Logarithm, PositivePower
from precisionlab.methods.lattice.measures import FamilyMeasure
from precisionlab.methods.lattice.mesh import Mesh
from precisionlab.methods.lattice.operations import Addition, Law, Multiplication, Operation, mixed
from precisionlab.numerics.combining import polynomial_in
from precisionlab.problems import Constant, Variable
from precisionlab.problems.constants import ZERO
from precisionlab.problems.node import brief
from precisionlab.problems.support import Support
from precisionlab.problems.variables import Calculus, Terms, simplify

_MOST_EXACT_MASSES = 64
_LARGEST_UNCUT_SUPPORT = 2**12
_MOST_SPLITS = 5


def build(x: Variable, mesh: Mesh) -> Law:
    return _OnMesh(mesh).of(simplify(x) if mesh.exact else x)


class _OnMesh(Calculus[Law]):
    name = "the lattice"

    def __init__(self, mesh: Mesh) -> None:
        self.mesh, self.b = mesh, mesh.b

    def family(self, x: Variable) -> Law:
        if isinstance(x, ContinuousFamily) and not x.has_tails:
            return Law(None, IntegratedDensity(x, self.mesh))
        if isinstance(x, ContinuousFamily):
            return Law(None, FamilyMeasure(self.b, x) if x.has_quick_tails else SteppedTails(x, self.mesh))
        if isinstance(x, CountFamily) and not _is_short(x):
            return _counts(x, self.mesh)
        if isinstance(x, DiscreteFamily) and (masses := x.exact_atoms()) is not None:
            return Law(Atoms.at(self.b, list(masses), self.b.array(list(masses.values()))))
        return super().family(x)

    def sum(self, terms: Terms) -> Law:
        return self._folded(Addition(self.mesh), terms)

    def product(self, terms: Terms) -> Law:
        return self._folded(Multiplication(self.mesh), terms)

    def _folded(self, operation: Operation, terms: Terms) -> Law:
        return operation.fold([operation.power(self._operand(term), copies) for term, copies in terms])

    def affine(self, base: Variable, scale: Constant, shift: Constant) -> Law:
        law = self.of(base)
        law = law if scale == 1 else Multiplication(self.mesh).combine(self._point(scale), law)
        return law if shift == 0 else Addition(self.mesh).combine(self._point(shift), law)

    def _point(self, value: Constant) -> Law:
        return Law(Atoms.at(self.b, [value], self.b.full(1, 1)))

    def mixture(self, parts: Sequence[Variable], weights: Sequence[Constant]) -> Law:
        return mixed([self.of(part).weighted(self.b.real(w)) for part, w in zip(parts, weights, strict=True)])

    def exp(self, base: Variable) -> Law:
        return self.of(base).mapped(Exponential())

    def log(self, base: Variable) -> Law:
        return self.of(base).split_by_sign()[0].mapped(Logarithm())

    def abs(self, base: Variable) -> Law:
        return mixed(self._operand(base).split_by_sign())

    def power(self, base: Variable, exponent: Constant) -> Law:
        positive, negative, zero = self._operand(base).split_by_sign()
        function = PositivePower(exponent)
        if exponent.integer is not None and exponent.integer % 2:
            return mixed([positive.mapped(function), negative.mapped(function).reflected(), zero])
        return mixed([mixed([positive, negative]).mapped(function), zero])

    def extreme(self, terms: Terms, side: int) -> Law:
        laws = [self._operand(term) if side > 0 else self._operand(term).reflected() for term, _ in terms]
        law = selections.largest(laws, [copies for _, copies in terms])
        return law if side > 0 else law.reflected()

    def order_statistic(self, base: Variable, n: int, k: int) -> Law:
        return selections.kth_smallest(self.b, self._operand(base), n, k)

    def truncated(self, base: Variable, limits: Support) -> Law:
        return selections.truncated(self.b, self.of(base), limits)

    def compound(self, base: Variable, count: Variable) -> Law:
        """The mixture, over the count, of the sums of that many copies."""

        def added(terms: list[tuple[Operand, Law]]) -> Law:
            return mixed([law.weighted(weight) for weight, law in terms])

        if (counts := self.of(count)).atoms is None or counts.smeared:
            raise UnableError(f"{brief(count)} has too many values to list")
        weights = {round(n): mass for n, mass in zip(counts.atoms.positions(), counts.atoms.masses, strict=True)}
        law = polynomial_in(self._operand(base), weights, self._point(ZERO), Addition(self.mesh).combine, added)
        for part in law.parts:
            part.doubt += counts.doubt
        return law

    def _operand(self, x: Variable) -> Law:
        """Each split by sign doubles the formulas that one point takes, so after a few they become a table."""
        law = self.of(x)
        if law.continuous is None or law.continuous.splits < _MOST_SPLITS:
            return law
        return replace(law, continuous=resampled(law.continuous, self.mesh))


def _is_short(x: CountFamily) -> bool:
    lower, upper = x.support.lower, x.support.upper
    return (
        lower is not None and upper is not None and max(-lower, upper) <= _MOST_EXACT_MASSES and bool(x.exact_atoms())
    )


def _counts(x: CountFamily, mesh: Mesh) -> Law:
    b, lower, upper = mesh.b, x.support.lower, x.support.upper
    if lower is not None and upper is not None and max(-lower, upper) <= _LARGEST_UNCUT_SUPPORT:
        cut = Fraction(0)
    elif _has_too_many_atoms(x, cut := mesh.atom_eps):
        return Law(None, FamilyMeasure(b, x), smeared=True)
    values, masses = x.atoms(b, cut)
    if np.abs(b.to_float(values[[0, -1]])).max() >= 2 ** min(b.bits, 53):
        raise UnableError(f"{b.name} cannot tell the atoms of {brief(x)} apart: use a wider backend")
    ticks = np.arange(len(values)).astype(object) + round(b.to_float(values[0]))
    return Law(Atoms(b, ticks, 1, masses / b.sum(masses) if cut else masses, rounded=False, doubt=2 * cut))


def _has_too_many_atoms(x: CountFamily, cut: Fraction) -> bool:
    try:
        first, last = x.likely_range(math.log(cut.denominator // cut.numerator))
    except UnableError:
        return True
    return last - first > MOST_ATOMS
