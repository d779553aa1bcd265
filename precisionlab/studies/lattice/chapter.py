"""What the parts of the study share."""

import warnings
from collections.abc import Sequence
from typing import Any, NamedTuple

import mpmath
from flint import arb, ctx

from precisionlab.methods.distribution import UnresolvedWarning
from precisionlab.reporting.claims import Claim
from precisionlab.reporting.model import Section
from precisionlab.results.accuracy import relative_error
from precisionlab.results.enclosure import Enclosure
from precisionlab.solving.approximation import approximate

_DIGITS = 40


class Chapter(NamedTuple):
    findings: Sequence[str]
    claims: Sequence[Claim]
    sections: Sequence[Section]


def lattice_values(
    variable: str, function: str, points: Sequence[Any], backend: str, settings: dict[str, Any]
) -> list[str]:
    """One function of one lattice at many points, resolved or not, as decimals."""
    d = approximate(variable, "lattice", backend, **settings)
    with warnings.catch_warnings(), mpmath.workdps(_DIGITS):
        warnings.simplefilter("ignore", UnresolvedWarning)
        return [mpmath.nstr(mpmath.mpmathify(x), _DIGITS) for x in getattr(d, function)(list(points)).tolist()]


def error_of(value: str, reference: Enclosure) -> float:
    """The relative error of a decimal."""
    with ctx.workprec(4 * _DIGITS):
        return float(relative_error(arb(value), reference.to_arb()))


def distance_from(value: str, reference: Enclosure) -> arb:
    """A ball round the absolute error of a decimal."""
    with ctx.workprec(4 * _DIGITS):
        return abs(arb(value) - reference.to_arb())
