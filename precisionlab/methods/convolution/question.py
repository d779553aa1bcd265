"""A problem restated as a question about a sum of independent terms that each start at 0."""

from dataclasses import dataclass, replace
from typing import Any

from precisionlab.backends import Backend, Number
from precisionlab.errors import UnsupportedError
from precisionlab.families.base import ContinuousFamily, DiscreteFamily
from precisionlab.methods.convolution import atoms, terms
from precisionlab.methods.convolution.atoms import Atoms
from precisionlab.methods.convolution.terms import Term
from precisionlab.methods.linear import Simplifying
from precisionlab.problems import Problem
from precisionlab.problems.constants import ONE, ZERO, Constant
from precisionlab.problems.laws.steps import floor_of
from precisionlab.problems.quantities import Cdf, LogCdf, LogSf, Pdf, Pmf, Prob, Sf
from precisionlab.problems.variables import Terms, Variable

Part = tuple[Any, Constant, int]
"""A family, its scale and its number of copies."""


@dataclass(frozen=True)
class Event:
    """lower < sum <= upper, or else the density or mass at `upper`."""

    terms: tuple[Term, ...] | tuple[Atoms, ...]
    lower: Constant
    upper: Constant
    at_point: bool = False

    @property
    def is_discrete(self) -> bool:
        return isinstance(self.terms[0], Atoms)

    @property
    def copies(self) -> list[int]:
        return [term.copies for term in self.terms]

    @property
    def is_empty(self) -> bool:
        return self.upper <= (-1 if self.is_discrete else 0) or self.upper <= self.lower

    @property
    def bounded_width(self) -> Constant:
        """The greatest value of the sum of the bounded terms."""
        return sum((term.width * term.copies for term in self.terms if term.width is not None), ZERO)

    @property
    def is_bounded(self) -> bool:
        return all(term.width is not None for term in self.terms)

    def beyond(self, reach: Constant) -> "Event":
        """The next stretch of that length."""
        end = self.upper + reach
        return replace(self, lower=self.upper, upper=floor_of(end) if self.is_discrete else end)


@dataclass(frozen=True)
class Question:
    """The problem's value is the event's measure or, if `is_complement`, 1 less that; or the log of either."""

    event: Event
    is_tail: bool
    """Whether the event is everything up to a point."""
    is_complement: bool
    is_log: bool

    def from_the_right(self, reach: Constant | None) -> "Question":
        """The same question, asked through the other tail as far as `reach`."""
        if reach is None or not self.is_tail:
            return self
        return Question(self.event.beyond(reach), False, not self.is_complement, self.is_log)

    def answer(self, b: Backend, measure: Number) -> Number:
        if self.is_log:
            return b.log1p(-measure) if self.is_complement else b.log(measure)
        return 1 - measure if self.is_complement else measure


def pose(problem: Problem, depth: int | None = None) -> Question:
    """The mesh runs up from the sum's least value, or down from its greatest if that is the shorter way."""
    if not isinstance(problem, Cdf | Sf | LogCdf | LogSf | Prob | Pdf | Pmf):
        raise UnsupportedError(
            f"convolution gives probabilities and densities, not {problem.name}: name another method"
        )
    questions, refusals = [], []
    for direction in (ONE, -ONE):
        try:
            question = _pose_upwards(problem, direction, depth)
            check(question.event)
            questions.append(question)
        except UnsupportedError as refusal:
            refusals.append(refusal)
    if not questions:
        raise refusals[0]
    return min(questions, key=lambda question: float(question.event.upper))


def check(event: Event) -> None:
    for term in event.terms:
        if isinstance(term, Term):
            term.check(event.upper)


def needs_depth(problem: Problem) -> bool:
    """Whether the sum has no end in either direction, for a reason that cutting terms off can remove."""
    if not hasattr(problem, "variable"):
        return False
    parts, _ = split(problem.variable)
    counts = [family.support.scaled(scale) for family, scale, _ in parts if family.is_count]
    if any(each.lower is None for each in counts) and any(each.upper is None for each in counts):
        return True
    return any(terms.can_be_cut(family, upper) for family, _, _ in parts for upper in (False, True))


def split(x: Variable) -> tuple[list[Part], Constant]:
    """The families in a sum, and the constant that is added to them."""
    return _Parts().of(x)


class _Parts(Simplifying[tuple[list[Part], Constant]]):
    refusal = "convolution needs a sum of families, and {} is not one: try method lattice"

    def family(self, x: Variable) -> tuple[list[Part], Constant]:
        return [(x, ONE, 1)], ZERO

    def affine(self, base: Variable, scale: Constant, shift: Constant) -> tuple[list[Part], Constant]:
        parts, inner = self.of(base)
        return [(family, scale * each, copies) for family, each, copies in parts], scale * inner + shift

    def sum(self, terms: Terms) -> tuple[list[Part], Constant]:
        found = [(*self.of(term), count) for term, count in terms]
        parts = [(family, scale, copies * count) for own, _, count in found for family, scale, copies in own]
        return parts, sum((shift * count for _, shift, count in found if shift != 0), ZERO)


def _pose_upwards(problem: Any, direction: Constant, depth: int | None) -> Question:
    """As a question about direction × variable."""
    parts, shift = split(problem.variable)
    is_discrete = all(isinstance(family, DiscreteFamily) for family, _, _ in parts)
    if not (is_discrete or all(isinstance(family, ContinuousFamily) for family, _, _ in parts)):
        raise UnsupportedError("convolution on a mesh cannot mix discrete and continuous terms: try method lattice")
    factor = direction / atoms.lattice_unit([part[:2] for part in parts]) if is_discrete else direction
    from_zero: Any = atoms.from_zero if is_discrete else terms.from_zero
    moved = [from_zero(family, scale * factor, copies, depth) for family, scale, copies in parts]
    least = sum((start * term.copies for term, start in moved), shift * factor)
    ends = [x * factor - least for x in ((problem.a, problem.b) if isinstance(problem, Prob) else (problem.x,))]
    at_point = isinstance(problem, Pdf | Pmf)
    if is_discrete:
        ends = [_on_lattice(x, at_point, mirrored=direction < 0) for x in ends]
    lower, upper = ends[:: direction.sign()] if isinstance(problem, Prob) else (-ONE, ends[0])
    event = Event(tuple(term for term, _ in moved), lower, upper, at_point)
    is_tail = not (at_point or isinstance(problem, Prob))
    is_complement = is_tail and isinstance(problem, Sf | LogSf) == (direction > 0)
    return Question(event, is_tail, is_complement, isinstance(problem, LogCdf | LogSf))


def _on_lattice(x: Constant, at_point: bool, mirrored: bool) -> Constant:
    """A mirror turns <= into >=, which matters at an atom. A point between atoms has the mass of -1."""
    below = floor_of(x)
    is_atom = (x - below).sign() == 0
    if at_point:
        return below if is_atom else -ONE
    return below - 1 if is_atom and mirrored else below
