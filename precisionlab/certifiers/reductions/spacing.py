"""Where the atoms of a variable can lie."""

import math
from collections.abc import Iterable
from fractions import Fraction

from precisionlab.certifiers.standard_form import operands
from precisionlab.problems import Constant, Variable, families
from precisionlab.problems.atoms import has_atom_at
from precisionlab.problems.laws.steps import floor_of
from precisionlab.problems.variables import Abs, Affine, Mixture, Power, Product, Sum

_HIGHEST_POWER = 64


def atom_spacing(x: Variable) -> Fraction | None:
    """A rational of which every atom is a whole multiple, if one is evident. It is 0 if only 0 can be an atom."""
    if not x.has_atoms:
        return Fraction(0)
    match x:
        case families.Binomial() | families.Poisson():
            return Fraction(1)
        case families.Discrete():
            return _divisor(value.rational for value in x.values)
        case Sum() | Mixture() | Abs():
            return _divisor(map(atom_spacing, operands(x)))
        case Affine() if (inner := atom_spacing(x.base)) is not None:
            return _divisor([(x.scale * inner).rational, x.shift.rational])
        case Power() if x.exponent.integer is not None:
            return _power(atom_spacing(x.base), x.exponent.integer)
        case Product():
            each = [_power(atom_spacing(term), copies) for term, copies in x.terms]
            return (
                Fraction(0) if 0 in each else None if None in each else math.prod(filter(None, each), start=Fraction(1))
            )
    return None


def may_be_atom(x: Variable, point: Constant) -> bool:
    """False only by proof."""
    if (spacing := atom_spacing(x)) is not None:
        multiple = floor_of(point / spacing) * spacing if spacing else 0
        if (point - multiple).sign() != 0:
            return False
    return has_atom_at(x, point) is not False


def between_atoms(x: Variable, point: Constant) -> Constant:
    """A point with the same CDF that is halfway between possible atoms, where there is one; or else the point."""
    spacing = None if x.has_density else atom_spacing(x)
    return (floor_of(point / spacing) + Fraction(1, 2)) * spacing if spacing else point


def _power(spacing: Fraction | None, exponent: int) -> Fraction | None:
    if spacing is None or exponent < 0:
        return None
    return spacing if spacing in (0, 1) else spacing**exponent if exponent <= _HIGHEST_POWER else None


def _divisor(numbers: Iterable[Fraction | None]) -> Fraction | None:
    numerator, denominator = 0, 1
    for number in numbers:
        if number is None:
            return None
        numerator, denominator = math.gcd(numerator, number.numerator), math.lcm(denominator, number.denominator)
    return Fraction(numerator, denominator)
