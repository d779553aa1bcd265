"""Whether a variable takes one given value with positive probability."""

from collections.abc import Iterable
from fractions import Fraction

from precisionlab.errors import InputError
from precisionlab.numerics.combining import rational_gcd
from precisionlab.problems.constants import Constant
from precisionlab.problems.enumeration import finite_law
from precisionlab.problems.laws.steps import floor_of
from precisionlab.problems.sharing import shared
from precisionlab.problems.variables import Variable

_HIGHEST_POWER = 64


@shared
def has_atom_at(x: Variable, point: Constant) -> bool | None:
    """True or False by proof, and None where that could not be decided."""
    try:
        if not x.has_atoms or x.support.excludes(point):
            return False
        answer = x.takes(point)
        if answer is None and (law := finite_law(x)) is not None:
            return law.takes(point)
    except InputError:
        return None
    return answer


def may_be_atom(x: Variable, point: Constant) -> bool:
    """False only by proof."""
    if (spacing := x.atom_spacing) is not None:
        multiple = floor_of(point / spacing) * spacing if spacing else 0
        if (point - multiple).sign() != 0:
            return False
    return has_atom_at(x, point) is not False


def between_atoms(x: Variable, point: Constant) -> Constant:
    """A point with the same CDF that is halfway between possible atoms, where there is one; or else the point."""
    spacing = None if x.has_density else x.atom_spacing
    return (floor_of(point / spacing) + Fraction(1, 2)) * spacing if spacing else point


def any_of(answers: list[bool | None]) -> bool | None:
    return True if any(answers) else None if None in answers else False


def all_of(answers: list[bool | None]) -> bool | None:
    return False if False in answers else None if None in answers else True


def common_spacing(spacings: Iterable[Fraction | None]) -> Fraction | None:
    given = list(spacings)
    return None if None in given else rational_gcd(filter(None, given))


def spacing_of_power(spacing: Fraction | None, exponent: int | None) -> Fraction | None:
    if spacing is None or exponent is None or exponent < 0:
        return None
    return spacing if spacing in (0, 1) else spacing**exponent if exponent <= _HIGHEST_POWER else None
