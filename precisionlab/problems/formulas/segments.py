"""Cuts an interval at the points where a formula has a kink, a jump, a pole or a branch point."""

from itertools import pairwise
from typing import NamedTuple

from precisionlab.errors import InputError, UnableError
from precisionlab.problems.constants import Constant
from precisionlab.problems.formulas.calculus import as_constant
from precisionlab.problems.formulas.ends import Chart, charts, is_odd
from precisionlab.problems.formulas.evaluation import sign
from precisionlab.problems.formulas.sizes import factored
from precisionlab.problems.formulas.tree import (
    ZERO,
    Branch,
    Formula,
    Product,
    argument_of,
    at,
    exp,
    log,
    log1p,
    replaced,
    walk,
    whole,
)
from precisionlab.problems.formulas.zeros import solutions


class Segment(NamedTuple):
    """A formula between two ends, None being infinite."""

    formula: Formula
    lower: Constant | None
    upper: Constant | None

    @property
    def charts(self) -> tuple[Chart, Chart]:
        return charts(self.lower, self.upper)


def _critical_parts(f: Formula) -> list[Formula]:
    """Those at whose zeros f may be singular."""
    parts = []
    for part in walk(f, lambda part: not part.varies):
        if part.varies and isinstance(part, Product):
            parts += [base for base, power in part.factors.items() if (whole(power) or 0) <= 0]
        elif part.varies and (inner := argument_of(log, part)) is not None:
            parts.append(inner)
        elif part.varies and (inner := argument_of(log1p, part)) is not None:
            parts.append(1 + inner)
    return parts


def _cut(segment: Segment, parts: list[Formula]) -> tuple[list[Segment], bool]:
    """At the zeros of those parts; and whether all of them were found."""
    cuts: list[Constant] = []
    is_complete = True
    for part in parts:
        try:
            points = solutions(part, (segment.lower, segment.upper))
            is_complete &= points is not None
            for point in map(as_constant, points or ()):
                is_complete &= point is not None
                if point is not None and _is_inside(point, segment) and all((point - cut).sign() for cut in cuts):
                    cuts.append(point)
        except (InputError, UnableError):
            is_complete = False
    ends = [segment.lower, *sorted(cuts), segment.upper]
    return [Segment(segment.formula, lower, upper) for lower, upper in pairwise(ends)], is_complete


def is_analytic(segment: Segment) -> bool:
    """Inside it, as far as its form shows."""
    has_branch = any(isinstance(part, Branch) and part.varies for part in walk(segment.formula))
    return not has_branch and _cut(segment, _critical_parts(segment.formula))[1]


def _is_inside(x: Constant, segment: Segment) -> bool:
    return (segment.lower is None or x > segment.lower) and (segment.upper is None or x < segment.upper)


def without_branches(segment: Segment, undecided: frozenset[Formula] = frozenset()) -> list[Segment]:
    """Innermost first, each test that has no zero or pole in a segment is decided at one point of it."""
    branches = (part for part in walk(segment.formula) if isinstance(part, Branch) and part.varies)
    if (branch := next((each for each in branches if each not in undecided), None)) is None:
        return [segment]
    test, then, otherwise = branch.children
    parts, is_complete = _cut(segment, [test, *_critical_parts(test)] if test.varies else [])
    found = []
    for part in parts:
        if is_complete:
            chosen = then if sign(at(test, at(part.charts[0].x, 0))) > 0 else otherwise
            found += without_branches(part._replace(formula=replaced(part.formula, {branch: chosen})), undecided)
        else:
            found += without_branches(part, undecided | {branch})
    return found


def segments(log_density: Formula, lower: Constant | None, upper: Constant | None) -> list[Segment]:
    """The density on each, in increasing order. Those on which it is zero are left out."""
    found = []
    for part in without_branches(Segment(log_density, lower, upper)):
        for each in without_branches(part._replace(formula=exp(part.formula))):
            crossing = [base for base, power in factored(each.formula).powers.items() if is_odd(power)]
            found += _cut(each, _critical_parts(each.formula) + crossing)[0] if each.formula is not ZERO else []
    return found
