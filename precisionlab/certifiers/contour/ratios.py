"""Tails of a ratio, by the contour certifier on a linear form."""

from flint import arb

from precisionlab.certifiers.base import Certifier, Request
from precisionlab.certifiers.contour.certifier import CONTOUR
from precisionlab.certifiers.expressions import exactly, known_variable
from precisionlab.certifiers.reductions.ratios import linear_form
from precisionlab.errors import InputError
from precisionlab.problems.intervals import Interval
from precisionlab.problems.problem import Problem
from precisionlab.problems.quantities import Cdf, Sf


def _linear(problem: Problem) -> Problem | None:
    """The contour takes no variable with atoms, so it does not matter whether the half-line is closed."""
    if (x := known_variable(problem, Cdf, Sf)) is None:
        return None
    try:
        if (found := linear_form(x, Interval.of(problem))) is None:
            return None
    except InputError:
        return None
    form, event = found
    if event.lower is not None:
        return Sf(form, event.lower)
    return None if event.upper is None else Cdf(form, event.upper)


def _enclose(problem: Problem, request: Request) -> arb:
    linear = _linear(problem)
    assert linear is not None
    return CONTOUR.enclose(linear, request).real


LINEAR_FORM = Certifier(
    "linear-form",
    "the contour, on X - tY for a ratio X/Y",
    lambda problem: (linear := _linear(problem)) is not None and CONTOUR.applies(linear),
    exactly(_enclose),
)
