"""What SciPy is asked, with the true value of each question, and the verdict on each answer."""

import sys
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from math import log10, nan

from flint import arb, ctx

from precisionlab.problems import Problem
from precisionlab.results.accuracy import relative_error
from precisionlab.results.enclosure import Enclosure
from precisionlab.studies.scipy_stats.asking import TOO_SLOW, Call
from precisionlab.studies.scipy_stats.cases import Case, Point, moments_of, points_of

MOST_DIGITS, ENOUGH_DIGITS = 16.0, 12
SPARE_DIGITS = 2
"""What a function may lose beyond what the rounding of its argument costs."""

Reference = Callable[[Problem], Enclosure]


@dataclass(frozen=True)
class Question:
    case: Case
    function: str
    arguments: tuple[float, ...]
    truth: arb
    condition: float = 1
    """About the ratio of the relative changes of the value and of the argument."""
    point: Point | None = None
    depth: float = 0
    """-log10 of the tail at the point."""

    @property
    def call(self) -> str:
        return f"stats.{self.case}.{self.function}({', '.join(repr(x).removesuffix('.0') for x in self.arguments)})"

    @property
    def digits_due(self) -> float:
        return min(ENOUGH_DIGITS, MOST_DIGITS - SPARE_DIGITS - log10(max(self.condition, 1)))


@dataclass(frozen=True)
class Measurement:
    question: Question
    answer: str
    """SciPy's value, or why there is none."""

    @cached_property
    def digits(self) -> float:
        try:
            value = float(self.answer)
        except ValueError:
            value = nan
        return correct_digits(value, self.question.truth)

    @property
    def is_judged(self) -> bool:
        """Speed depends on the machine, so a slow call is listed but is no failure."""
        return self.answer != TOO_SLOW

    @property
    def fails(self) -> bool:
        return self.is_judged and self.digits < self.question.digits_due


def correct_digits(value: float, truth: arb) -> float:
    """NaN and the infinities have none."""
    if truth.is_zero():
        return MOST_DIGITS * (value == 0)
    return min(relative_error(arb(value), truth).correct_digits, MOST_DIGITS) + 0.0


def is_a_double(truth: arb) -> bool:
    return truth.is_zero() or bool(sys.float_info.min < abs(truth) < sys.float_info.max)


def _at(point: Point, reference: Reference) -> Iterator[Question]:
    tail, density = (reference(problem).to_arb().real for problem in (point.tail, point.density))
    near, far, inverse = ("sf", "cdf", "isf") if point.upper else ("cdf", "sf", "ppf")
    x, name, depth = point.x, point.density.name, -float(tail.log() / arb(10).log())
    is_discrete = point.case.variable.has_atoms
    condition = 1 if is_discrete else float(abs(x) * density / tail)

    def question(function: str, argument: float, truth: arb, condition: float) -> Question:
        return Question(point.case, function, (argument,), truth, condition, point, depth)

    for function, truth in ((name, density), (near, tail)):
        yield question(function, x, truth, condition)
        if not (logarithm := truth.log()).contains(0):
            yield question(f"log{function}", x, logarithm, max(condition, 1) / float(abs(logarithm)))
    yield question(far, x, 1 - tail, condition * float(tail / (1 - tail)))
    yield question(f"log{far}", x, (-tail).log1p(), condition)
    if point.quantile is not None and point.level is not None:
        yield question(inverse, point.level, reference(point.quantile).to_arb().real, 1 / condition)
    elif is_discrete:
        # Every level strictly inside the step at x has x as its quantile.
        level = float(tail + (density if point.upper else -density) / 2)
        if abs(level - tail) < density * 0.75 and abs(level - tail) > density * 0.25 and 0 < level <= 0.5:
            yield question(inverse, level, arb(x), 1)


def questions(case: Case, reference: Reference) -> list[list[Question]]:
    """Those whose true value is in the range of a double, in runs: one function on one side, from the middle out."""
    runs: dict[tuple[str, bool], list[Question]] = {}
    with ctx.workprec(128):
        for point in points_of(case):
            for each in _at(point, reference):
                if is_a_double(each.truth):
                    runs.setdefault((each.function, point.upper), []).append(each)
    moments = [Question(case, name, (), reference(problem).to_arb().real) for name, problem in moments_of(case).items()]
    return [*runs.values(), *([each] for each in moments if is_a_double(each.truth))]


def calls(runs: Sequence[Sequence[Question]]) -> list[list[Call]]:
    return [[(each.function, each.arguments) for each in run] for run in runs]


def measured(runs: Sequence[Sequence[Question]], answers: Sequence[Sequence[str]]) -> list[Measurement]:
    """A run of answers is shorter than its questions if a call was too slow."""
    return [Measurement(*pair) for both in zip(runs, answers, strict=True) for pair in zip(*both, strict=False)]
