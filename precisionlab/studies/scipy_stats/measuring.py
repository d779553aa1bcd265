"""SciPy's functions at a point, each against the true value."""

import sys
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from flint import arb, ctx

from precisionlab.problems import Problem
from precisionlab.results.accuracy import relative_error
from precisionlab.results.enclosure import Enclosure
from precisionlab.studies.scipy_stats.cases import Point, variable_of

MOST_DIGITS = 16.0


@dataclass(frozen=True)
class Measurement:
    point: Point
    function: str
    argument: float
    value: float
    truth: arb
    depth: float
    """-log10 of the tail at the point."""

    @property
    def digits(self) -> float:
        return correct_digits(self.value, self.truth)

    @property
    def call(self) -> str:
        return f"{self.point.case}.{self.function}({repr(self.argument).removesuffix('.0')})"


def correct_digits(value: float, truth: arb) -> float:
    """NaN and the infinities have none."""
    return min(relative_error(arb(value), truth).correct_digits, MOST_DIGITS) + 0.0


def is_a_double(truth: arb) -> bool:
    return bool(sys.float_info.min < abs(truth) < sys.float_info.max)


def measure(point: Point, reference: Callable[[Problem], Enclosure]) -> Iterator[Measurement]:
    """Every function whose true value there is within the range of a double."""
    tail, density = reference(point.tail).to_arb(), reference(point.density).to_arb()
    name, x = point.tail.name, point.x
    with ctx.workprec(128):
        depth = -float(tail.log() / arb(10).log())
        questions = [(point.density.name, x, density), (name, x, tail), (f"log{name}", x, tail.log())]
        if not variable_of(point.case).has_atoms:
            # The level is within 2^-53 of the tail, so one Newton step leaves an error of the order of 2^-106.
            level = float(tail)
            root = x + (tail - level) / (density if point.upper else -density)
            questions.append(("isf" if point.upper else "ppf", level, root))
    frozen = point.case.frozen()
    for function, argument, truth in questions:
        if is_a_double(truth):
            yield Measurement(point, function, argument, _call(getattr(frozen, function), argument), truth, depth)


def _call(function: Callable[[float], float], argument: float) -> float:
    """A function that gives up has no value."""
    with warnings.catch_warnings(action="ignore"):
        try:
            return float(function(argument))
        except (ArithmeticError, RuntimeError, ValueError):
            return float("nan")
