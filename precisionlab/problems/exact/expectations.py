"""Moments and transforms of any expression, from those of its operands."""

from collections.abc import Callable
from fractions import Fraction

from precisionlab.backends import Backend, Number
from precisionlab.numerics.guard_bits import rounded_once
from precisionlab.problems.complex_constants import complex_constant
from precisionlab.problems.constants import Constant
from precisionlab.problems.enumeration import finite_law
from precisionlab.problems.facts import Derivation
from precisionlab.problems.laws.points import Point, rounded
from precisionlab.problems.laws.raw_moments import in_one_kind
from precisionlab.problems.problem import Problem
from precisionlab.problems.quantities import LaplaceTransform, Moment, Transform
from precisionlab.problems.variables import Variable

ClosedForm = Callable[[Backend], Number]

_HIGHEST_ORDER = 500
_MOST_PRODUCTS = 400_000


def derivation(problem: Problem) -> Derivation | None:
    """How a moment or a transform follows from simpler ones, if its variable knows."""
    if isinstance(problem, Moment):
        return problem.variable.derive_moment(problem.k) if problem.k else Derivation((), lambda *_: 1)
    assert isinstance(problem, Transform)
    if problem.s_real == 0 and problem.s_imag == 0:
        return Derivation((), lambda b, _: b.real(1))
    return problem.variable.derive_transform(problem.s_real, problem.s_imag)


def expectation_formula(problem: Moment | Transform) -> ClosedForm | None:
    """For an expectation that does not exist, a function that raises InputError."""
    steps: dict[Problem, Derivation] = {}
    if not _plan(problem, steps):
        return None
    is_one_formula = not problem.variable.children and not steps[problem].needs

    def exact(b: Backend) -> Point:
        values: dict[Problem, Point] = {}
        for each, (needs, combine) in steps.items():
            values[each] = combine(b, [values[need] for need in needs])
        return values[problem]

    def moment(b: Backend) -> Number:
        value = in_one_kind(b, [exact(b)])[0]
        if isinstance(value, int | Fraction) or is_one_formula:
            return b.real(value)
        return rounded_once(b, lambda wide: wide.real(exact(wide)))

    def transform(b: Backend) -> Number:
        # Phases and high powers magnify rounding.
        if is_one_formula and not problem.is_complex:
            return rounded(b, exact(b))
        value = rounded_once(b, lambda wide: rounded(wide, exact(wide)))
        return b.complex(b.re(value), b.im(value)) if problem.is_complex else value

    return moment if isinstance(problem, Moment) else transform


def _plan(problem: Problem, steps: dict[Problem, Derivation]) -> bool:
    """Adds the problem to `steps` after all that it needs, if each has a formula."""
    if problem in steps:
        return True
    assert isinstance(problem, Moment | Transform)
    if isinstance(problem, Moment) and problem.k > _HIGHEST_ORDER:
        return False
    step = None if _is_too_long(problem) else derivation(problem)
    if step is None or not all(_plan(need, steps) for need in step.needs):
        step = _from_atoms(problem)
    if step is not None:
        steps[problem] = step
    return step is not None


def _is_too_long(problem: Moment | Transform) -> bool:
    terms = problem.variable.as_sum()
    if not (terms and isinstance(problem, Moment)):
        return False
    return problem.k**2 * sum(2 * copies.bit_length() for _, copies in terms) * problem.variable.depth > _MOST_PRODUCTS


def _from_atoms(problem: Moment | Transform) -> Derivation | None:
    if (finite := finite_law(problem.variable)) is None:
        return None
    if isinstance(problem, Moment):
        return Derivation((), lambda b, _: finite._moment(b, problem.k))
    return Derivation((), lambda b, _: finite.laplace_transform(b, argument(b, problem.s_real, problem.s_imag)))


def argument(b: Backend, s_real: Constant, s_imag: Constant) -> Number:
    return b.real(s_real) if s_imag == 0 else b.complex(b.real(s_real), b.real(s_imag))


def transform_at(x: Variable, s_real: Constant, s_imag: Constant) -> LaplaceTransform:
    return LaplaceTransform(x, complex_constant(s_real, s_imag))
