"""A problem in the form that the inversions answer: the cdf or the density of a sum at one point."""

from dataclasses import dataclass

from precisionlab.backends import Backend, Number
from precisionlab.errors import UnsupportedError
from precisionlab.methods.transform.cumulant import Cumulant, cumulant_of
from precisionlab.problems import Problem
from precisionlab.problems.constants import ONE, Constant
from precisionlab.problems.node import brief
from precisionlab.problems.quantities import AtPoint, Cdf, LogCdf, LogSf, Pdf, Sf
from precisionlab.problems.variables import Variable, walk


@dataclass(frozen=True)
class Complement:
    """1 - cdf, from an inversion that finds it without that subtraction."""

    value: Number


@dataclass(frozen=True)
class Question:
    problem: AtPoint
    cumulant: Cumulant
    """Of the variable moved so that its shift is 0 and, for a one-sided method, scaled so that x is 1."""
    x: Constant
    unit: Constant
    """What the variable was divided by. Negative if it was reflected."""

    @property
    def is_density(self) -> bool:
        return isinstance(self.problem, Pdf)

    @property
    def wants_complement(self) -> bool:
        return not self.is_density and is_upper_tail(self.problem) == (self.unit.sign() > 0)

    @property
    def may_cancel(self) -> bool:
        """Whether the answer can be far smaller than the terms that add up to it, as in a right tail."""
        return self.is_density or self.wants_complement or isinstance(self.problem, LogCdf | LogSf)

    def answer(self, b: Backend, found: Number | Complement) -> Number:
        """The problem's value from the cdf, its `Complement` or the density of the moved variable."""
        tail = found.value if isinstance(found, Complement) else found
        if self.is_density:
            return tail / b.real(abs(self.unit))
        if isinstance(found, Complement) == self.wants_complement:
            return from_tail(self.problem, b, tail)
        return b.log1p(-tail) if isinstance(self.problem, LogCdf | LogSf) else 1 - tail


def is_upper_tail(problem: AtPoint) -> bool:
    return isinstance(problem, Sf | LogSf)


def from_tail(problem: AtPoint, b: Backend, probability: Number) -> Number:
    return b.log(probability) if isinstance(problem, LogCdf | LogSf) else probability


def refuse_compound(name: str, x: Variable) -> None:
    if any(part.as_compound() for part in walk(x)):
        raise UnsupportedError(f"{name} cannot give this for a compound sum: use lattice")


def _has_only_the_empty_sum_as_atom(problem: AtPoint) -> bool:
    """An atom at the end of the support only adds a constant to the cdf at every other point."""
    core, scale, shift = problem.variable.as_affine()
    is_at_the_end = core.has_density and core.atom_spacing == 0 and core.support.is_non_negative
    return is_at_the_end and scale > 0 and problem.x != shift


def at_point(name: str, problem: Problem, takes_compound: bool = False) -> AtPoint:
    """The problem, if it is of a kind that an inversion takes."""
    if not isinstance(problem, Cdf | Sf | LogCdf | LogSf | Pdf):
        raise UnsupportedError(f"{name} computes only cdf, sf, their logs, pdf, prob and quantile: name another method")
    if not takes_compound:
        refuse_compound(name, problem.variable)
    if problem.variable.has_atoms and not (takes_compound and _has_only_the_empty_sum_as_atom(problem)):
        raise UnsupportedError(f"{name} cannot follow the jumps in the cdf of {brief(problem.variable)}: use lattice")
    if isinstance(problem, Pdf) and problem.x in problem.variable.support.ends:
        raise UnsupportedError(f"{name} cannot give the density at an end of the support: move x inside it")
    return problem


def outside_support(problem: AtPoint, b: Backend) -> Number | None:
    """The value where the support alone decides it."""
    lower, upper = problem.variable.support.lower, problem.variable.support.upper
    is_below, is_above = lower is not None and problem.x <= lower, upper is not None and problem.x >= upper
    if not (is_below or is_above):
        return None
    return (
        b.real(0)
        if isinstance(problem, Pdf)
        else from_tail(problem, b, b.real(int(is_below == is_upper_tail(problem))))
    )


def pose(name: str, problem: AtPoint, one_sided: bool) -> Question:
    """For a point inside the support."""
    if not one_sided:
        whole = cumulant_of(problem.variable)
        return Question(problem, Cumulant(whole.terms), problem.x - whole.shift, ONE)
    support = problem.variable.support
    if (end := support.upper if support.lower is None else support.lower) is None:
        raise UnsupportedError(f"{name} needs a variable that is bounded on one side: use gil-pelaez, davies or expint")
    unit = problem.x - end
    return Question(problem, Cumulant(cumulant_of(problem.variable, ONE / unit).terms), ONE, unit)
