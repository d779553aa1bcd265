"""Sums of independent variables."""

import operator
from collections.abc import Callable, Hashable, Iterable, Sequence
from fractions import Fraction
from functools import cached_property, reduce
from typing import Any, TypeVar

from precisionlab.backends import Backend
from precisionlab.deadline import Deadline
from precisionlab.numerics.combining import in_pairs, repeated
from precisionlab.operations.affine import affine, moved
from precisionlab.operations.cases import is_smoothed
from precisionlab.operations.kinds import Combination, first_answer, mean_of_parts
from precisionlab.operations.progressions import Progression, progression, reaches
from precisionlab.problems import parameters
from precisionlab.problems.atoms import all_of, any_of, common_spacing, has_atom_at
from precisionlab.problems.constants import ONE, ZERO, Constant, Real, constant
from precisionlab.problems.enumeration import finite_law
from precisionlab.problems.exact.expectations import transform_at
from precisionlab.problems.facts import Derivation, Symmetry
from precisionlab.problems.laws.images import AffineImage
from precisionlab.problems.laws.law import Law
from precisionlab.problems.laws.points import Point
from precisionlab.problems.laws.raw_moments import moment_of_sum, product_of_powers
from precisionlab.problems.node import Binding
from precisionlab.problems.quantities import Moment
from precisionlab.problems.support import Support
from precisionlab.problems.transforms.located import Located, convolved
from precisionlab.problems.variables import OPERATORS, Calculus, Terms, Variable, simplify, summands, variable

T = TypeVar("T")


class Sum(Combination):
    operation = staticmethod(operator.add)
    is_continuous_inside = cached_property(is_smoothed)

    def __init__(self, terms: Iterable[tuple[Variable, int]]) -> None:
        self._gather(terms)
        self.has_atoms = all(term.has_atoms for term in self.children)
        self.has_density = any(term.has_density for term in self.children)
        texts = [term.text if copies == 1 else f"iid_sum({term}, {copies})" for term, copies in self.terms]
        text = texts[0] + "".join(f" - {t[1:]}" if t[0] == "-" else f" + {t}" for t in texts[1:])
        self._seal(text, Binding.SUM if len(texts) > 1 else Binding.ATOM, self.children)

    def build(self, calculus: Calculus[T]) -> T:
        return calculus.sum(self.terms)

    def as_sum(self) -> Terms:
        return self.terms

    @cached_property
    def support(self) -> Support:
        return in_pairs(Support.__add__, (term.support.scaled(ONE * copies) for term, copies in self.terms))

    @cached_property
    def symmetry(self) -> Symmetry | None:
        each = [(term.symmetry, copies) for term, copies in self.terms if term.symmetry]
        if len(each) < len(self.terms):
            return None
        centre = in_pairs(operator.add, (copies * found.centre for found, copies in each))
        return Symmetry(centre, all(found.is_median for found, _ in each))

    def _atom_spacing(self) -> Fraction | None:
        return common_spacing(term.atom_spacing for term in self.children)

    def takes(self, value: Constant) -> bool | None:
        # An end of the support is reached only by every term at its own end.
        for side, end in enumerate(self.support.ends):
            if end == value:
                ends = [(term, term.support.ends[side]) for term in self.children]
                return all_of([isinstance(at, Constant) and has_atom_at(term, at) for term, at in ends])
        progressions: list[Progression] = []
        others = []
        for term, copies in self.terms:
            if found := progression(term):
                first, step, steps = found
                progressions.append((first * copies, step, None if steps is None else steps * copies))
            else:
                others.append((term, copies))
        law = finite_law(Sum(others)) if others else None
        if not progressions or (others and law is None):
            return None
        targets = [(value - other).rational for other in (law.values if law else [ZERO])]
        answer = reaches(progressions, [target for target in targets if target is not None])
        return any_of([answer, None]) if None in targets else answer

    def rewritten(self) -> Variable:
        groups: dict[Hashable, list[tuple[Variable, Constant, int]]] = {}
        shifts = [ZERO]
        for term, copies in self.terms:
            core, factor, shift = simplify(term).as_affine()
            shifts.append(shift * copies)
            groups.setdefault(core.sum_key(factor) or (core, factor), []).append((core, factor, copies))
        parts = []
        for members in groups.values():
            (first, factor, _), copies = members[0], sum(copies for _, _, copies in members)
            if copies == 1 or first.sum_key(factor) is None:
                parts.append(iid_sum(affine(first, factor), copies))
            else:
                parts.append(moved(first.summed([(core, copies) for core, _, copies in members]), factor))
        return moved(total(parts), ONE, in_pairs(operator.add, shifts))

    def law(self) -> Law | None:
        return (
            self._law_given_finite_terms(lambda rest, value: AffineImage(rest, ONE, value))
            or first_answer((term.as_affine()[0] for term in self.children), lambda x: x.law_of_sum(self.terms))
            or self._law_given_a_mixture()
        )

    def derive_moment(self, k: int) -> Derivation:
        if k == 1:
            return mean_of_parts((term, constant(copies)) for term, copies in self.terms)

        def combine(b: Backend, moments: list[Point]) -> Point:
            def plus(first: list[Point], second: list[Point]) -> list[Point]:
                return [moment_of_sum(b, first, second, j) for j in range(k + 1)]

            tables = (moments[start : start + k + 1] for start in range(0, len(moments), k + 1))
            return reduce(plus, (repeated(plus, one, n) for one, (_, n) in zip(tables, self.terms, strict=True)))[k]

        return Derivation([Moment(term, j) for term in self.children for j in range(k + 1)], combine)

    def derive_transform(self, s_real: Constant, s_imag: Constant) -> Derivation:
        needs = [transform_at(term, s_real, s_imag) for term in self.children]
        return Derivation(needs, lambda b, each: product_of_powers(b, each, [copies for _, copies in self.terms]))

    def transform(self, deadline: Deadline) -> Located | None:
        deadline.check()
        return convolved([term.transform(deadline) for term in self.children], [copies for _, copies in self.terms])


def _without_shift(x: Variable) -> tuple[Variable, Constant]:
    core, scale, shift = x.as_affine()
    return affine(core, scale), shift


def total(operands: list[Any]) -> Any:
    """The sum of many variables and constants, in time linear in their number."""
    terms: list[tuple[Variable, int]] = []
    shift = ZERO
    for operand in operands:
        core, offset = _without_shift(operand) if isinstance(operand, Variable) else (None, constant(operand))
        terms += summands(core) if core else ()
        shift += offset
    if not terms:
        return shift
    return affine(Sum.of(terms), ONE, shift)


def add(x: Any, y: Any) -> Any:
    return total([x, y])


def subtract(x: Any, y: Any) -> Any:
    return total([x, -y if isinstance(y, Variable) else -constant(y)])


def iid_sum(X: Variable, n: Real) -> Variable:
    """The sum of n independent copies of X."""
    copies = parameters.count("iid_sum's n", n)
    core, shift = _without_shift(variable("iid_sum's X", X))
    return X if copies == 1 else affine(Sum((term, k * copies) for term, k in summands(core)), ONE, shift * copies)


def summed_parameter(terms: Sequence[tuple[T, int]], of: Callable[[T], Constant]) -> Constant:
    """For a family's sum rule: a parameter, added up over all the copies."""
    return in_pairs(operator.add, [copies * of(term) for term, copies in terms])


OPERATORS.update({"+": add, "-": subtract})
