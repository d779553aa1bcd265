"""From a variable of the problem language to its distribution, node by node."""

import math
from fractions import Fraction

import numpy as np

from precisionlab.errors import UnableError, UnsupportedError
from precisionlab.families import CorrelatedProduct, Density, Normal
from precisionlab.families.base import ContinuousFamily, DiscreteFamily
from precisionlab.families.trials import SumOfTrials
from precisionlab.methods.lattice.atoms import MOST_ATOMS, Atoms
from precisionlab.methods.lattice.integrated import IntegratedDensity
from precisionlab.methods.lattice.maps import Exponential, Logarithm, PositivePower
from precisionlab.methods.lattice.measures import FamilyMeasure
from precisionlab.methods.lattice.mesh import Mesh
from precisionlab.methods.lattice.operations import Addition, Law, Multiplication, mixed
from precisionlab.operations.absolute import Abs
from precisionlab.operations.affine import Affine
from precisionlab.operations.exponential import Exp, Log
from precisionlab.operations.mixture import Mixture
from precisionlab.operations.power import Power
from precisionlab.operations.product import Product
from precisionlab.operations.sum import Sum
from precisionlab.problems import Constant, Variable
from precisionlab.problems.constants import ONE
from precisionlab.problems.node import brief
from precisionlab.problems.variables import simplify

_MOST_EXACT_MASSES = 64
_LARGEST_UNCUT_SUPPORT = 2**12


def build(x: Variable, mesh: Mesh) -> Law:
    return _law(simplify(x) if mesh.exact else x, mesh)


def _law(x: Variable, mesh: Mesh) -> Law:
    b = mesh.b
    match x:
        case Density():
            return Law(None, IntegratedDensity(x, mesh))
        case ContinuousFamily():
            return Law(None, FamilyMeasure(b, x))
        case SumOfTrials() if x.support.upper is None or x.support.upper > _MOST_EXACT_MASSES or not x.exact_atoms():
            return _counts(x, mesh)
        case DiscreteFamily() if (masses := x.exact_atoms()) is not None:
            return Law(Atoms.at(b, list(masses), b.array(list(masses.values()))))
        case Sum() | Product():
            operation = Addition(mesh) if isinstance(x, Sum) else Multiplication(mesh)
            return operation.fold([operation.power(_law(term, mesh), copies) for term, copies in x.terms])
        case Affine():
            law = _law(x.base, mesh)
            law = law if x.scale == 1 else Multiplication(mesh).combine(_point(x.scale, mesh), law)
            return law if x.shift == 0 else Addition(mesh).combine(_point(x.shift, mesh), law)
        case Exp():
            return _law(x.base, mesh).mapped(Exponential())
        case Log():
            return _law(x.base, mesh).split_by_sign()[0].mapped(Logarithm())
        case Abs():
            return mixed(_law(x.base, mesh).split_by_sign())
        case Power():
            return _power(_law(x.base, mesh), x.exponent)
        case Mixture():
            return mixed([_law(part, mesh).weighted(b.real(w)) for part, w in zip(x.parts, x.weights, strict=True)])
        case CorrelatedProduct():
            return _law(_as_difference_of_squares(x), mesh)
    raise UnsupportedError(f"the lattice has no rule for {brief(x)}")


def _point(value: Constant, mesh: Mesh) -> Law:
    return Law(Atoms.at(mesh.b, [value], mesh.b.full(1, 1)))


def _counts(x: SumOfTrials, mesh: Mesh) -> Law:
    b, upper = mesh.b, x.support.upper
    is_whole = upper is not None and upper <= _LARGEST_UNCUT_SUPPORT
    cut = Fraction(0) if is_whole else mesh.atom_eps
    variance = x.mean if upper is None or is_whole else x.mean * (1 - x.mean / upper)
    if cut and variance * math.ceil(8 * math.log(cut.denominator // cut.numerator)) > MOST_ATOMS**2:
        return Law(None, FamilyMeasure(b, x), smeared=True)
    values, masses = x.atoms(b, cut)
    if x.mean + len(values) > 2 ** min(b.bits, 53):
        raise UnableError(f"{b.name} cannot tell the atoms of {brief(x)} apart: use a wider backend")
    ticks = np.arange(len(values)).astype(object) + round(b.to_float(values[0]))
    return Law(Atoms(b, ticks, 1, masses / b.sum(masses) if cut else masses, rounded=False, doubt=2 * cut))


def _power(law: Law, exponent: Constant) -> Law:
    positive, negative, zero = law.split_by_sign()
    function = PositivePower(exponent)
    if exponent.integer is not None and exponent.integer % 2:
        return mixed([positive.mapped(function), negative.mapped(function).reflected(), zero])
    return mixed([mixed([positive, negative]).mapped(function), zero])


def _as_difference_of_squares(x: CorrelatedProduct) -> Variable:
    """With unit variances, X + Y and X - Y are independent, and 4 X Y is the difference of their squares."""
    first, second = x.mu_x / x.sigma_x, x.mu_y / x.sigma_y
    total, difference = (Normal(first + sign * second, (2 + 2 * sign * x.rho).sqrt()) for sign in (ONE, -ONE))
    return (total**2 - difference**2) * (x.sigma_x * x.sigma_y / 4)
