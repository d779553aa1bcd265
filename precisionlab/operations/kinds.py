"""The two common kinds of operation. An engine that is written for a kind takes every operation of it."""

from abc import abstractmethod
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from math import prod
from typing import Any, NoReturn, TypeVar

from precisionlab import limits
from precisionlab.errors import InputError
from precisionlab.operations.branches import Branch
from precisionlab.problems.atoms import any_of, has_atom_at
from precisionlab.problems.constants import ZERO, Constant
from precisionlab.problems.enumeration import finite_law
from precisionlab.problems.exact.laws import law_of
from precisionlab.problems.facts import Derivation
from precisionlab.problems.laws.finite import FiniteLaw
from precisionlab.problems.laws.law import Law
from precisionlab.problems.laws.mixtures import MixtureLaw
from precisionlab.problems.laws.raw_moments import linear_combination, product_of_powers
from precisionlab.problems.node import Binding
from precisionlab.problems.problem import Problem
from precisionlab.problems.quantities import Moment
from precisionlab.problems.support import Support
from precisionlab.problems.variables import Terms, Variable

T = TypeVar("T")

_MOST_PARTS = 2_000
_MOST_EXPANSIONS = 64


class Map(Variable):
    """A fixed function of one variable, which is strictly monotone on each side of 0."""

    def __init__(self, base: Variable, text: str, binding: Binding = Binding.ATOM) -> None:
        self.base, self.children = base, (base,)
        self.has_atoms, self.has_density, self.has_pieces = base.has_atoms, base.has_density, base.has_pieces
        self._seal(text, binding, (base,))

    @abstractmethod
    def applied_to(self, x: Any) -> Any:
        """The function of a constant, or of another variable."""

    @abstractmethod
    def image(self, support: Support) -> Support: ...

    @abstractmethod
    def branches(self) -> list[Branch]:
        """One for a map that is monotone throughout. Two leave out the point 0, which they map to 0 if it occurs."""

    @cached_property
    def support(self) -> Support:
        return self.image(self.base.support)

    def preimages(self, u: Constant) -> Iterator[tuple[Constant, Constant, int]]:
        """Each point of a branch that is mapped to u, with the stretch there and the sign of the map's slope."""
        for branch in self.branches():
            if not branch.positive_image or branch.u_sign * u > 0:
                direction = branch.x_sign * branch.u_sign * (1 if branch.increasing else -1)
                yield branch.x_sign * branch.inverse(branch.u_sign * u), branch.stretch(branch.u_sign * u), direction

    def takes(self, value: Constant) -> bool | None:
        if len(self.branches()) > 1 and value.sign() == 0:
            return has_atom_at(self.base, ZERO)
        return any_of([has_atom_at(self.base, point) for point, _, _ in self.preimages(value)])

    def law(self) -> Law | None:
        base = law_of(self.base)
        return base and self._law_from(base)

    def _law_from(self, base: Law) -> Law | None:
        return None


class Combination(Variable):
    """A commutative and associative function of independent variables, which may be many copies of one."""

    def _gather(self, terms: Iterable[tuple[Variable, int]]) -> None:
        counts: dict[Variable, int] = {}
        for term, copies in terms:
            counts[term] = counts.get(term, 0) + copies
        limits.TERMS.check(len(counts))
        limits.COUNT.check(max(counts.values()))
        self.terms: Terms = tuple(counts.items())
        self.children = tuple(counts)

    @abstractmethod
    def __init__(self, terms: Iterable[tuple[Variable, int]]) -> None: ...

    @staticmethod
    @abstractmethod
    def operation(first: Any, second: Any, /) -> Any:
        """The function of two constants, fractions, variables or supports."""

    @classmethod
    def of(cls, terms: Iterable[tuple[Variable, int]]) -> Variable:
        """The same function of other terms. A term may have no copies, and a single one stands for itself."""
        kept = [(term, copies) for term, copies in terms if copies]
        return kept[0][0] if len(kept) == 1 and kept[0][1] == 1 else cls(kept)

    def without(self, term: Variable) -> Variable:
        """With one copy of that term fewer."""
        return self.of((each, copies - (each == term)) for each, copies in self.terms)

    def _law_given_finite_terms(self, given: Callable[[Law, Constant], Law]) -> Law | None:
        """`given(law, value)` is the law of the whole, if the finite terms give that value and the rest that law."""
        finite = [(term, copies) for term, copies in self.terms if _is_finite(term)]
        if len(finite) in (0, len(self.terms)):
            return None
        rest = law_of(self.of((term, copies) for term, copies in self.terms if not _is_finite(term)))
        drawn = rest and finite_law(self.of(finite))
        if rest is None or not isinstance(drawn, FiniteLaw) or len(drawn.values) > _MOST_PARTS:
            return None
        return MixtureLaw([given(rest, value) for value in drawn.values], drawn.probs)

    def _law_given_a_mixture(self) -> Law | None:
        """By the part that one mixture among the terms takes."""
        mixtures = [(term, parts, copies) for term, copies in self.terms if (parts := term.as_mixture())]
        if not mixtures or prod(len(parts) ** min(copies, 64) for _, parts, copies in mixtures) > _MOST_EXPANSIONS:
            return None
        chosen, parts, _ = mixtures[0]
        laws = [law_of(self.operation(self.without(chosen), part)) for part, _ in parts]
        return MixtureLaw.of(laws, [weight for _, weight in parts])


def _is_finite(x: Variable) -> bool:
    return not x.has_density and x.support.lower is not None and x.support.upper is not None


def first_answer(asked: Iterable[Variable], question: Callable[[Variable], T | None]) -> T | None:
    """From one variable of each type, since a rule for several terms belongs to a family rather than to one term."""
    answers = (question(x) for x in {type(x): x for x in asked}.values())
    return next((answer for answer in answers if answer is not None), None)


def same_as(problem: Problem) -> Derivation:
    return Derivation([problem], lambda _, values: values[0])


def nonexistent(message: str) -> Derivation:
    def refuse(*_: object) -> NoReturn:
        raise InputError(message)

    return Derivation((), refuse)


def mean_of_parts(parts: Iterable[tuple[Variable, Constant]]) -> Derivation:
    """Σ weight × E[part]. Multiples of one variable are gathered first, since their means may cancel exactly."""
    weights: dict[Variable, Constant] = {}
    offset = ZERO
    for part, weight in parts:
        core, scale, shift = part.as_affine()
        weights[core], offset = weights.get(core, ZERO) + weight * scale, offset + weight * shift
    needs = [Moment(core, 1) for core in weights]
    return Derivation(needs, lambda b, means: linear_combination(b, [*weights.values(), offset], [*means, 1]))


def moment_by_symmetry(x: Variable, k: int) -> Derivation | None:
    """An odd moment of a law that is symmetric about 0 is 0, once that of |X| is shown to exist."""
    if k % 2 == 0 or x.symmetry is None or x.symmetry.centre != 0:
        return None
    is_bounded = x.support.lower is not None
    return Derivation([] if is_bounded else [Moment(abs(x), k)], lambda *_: 0)


def moment_by_factors(x: Map, k: int) -> Derivation | None:
    """For a map that takes a product to the product of its factors' images."""
    if (terms := x.base.as_product()) is None:
        return None
    needs = [Moment(x.applied_to(term), k) for term, _ in terms]
    return Derivation(needs, lambda b, each: product_of_powers(b, each, [copies for _, copies in terms]))
